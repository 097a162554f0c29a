"""Spoken words, through espeak-ng and ALSA. No fault of the speaker reaches the caller."""

import logging
import os
import queue
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

from strokebox.core.errors import DeviceError
from strokebox.core.phrases import phrase
from strokebox.site.config import Language, SpeechSettings

_LONGEST_S = 40.0  # a screenful at the slowest rate; any longer, and the speaker is stuck
_JOIN_S = 5.0
_ALSA_SETTINGS = "etc/asound.conf"
_log = logging.getLogger(__name__)


def choose_device(settings: SpeechSettings, root: Path = Path("/")) -> str:
    """Prefer a USB speaker, by its name, to ALSA's default, which on a Pi is HDMI or the jack.

    A default that someone has set, or that a desktop's sound server holds, stays.
    """
    server = Path(os.environ.get("XDG_RUNTIME_DIR", "/run"), "pulse")
    if settings.device == "default" and not (server.exists() or (root / _ALSA_SETTINGS).exists()):
        for card in sorted((root / "proc/asound").glob("card[0-9]*")):
            with suppress(OSError):  # it may be unplugged meanwhile
                if (card / "usbid").exists() and any(card.glob("pcm*p")):
                    return f"plughw:CARD={(card / 'id').read_text().strip()}"
    return settings.device


class Speaker:
    """Speaks cues aloud. New words cut off the old, as a late cue is a wrong cue."""

    def __init__(self, settings: SpeechSettings, language: Language) -> None:
        self._settings = settings
        self.language = language
        self._waiting: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._running: subprocess.Popen[bytes] | None = None
        self._thread: threading.Thread | None = None
        self._has_failed = False

    def say(self, words: str) -> None:
        """Return at once; a thread speaks them."""
        if self._thread is None:
            self._thread = threading.Thread(target=self._speak_all, name="speaker", daemon=True)
            self._thread.start()
        self._cut_off(words)

    def _cut_off(self, then: str | None) -> None:
        running = self._running  # taken first, so that it cannot be the new words' own
        self._waiting.put(then)
        if running:
            running.kill()

    def _speak_all(self) -> None:
        while (words := self._waiting.get()) is not None:
            try:
                self.speak(words)
            except DeviceError as error:
                if not self._has_failed:
                    _log.warning("%s The box goes on without speech.", error)
                self._has_failed = True

    def speak(self, words: str) -> None:
        """Return when they have been said, or cut off."""
        voice = ["-v", self.language, "-s", str(self._settings.words_per_minute)]
        # Capitals may be spelt out, and on standard input no words can be taken for a flag.
        if sound := self._run(["espeak-ng", *voice, "--stdout", "--stdin"], words.lower().encode()):
            self._run(["aplay", "--quiet", f"--device={choose_device(self._settings)}"], sound)

    def _run(self, command: list[str], given: bytes) -> bytes:
        name = command[0]
        pipe = subprocess.PIPE
        try:
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)  # noqa: S603
        except OSError as error:
            raise DeviceError(
                phrase(
                    "{name} does not run ({detail}). Install espeak-ng and alsa-utils.",
                    name=name,
                    detail=error.strerror,
                )
            ) from error
        with process:
            self._running = process
            if not self._waiting.empty():
                process.kill()
            try:
                output, complaint = process.communicate(given, _LONGEST_S)
            except subprocess.TimeoutExpired:
                process.kill()
                raise DeviceError(phrase("The speaker is stuck. Plug it in again.")) from None
        if not self._waiting.empty():
            return b""
        if process.returncode:
            reason = complaint.decode(errors="replace").strip().rpartition("\n")[2]
            raise DeviceError(
                phrase(
                    "{name} failed ({detail}). Check the speaker, and [speech] in config.toml.",
                    name=name,
                    detail=reason,
                )
            )
        return output

    def close(self) -> None:
        if self._thread:
            self._cut_off(None)
            self._thread.join(_JOIN_S)
