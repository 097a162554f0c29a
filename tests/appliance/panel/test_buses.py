"""luma's own buses and drivers, and the pins, with only the kernel's side replaced."""

import errno
import gc
import os
import sys
import tracemalloc
from contextlib import closing
from unittest.mock import MagicMock

import pytest
from gpiozero.pins.mock import MockFactory, MockPWMPin
from luma.core.interface import serial

from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.appliance.panel.hardware.controls import Controls
from strokebox.appliance.panel.hardware.display import Display, open_device, renderer_for
from strokebox.site.config import DisplaySettings, PinSettings


@pytest.fixture
def wires(monkeypatch):
    wires = MagicMock()
    wires.RPi.GPIO.LOW, wires.RPi.GPIO.HIGH = 0, 1
    modules = {"RPi": wires.RPi, "RPi.GPIO": wires.RPi.GPIO, "spidev": wires.spidev}
    for name, module in modules.items():
        monkeypatch.setitem(sys.modules, name, module)
    monkeypatch.setattr(serial, "sleep", wires.sleep)
    return wires


@pytest.fixture
def i2c(monkeypatch):
    class Bus:
        open_files, has_display = 0, False

        def __init__(self, _port):
            Bus.open_files += 1
            self.is_open = True

        def write(self, *_):
            if not Bus.has_display:
                raise OSError(errno.EREMOTEIO, "Remote I/O error")

        write_i2c_block_data = write_byte = i2c_rdwr = write

        def close(self):
            Bus.open_files -= 1 if self.is_open else 0
            self.is_open = False

    monkeypatch.setattr("smbus2.SMBus", Bus)
    return Bus


def test_an_spi_display_is_held_in_reset_and_then_given_time(wires):
    open_device(DisplaySettings(kind="st7789")).cleanup()
    steps = [call.args for call in wires.mock_calls if call[0] in ("RPi.GPIO.output", "sleep")]
    assert steps[:4] == [(25, 0), (0.1,), (25, 1), (0.15,)]


def test_a_module_with_no_cs_pin_can_have_spi_mode_3(wires, home):
    home.config_file.write_text("[display]\nspi_mode = 3")
    open_device(home.config().display).cleanup()
    assert wires.spidev.SpiDev().mode == 3


@pytest.mark.parametrize("kind", ["ssd1306", "hd44780"])
def test_an_i2c_display_that_falls_off_costs_no_files_or_memory(i2c, clock, kind):
    settings = DisplaySettings(kind=kind)
    display = Display(renderer_for(settings), lambda: open_device(settings), clock)
    i2c.has_display = True
    display.show(Screen(title="A"))
    assert (display.failure, i2c.open_files) == (None, 1)
    i2c.has_display = False
    display.show(Screen(title="B"))
    tracemalloc.start()
    for _ in range(30):
        clock.sleep(11)
        display.show(Screen(title="B"))
    gc.collect()
    kept_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert (bool(display.failure), i2c.open_files) == (True, 0)
    assert kept_bytes < 20_000


def test_an_idle_box_gives_lgpio_nothing_to_poll(clock, monkeypatch):
    factory, pins, (quiet, other_end) = MockFactory(pin_class=MockPWMPin), PinSettings(), os.pipe()
    factory.chip = 4
    monkeypatch.setattr("gpiod.request_lines", request := MagicMock())
    request.return_value.fd = quiet
    with closing(Controls(pins, print, clock, factory)):
        assert factory.pin(pins.buzzer).frequency is None
        assert factory.pin(pins.ok).when_changed is None
        path, lines = request.call_args.args
        assert (path, *lines) == ("/dev/gpiochip4", (pins.back, pins.next, pins.ok))
    for end in (quiet, other_end):
        os.close(end)
