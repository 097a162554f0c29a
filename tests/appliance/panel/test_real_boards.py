"""Where real boards and systems differ from the plain case."""

from contextlib import nullcontext
from types import SimpleNamespace

import gpiod
import pytest
from luma.core.interface.serial import noop

from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.appliance.panel.hardware.display import open_device, renderer_for
from strokebox.appliance.panel.hardware.header import find_header_chip
from strokebox.appliance.panel.hardware.speaker import choose_device
from strokebox.site.config import DisplaySettings, SpeechSettings


def test_the_header_is_found_by_its_label_on_a_pi_5_that_has_chips_11_to_15(tmp_path, monkeypatch):
    labels = {f"gpiochip{number}": "gpio-brcmstb@107d508500" for number in range(11, 15)}
    for name in (labels := labels | {"gpiochip15": "pinctrl-rp1"}):
        (tmp_path / name).touch()

    def chip(path):
        label = labels[path.rpartition("/")[2]]
        return nullcontext(SimpleNamespace(get_info=lambda: SimpleNamespace(label=label)))

    monkeypatch.setattr(gpiod, "Chip", chip)
    assert find_header_chip(tmp_path) == 15
    (tmp_path / "gpiochip15").unlink()
    assert find_header_chip(tmp_path) is None


def test_a_usb_speaker_is_chosen_by_name_over_hdmi_and_a_microphone(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    cards = {"vc4hdmi": ["pcm0p"], "Webcam": ["usbid", "pcm0c"], "Speaker": ["usbid", "pcm0p"]}
    assert choose_device(SpeechSettings(), tmp_path) == "default"
    for number, (name, parts) in enumerate(cards.items()):
        (card := tmp_path / f"proc/asound/card{number}").mkdir(parents=True)
        for part in ("id", *parts):
            (card / part).write_text(f"{name}\n")
    assert choose_device(SpeechSettings(), tmp_path) == "plughw:CARD=Speaker"
    assert choose_device(SpeechSettings(device="plughw:0"), tmp_path) == "plughw:0"
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/asound.conf").touch()
    assert choose_device(SpeechSettings(), tmp_path) == "default"


@pytest.mark.parametrize("kind", ["st7789", "ili9341"])
def test_an_upright_display_is_driven_as_320_by_240_and_turned(kind):
    sent = []

    class Bus(noop):
        def command(self, *command):
            sent.append(list(command))

        def data(self, data):
            sent.append(list(data[:4]))

    settings = DisplaySettings(kind=kind, width=240, height=320)
    device = open_device(settings, Bus(), noop())
    picture = renderer_for(settings).draw(Screen(title="Upright"))
    device.display(picture)
    assert picture.size == device.size == (240, 320)
    assert sent[sent.index([0x2A]) + 1] == [0, 0, 1, 63]  # the columns end at 319
