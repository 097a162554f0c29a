"""A pin that triggers a separately powered hand trainer, through an opto-isolator."""

from typing import Any

from strokebox.analysis.rehabilitation.decoding import is_clear_of_the_eyes
from strokebox.analysis.signal.quality import Problem
from strokebox.appliance.panel.hardware.header import point_gpiozero_at_header
from strokebox.core.errors import DeviceError
from strokebox.core.phrases import phrase
from strokebox.core.protocol import Step
from strokebox.session.state import SessionState, Stage


def _is_faultless(state: SessionState) -> bool:
    used = [problem for site, problem in state.electrodes.items() if is_clear_of_the_eyes(site)]
    return (
        state.stage == Stage.RECORDING
        and not (state.fault or state.unsaved_because or state.emulated)
        and bool(used)
        and max(used) < Problem.NOISE
    )


class Trainer:
    """Pulses a training device's pin.

    At most one pulse in each trial. A timer of its own ends it, even if the session hangs.
    """

    def __init__(self, pin: int, seconds: float, factory: Any = None) -> None:
        import gpiozero

        try:
            point_gpiozero_at_header()
            self._output = gpiozero.DigitalOutputDevice(pin, pin_factory=factory)
        except Exception as error:  # each pin library has errors of its own
            raise DeviceError(
                phrase("The hand trainer's pin does not open ({detail}).", detail=error)
            ) from error
        self._seconds = seconds
        self._fired_in: Step | None = None

    def follow(self, state: SessionState) -> None:
        if not _is_faultless(state) or state.step != self._fired_in:
            self._output.off()
        if _is_faultless(state) and state.attempt and state.step != self._fired_in:
            self._fired_in = state.step
            self._output.blink(self._seconds, 0, n=1)

    def off(self) -> None:
        self._output.off()
        self._fired_in = None

    def close(self) -> None:
        self.off()
        self._output.close()
