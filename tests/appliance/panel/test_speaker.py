import os
import threading

import numpy as np
import pytest

from strokebox.appliance.doctor import Doctor
from strokebox.appliance.panel.hardware import speaker
from strokebox.appliance.panel.hardware.speaker import Speaker
from strokebox.core.errors import DeviceError
from strokebox.reporting.language import translator
from strokebox.site.config import SpeechSettings
from support.needs import program


def sound_of(words, language, path):
    """What the real espeak-ng makes, as the real aplay gives it to ALSA's own file device."""
    program("espeak-ng"), program("aplay")
    Speaker(SpeechSettings(device=f"file:'{path}',raw"), language).speak(words)
    return np.fromfile(path, np.int16)


def test_each_language_is_spoken_in_its_own_voice(tmp_path):
    sounds = [
        sound_of(translator(language)("Lift LEFT arm"), voice, tmp_path / f"{language}-{voice}")
        for language, voice in (("en", "en"), ("id", "id"), ("id", "en"))
    ]
    assert all(1 < len(sound) / 22050 < 4 and sound.std() > 1000 for sound in sounds)
    assert not np.array_equal(sounds[1], sounds[2])


def test_words_that_look_like_a_flag_are_only_words(tmp_path):
    assert sound_of(f"-w {tmp_path}/written", "en", tmp_path / "sound").std() > 1000
    assert not (tmp_path / "written").exists()


@pytest.fixture
def stuck(tmp_path, monkeypatch):
    """An aplay that says when it has begun, and never ends."""
    program("espeak-ng")
    os.mkfifo(begun := tmp_path / "begun")
    (tmp_path / "aplay").write_text(f"#!/bin/sh\necho > {begun}\nexec sleep 600\n")
    (tmp_path / "aplay").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    return begun.read_text


def test_a_stuck_speaker_holds_up_neither_the_next_words_nor_the_end(stuck, monkeypatch):
    monkeypatch.setattr(speaker, "_LONGEST_S", 600)
    voice = Speaker(SpeechSettings(), "en")
    for words in ("Rest.", "Grip."):
        voice.say(words)
        stuck()
    voice.close()
    assert "speaker" not in [thread.name for thread in threading.enumerate()]


@pytest.mark.parametrize(("device", "status"), [("null", "ok"), ("no-such-card", "warning")])
def test_the_doctor_tries_the_speaker(home, clock, device, status):
    program("aplay")
    home.config_file.write_text(f'[speech]\ndevice = "{device}"')
    found = Doctor(home, clock).examine(skipping=("headset", "display", "pins", "models"))
    assert next(one.status for one in found if one.check == "speaker") == status


def test_a_missing_speaker_or_program_is_named(monkeypatch):
    program("aplay")
    with pytest.raises(DeviceError, match="aplay failed"):
        Speaker(SpeechSettings(device="no-such-card"), "en").speak("Rest.")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(DeviceError, match="Install espeak-ng"):
        Speaker(SpeechSettings(), "en").speak("Rest.")
