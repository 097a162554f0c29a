"""A protocol's cues with no headset. They go by the clock, as there are no samples to count."""

from dataclasses import replace

from strokebox.core.clock import Clock
from strokebox.core.protocol import Protocol
from strokebox.session.state import SessionState, Stage

_STEP_S = 0.1  # as a headset's read takes
_LONGEST_STEP_S = 2.0  # no cue is given while the program stands still


class CuedSession:
    """Is stepped as a `Session` is, and records nothing."""

    def __init__(self, protocol: Protocol, clock: Clock) -> None:
        self._clock = clock
        self._last_s = clock.monotonic()
        self.state = SessionState(protocol=protocol, emulated=False, stage=Stage.RECORDING)

    def step(self) -> SessionState:
        if self.state.running:
            self._clock.sleep(_STEP_S)
            before_s = self._last_s
            self._last_s = self._clock.monotonic()
            elapsed_s = self.state.elapsed_s + min(self._last_s - before_s, _LONGEST_STEP_S)
            seconds = self.state.protocol.seconds
            stage = Stage.RECORDING if elapsed_s < seconds else Stage.COMPLETE
            self.state = replace(self.state, elapsed_s=min(elapsed_s, seconds), stage=stage)
        return self.state

    def complete(self) -> None:
        self.state = replace(self.state, stage=Stage.COMPLETE)

    def cancel(self) -> None:
        self.state = replace(self.state, stage=Stage.CANCELLED)
