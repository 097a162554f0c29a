"""Noticing a headset whose samples come faster or slower than its rate says."""

from strokebox.acquisition.headsets.base import Fault
from strokebox.core.clock import Clock
from strokebox.core.recording import SignalInfo

_SPAN_S = 5.0  # long enough that a radio's bunching averages out
_TOLERANCE = 0.1  # alpha at 10 Hz would move by 1 Hz


class RateWatch:
    """A wrong rate moves every frequency, so that a healthy EEG can look slow."""

    def __init__(self, info: SignalInfo, clock: Clock) -> None:
        self._info = info
        self._clock = clock
        # When this span began, and the samples by then.
        self._start: tuple[float, int] | None = None
        self._wrong_spans = 0

    def fault(self, samples: int) -> Fault | None:
        """Take the count of samples so far. One stall spoils a span or two, so it takes three."""
        now_s = self._clock.monotonic()
        if self._info.emulated or not samples:
            return None
        began_s, before = self._start = self._start or (now_s, samples)
        if now_s - began_s >= _SPAN_S:
            share = (samples - before) / (now_s - began_s) / self._info.rate_hz
            is_wrong = share > 0 and abs(share - 1) > _TOLERANCE  # silence is another fault
            self._wrong_spans = self._wrong_spans + 1 if is_wrong else 0
            self._start = (now_s, samples)
        return Fault.WRONG_RATE if self._wrong_spans >= 3 else None
