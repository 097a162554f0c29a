"""The buttons, the buzzer and the LED, through gpiozero."""

import queue
import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack, closing
from enum import StrEnum
from functools import partial
from typing import Any, Literal

from strokebox.appliance.panel.hardware.buttons import KernelButtons
from strokebox.appliance.panel.hardware.header import point_gpiozero_at_header
from strokebox.appliance.panel.hardware.tones import Tune
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError
from strokebox.core.phrases import phrase
from strokebox.site.config import PinSettings

Light = Literal["ready", "recording", "fault"]

_BOUNCE_S = 0.03
_BLINK_S = {"recording": 1.0, "fault": 0.15}
_LONGEST_TUNE_S = 3.0


class Button(StrEnum):
    BACK = "back"
    NEXT = "next"
    OK = "ok"


class Controls:
    """The buttons, the LED and the buzzer.

    Each button joins its pin to ground. `factory` replaces gpiozero's own choice of pins.
    `on_contact` is told when a button that counts repetitions closes or opens.
    """

    def __init__(
        self,
        pins: PinSettings,
        on_press: Callable[[Button], None],
        clock: Clock,
        factory: Any = None,
        on_contact: Callable[[bool], None] = lambda _is_closed: None,
    ) -> None:
        import gpiozero

        self._clock = clock
        try:
            with ExitStack() as devices, warnings.catch_warnings():
                warnings.simplefilter("ignore")  # one for each pin library that it passes over
                point_gpiozero_at_header()
                self._led = devices.enter_context(gpiozero.LED(pins.led, pin_factory=factory))
                self._buzzer = devices.enter_context(
                    gpiozero.PWMOutputDevice(pins.buzzer, pin_factory=factory)
                )
                self._hush()
                changes: dict[int, Callable[[bool], None]] = {
                    getattr(pins, button): partial(_pass_on, button, on_press, on_contact)
                    for button in Button
                }
                if pins.count is not None:
                    changes[pins.count] = on_contact
                _watch_buttons(changes, self._led.pin_factory, devices)
                self._devices = devices.pop_all()
        except Exception as error:  # each pin library has errors of its own
            raise DeviceError(
                phrase(
                    "The buttons and the buzzer do not open ({detail}). On a Pi, install "
                    "python3-lgpio and check [pins] in config.toml.",
                    detail=error,
                )
                + " On a laptop, use: strokebox serve --emulate"
            ) from error
        self._light: Light | None = None
        self._tunes: queue.SimpleQueue[Tune] = queue.SimpleQueue()
        self._player = threading.Thread(target=self._play_all, name="buzzer", daemon=True)
        self._player.start()

    def light(self, state: Light) -> None:
        if state != self._light:
            self._light = state
            if state == "ready":
                self._led.on()
            else:
                self._led.blink(_BLINK_S[state], _BLINK_S[state])

    def play(self, tune: Tune) -> None:
        """Return at once; a thread plays it."""
        self._tunes.put(tune)

    def _play_all(self) -> None:
        while tune := self._tunes.get():
            for hertz, seconds in tune:
                if hertz:
                    self._buzzer.frequency = hertz
                self._buzzer.value = 0.5 if hertz else 0
                self._clock.sleep(seconds)
            self._hush()

    def _hush(self) -> None:
        """Silence the buzzer, and clear its frequency.

        A silent pin that still has a frequency wakes lgpio's thread at every cycle.
        """
        self._buzzer.off()
        self._buzzer.frequency = None

    def close(self) -> None:
        self._tunes.put(())
        self._player.join(_LONGEST_TUNE_S)
        self._devices.close()


def _pass_on(
    button: Button,
    on_press: Callable[[Button], None],
    on_contact: Callable[[bool], None],
    is_closed: bool,
) -> None:
    if button == Button.OK:
        on_contact(is_closed)
    if is_closed:
        on_press(button)


def _watch_buttons(
    changes: dict[int, Callable[[bool], None]], factory: Any, devices: ExitStack
) -> None:
    import gpiozero

    if hasattr(factory, "chip"):  # only lgpio's factory has one
        devices.enter_context(closing(KernelButtons(factory.chip, changes, _BOUNCE_S)))
        return
    for pin, change in changes.items():
        # A `gpiozero.Button` would add a thread that wakes ten times a second.
        switch = gpiozero.DigitalInputDevice(
            pin, pull_up=True, bounce_time=_BOUNCE_S, pin_factory=factory
        )
        devices.enter_context(switch)
        switch.when_activated = _calling(change, is_closed=True)
        switch.when_deactivated = _calling(change, is_closed=False)


def _calling(change: Callable[[bool], None], *, is_closed: bool) -> Callable[[], None]:
    """Bind a button's callback to its new state.

    gpiozero reads a callback's signature, and would pass the device to a `partial`.
    """
    return lambda: change(is_closed)
