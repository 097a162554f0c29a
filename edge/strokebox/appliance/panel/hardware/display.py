"""The display hardware, through luma. A display that fails never stops a session."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from strokebox.appliance.panel.drawing.colour import ColourRenderer
from strokebox.appliance.panel.drawing.screen import Renderer, Screen
from strokebox.appliance.panel.drawing.small import COLUMNS, ROWS, CharacterRenderer, MonoRenderer
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError
from strokebox.core.phrases import phrase
from strokebox.site.config import DisplaySettings

_RETRY_S = 10.0
# luma's own figures for the modules that need time to reset; it waits for neither unless told.
_RESET_HOLD_S = 0.1
_RESET_RELEASE_S = 0.15
# A command that does nothing, for each display on I2C.
_NO_OPERATION = {"ssd1306": 0xE3, "hd44780": 0x00}
_log = logging.getLogger(__name__)


def _geometry(settings: DisplaySettings) -> tuple[int, int, int]:
    """Return the width, height and quarter turns for luma, which drives both chips sideways."""
    width, height = settings.size
    turns = settings.rotate // 90
    if settings.kind in ("st7789", "ili9341") and width < height:
        return height, width, (turns + 1) % 4
    return width, height, turns


def renderer_for(settings: DisplaySettings) -> Renderer:
    if settings.kind == "hd44780":
        return CharacterRenderer()
    if settings.kind == "ssd1306":
        return MonoRenderer()
    width, height, turns = _geometry(settings)
    return ColourRenderer(*((height, width) if turns % 2 else (width, height)))


def _open_bus(settings: DisplaySettings) -> Any:
    from luma.core.interface import serial

    if settings.kind == "ssd1306":
        return serial.i2c(port=1, address=settings.i2c_address or 0x3C)
    if settings.kind == "hd44780":
        return serial.pcf8574(port=1, address=settings.i2c_address or 0x27)
    return serial.spi(
        device=settings.spi_device,
        gpio_DC=settings.dc_pin,
        gpio_RST=settings.reset_pin,
        bus_speed_hz=32_000_000,
        spi_mode=settings.spi_mode,
        reset_hold_time=_RESET_HOLD_S,
        reset_release_time=_RESET_RELEASE_S,
    )


def open_device(settings: DisplaySettings, bus: Any = None, gpio: Any = None) -> Any:
    """Return a luma device. `bus` and `gpio` replace the Pi's own."""
    width, height, rotate = _geometry(settings)
    try:
        if settings.kind == "dummy":
            from luma.core.device import dummy

            return dummy(width, height, rotate)
        bus = bus or _open_bus(settings)
        if settings.kind in _NO_OPERATION:
            # luma never frees a device, even one that fails to start, so first see that it answers.
            bus.command(_NO_OPERATION[settings.kind])
        if settings.kind == "ssd1306":
            from luma.oled.device import ssd1306

            return ssd1306(bus, rotate=rotate)
        from luma.lcd import device

        if settings.kind == "hd44780":
            return device.hd44780(bus, width=COLUMNS, height=ROWS, undefined="?", gpio=gpio)
        return getattr(device, settings.kind)(
            bus,
            width=width,
            height=height,
            rotate=rotate,
            gpio=gpio,
            gpio_LIGHT=settings.backlight_pin,
            active_low=False,
        )
    except Exception as error:  # luma passes on whatever its GPIO, SPI and I2C libraries raise
        with suppress(Exception):
            bus.cleanup()
        interface = "I2C" if settings.kind in _NO_OPERATION else "SPI"
        raise DeviceError(
            phrase(
                "The {kind} display does not open ({detail}). Check its wires and [display] "
                "in config.toml, that {interface} is enabled, and that python3-rpi-lgpio is "
                "installed.",
                kind=settings.kind,
                detail=error,
                interface=interface,
            )
        ) from error


class Display:
    """With no `connect` there is no device, and only the phone's mirror shows the screens."""

    def __init__(self, renderer: Renderer, connect: Callable[[], Any] | None, clock: Clock) -> None:
        self.renderer = renderer
        self._connect = connect
        self.clock = clock
        self.device: Any = None
        self.failure: str | None = None
        self._shown: Screen | None = None
        self._next_try_s = clock.monotonic()

    def change_to(self, settings: DisplaySettings) -> None:
        self.close()
        self.renderer = renderer_for(settings)
        self.failure = None
        self._connect = self._connect and partial(open_device, settings)
        self._next_try_s = self.clock.monotonic()

    def show(self, screen: Screen) -> None:
        if not self._connect or screen == self._shown or self.clock.monotonic() < self._next_try_s:
            return
        try:
            self.device = self.device or self._connect()
            if isinstance(self.renderer, CharacterRenderer):
                self.device.text = "\n".join(self.renderer.rows(screen))
            else:
                self.device.display(self.renderer.draw(screen))
        except Exception as error:  # noqa: BLE001 - as in `open_device`
            if self.failure is None:
                _log.error("The display failed, and the box goes on without it. %s", error)
            self.close()
            self.failure = str(error)
            self._next_try_s = self.clock.monotonic() + _RETRY_S
        else:
            self._shown = screen
            self.failure = None

    def close(self) -> None:
        try:
            self.device.cleanup()
        except Exception:  # noqa: BLE001 - luma blanks a display before it closes the bus
            with suppress(Exception):
                self.device._serial_interface.cleanup()
        self.device = self._shown = None
