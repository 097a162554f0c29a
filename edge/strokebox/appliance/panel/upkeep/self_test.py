"""The self-test: a builder's first hour, from the buttons to the sides of a real head."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import accumulate

import numpy as np

from strokebox.acquisition.headsets.base import Headset
from strokebox.acquisition.headsets.cyton import Cyton
from strokebox.appliance import wiring_checks as wiring
from strokebox.appliance.diagnosis import Diagnosis
from strokebox.appliance.doctor import Doctor, describe_headset
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import emulated_badge, message
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.panel import IdleTimeout, Panel
from strokebox.appliance.panel.waiting import show_while
from strokebox.core.arrays import Floats
from strokebox.core.clock import Clock
from strokebox.core.errors import StrokeboxError
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.phrases import phrase
from strokebox.core.protocol import Protocol, Step
from strokebox.reporting.faults import explain
from strokebox.reporting.wording import Translate
from strokebox.site.home import Home

_PRESS_WITHIN_S = 20
_TEST_SIGNAL_S = 4
_REACTION_S = 2  # left out at the start of each task
_TASKS_S = {"still": 12, "blink": 12, "shut": 22, "tap": 12}
# For an emulator, which can only open and shut its eyes.
_PROTOCOL = Protocol(
    "self-test",
    "Self-test",
    tuple(
        Step(EYES_CLOSED if task == "shut" else EYES_OPEN, end_s - seconds, seconds)
        for (task, seconds), end_s in zip(
            _TASKS_S.items(), accumulate(_TASKS_S.values()), strict=True
        )
    ),
)


class _StoppedError(Exception):
    """Someone pressed Back."""


@dataclass
class SelfTest:
    """The guided test of the panel and the headset.

    `levels_uv` gathers each task's band levels by site. The signal itself is never kept.
    """

    panel: Panel
    home: Home
    clock: Clock
    translate: Translate
    connect: Callable[[Protocol], Headset]
    levels_uv: dict[str, wiring.BySite] = field(default_factory=dict)
    _can_answer: bool = False

    def run(self) -> Iterator[Diagnosis]:
        try:
            yield self._buttons()
            yield from self._outputs()
            yield from self._headset()
        except (_StoppedError, IdleTimeout):
            yield Diagnosis("self-test", "warning", phrase("It was stopped before the end."))
            return
        finally:
            self.panel.light("ready")
        _ = self.translate
        doctor = Doctor(self.home, self.clock)
        yield from show_while(
            self.panel,
            self._screen(_("Checking the box")),
            lambda: list(doctor.examine(skipping=("headset", "display", "pins"))),
        )

    def _screen(self, headline: str, *sentences: str) -> Screen:
        _ = self.translate
        return message(_("Self-test"), headline, *sentences, mood="plain")

    def _next_press(self, screen: Screen) -> Button | None:
        self.panel.forget_presses()
        self.panel.show(screen)
        deadline_s = self.clock.monotonic() + _PRESS_WITHIN_S
        while (left_s := deadline_s - self.clock.monotonic()) > 0:
            if button := self.panel.wait(left_s):
                return button
        return None

    def _buttons(self) -> Diagnosis:
        _ = self.translate
        faults = []
        if self.panel.controls is None:
            return Diagnosis("buttons", "warning", phrase("Not checked, as the pins are not open."))
        for button, name in zip(Button, (_("Back"), _("Next"), _("OK")), strict=True):
            heard = self._next_press(self._screen(_("Press {button}").format(button=name)))
            if heard != button:
                faults.append(
                    phrase("'{button}' came as '{heard}'", button=button, heard=heard)
                    if heard
                    else phrase("'{button}' never came", button=button)
                )
        if faults:
            return Diagnosis(
                "buttons",
                "failed",
                "; ".join(faults) + ". " + phrase("Check the wires against [pins]."),
            )
        self._can_answer = True
        return Diagnosis("buttons", "ok", "Back, Next and OK each came when asked for.")

    def _outputs(self) -> Iterator[Diagnosis]:
        _ = self.translate
        panel = self.panel
        if panel.display.failure:
            yield Diagnosis("display", "failed", panel.display.failure)
        else:
            advice = phrase("Check its wires, and kind, rotate and spi_mode under [display].")
            yield self._ask("display", _("Is this clear and upright?"), advice)
        panel.light("recording")
        yield self._ask(
            "light", _("Is the light blinking?"), phrase("Check the LED's pin and its way round.")
        )
        panel.light("ready")
        panel.sound("finished")
        yield self._ask(
            "buzzer", _("Did you hear four notes?"), phrase("Check its pin. It must be passive.")
        )

    def _ask(self, check: str, question: str, advice: str) -> Diagnosis:
        _ = self.translate
        if not self._can_answer:
            return Diagnosis(
                check, "warning", phrase("Not checked, as that takes working buttons.")
            )
        # No comes first, so that pressing on without looking does not pass.
        place = self.panel.choose(self._screen(question), [_("No"), _("Yes")])
        if place is None:
            raise _StoppedError
        return Diagnosis(check, "ok", "Confirmed.") if place else Diagnosis(check, "failed", advice)

    def _headset(self) -> Iterator[Diagnosis]:
        _ = self.translate
        ready = self._screen(_("Put the headset on"), _("Switch it on."))
        if not self._can_answer:
            self._next_press(ready)
        elif not self.panel.read(ready):
            raise _StoppedError
        self.panel.show(self._screen(_("Looking for headset")))
        try:
            with closing(self.connect(_PROTOCOL)) as headset:
                yield Diagnosis("headset", "ok", describe_headset(headset.info))
                if isinstance(headset, Cyton):
                    self.panel.show(self._screen(_("Testing the board")))
                    signal_uv = headset.read_test_signal(_TEST_SIGNAL_S)
                    yield wiring.judge_test_signal(signal_uv, headset.info.rate_hz)
                yield from self._wearer(headset)
        except StrokeboxError as error:
            yield Diagnosis("headset", "failed", explain(error))

    def _wearer(self, headset: Headset) -> Iterator[Diagnosis]:
        heard_uv = self._record_tasks(headset)
        info = headset.info
        lost = float(np.isnan(np.hstack(list(heard_uv.values()))).mean())
        if lost > 0.05:
            yield Diagnosis(
                "radio", "failed", phrase("{share:.0%} was lost. Move the box nearer.", share=lost)
            )
        else:
            yield Diagnosis("radio", "ok", f"{lost:.1%} of the samples were lost.")
        for task, band_hz, judge in (
            ("blink", wiring.BLINK_HZ, wiring.judge_blinks),
            ("shut", wiring.ALPHA_HZ, wiring.judge_alpha),
            ("tap", wiring.TAP_HZ, wiring.judge_tap),
        ):
            levels_uv = {
                f"{name} {band_hz[0]}-{band_hz[1]} Hz": wiring.band_rms_uv(
                    heard_uv[name], info.sites, info.rate_hz, band_hz
                )
                for name in ("still", task)
            }
            self.levels_uv |= levels_uv
            yield judge(*levels_uv.values())

    def _record_tasks(self, headset: Headset) -> dict[str, Floats]:
        _ = self.translate
        rate_hz = headset.info.rate_hz
        cues = {
            "still": _("Keep still, eyes open"),
            "blink": _("Blink hard, once a second"),
            "shut": _("Shut your eyes until the tone"),
            "tap": _("Keep tapping one electrode on the wearer's LEFT"),
        }
        badge = emulated_badge(headset.info.emulated, _)
        heard_uv = {}
        signal_uv: Floats = np.empty((len(headset.info.sites), 0))
        headset.start()
        for (task, seconds), step in zip(_TASKS_S.items(), _PROTOCOL.steps, strict=True):
            self.panel.sound(step.phase)
            screen = Screen(
                title=_("Self-test"), lines=(Line(cues[task], "headline"),), badge=badge
            )
            samples = round(seconds * rate_hz)
            while (left := samples - signal_uv.shape[1]) > 0:
                self.panel.show(replace(screen, corner=str(math.ceil(left / rate_hz))))
                if self.panel.wait(0) == Button.BACK:
                    raise _StoppedError
                signal_uv = np.hstack([signal_uv, headset.read()])
            heard_uv[task] = signal_uv[:, round(_REACTION_S * rate_hz) : samples]
            signal_uv = signal_uv[:, samples:]
        self.panel.sound("finished")
        return heard_uv
