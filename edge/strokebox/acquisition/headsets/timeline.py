"""Giving each packet its true place in time, and noticing when a stream falters."""

import numpy as np

from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.core.arrays import Floats, Integers
from strokebox.core.clock import Clock

_SUSPICIOUS_SILENCE_S = 0.6
_CATCH_UP_S = 0.3
STALL_NAMED_S = 1.5
_NOTICE_S = 2.0


class Timeline:
    """Unwraps a packet counter, and fills the place of each lost packet with NaN.

    A counter cannot show the loss of a whole cycle (1.024 s on a Cyton), so after a silence the
    clock decides. Packets are first held back for a moment: if they were only delayed, the
    backlog arrives in that time and nothing is counted as lost.
    """

    def __init__(
        self, clock: Clock, *, packets_per_s: float, cycle: int, width: int, give_up_s: float
    ) -> None:
        self._clock = clock
        self._packets_per_s = packets_per_s
        self._cycle = cycle
        self._width = width
        self._give_up_s = give_up_s
        self._last_counter: int | None = None
        self._last_arrival_s = clock.monotonic()
        self._held: list[Floats] = []
        self._recent = np.full((cycle, width), np.nan)  # the last packet with each counter
        self._silence: tuple[float, float] | None = None  # when it began and ended
        self._notice: tuple[Fault, float] | None = None

    @property
    def silent_s(self) -> float:
        return self._clock.monotonic() - self._last_arrival_s

    @property
    def fault(self) -> Fault | None:
        if self._notice and self._clock.monotonic() < self._notice[1]:
            return self._notice[0]
        return Fault.STALLED if self.silent_s > STALL_NAMED_S else None

    def notice(self, fault: Fault) -> None:
        """Keep a passing fault in view for long enough to be read."""
        self._notice = (fault, self._clock.monotonic() + _NOTICE_S)

    def place(self, counters: Integers, values: Floats) -> Floats:
        """Take packets shaped (packets, width). Return rows that follow on from the last call's."""
        now_s = self._clock.monotonic()
        counters, values = self._without_copies(counters, values)
        if len(counters):
            resumed = self._last_counter is not None and self.silent_s > _SUSPICIOUS_SILENCE_S
            if resumed and self._silence is None:
                self._silence = (self._last_arrival_s, now_s)
            self._last_arrival_s = now_s
            self._held.append(self._spread(counters, values))
        elif self.silent_s > self._give_up_s:
            raise HeadsetError(self.fault or Fault.STALLED)
        if self._silence:
            began_s, ended_s = self._silence
            if now_s - ended_s < _CATCH_UP_S:
                return np.empty((0, self._width))
            due = (self._last_arrival_s - began_s) * self._packets_per_s
            if (cycles := round((due - sum(map(len, self._held))) / self._cycle)) > 0:
                self._held.insert(0, np.full((cycles * self._cycle, self._width), np.nan))
                self.notice(Fault.LOSING_PACKETS)
            self._silence = None
        rows = np.concatenate([np.empty((0, self._width)), *self._held])
        self._held = []
        return rows

    def _counter_before(self, counters: Integers) -> int:
        return int(counters[0]) - 1 if self._last_counter is None else self._last_counter

    def _are_in_step(self, counters: Integers) -> bool:
        """Tell whether each follows the last, as nearly always, at a fraction of NumPy's cost."""
        numbers = enumerate(counters.tolist(), self._counter_before(counters) + 1)
        return all(due % self._cycle == number for due, number in numbers)

    def _without_copies(self, counters: Integers, values: Floats) -> tuple[Integers, Floats]:
        """Drop a packet that came before, whose counter would read as most of a cycle lost."""
        if not len(counters) or self._cycle == 1:
            return counters, values
        if self._are_in_step(counters):
            self._recent[counters] = values
            return counters, values
        recent = self._recent
        last = self._counter_before(counters)
        kept = []
        for row, number in enumerate((counters % self._cycle).tolist()):
            is_seen = number != (last + 1) % self._cycle and (recent[number] == values[row]).all()
            # Electrodes that are all railed send the same packet in every cycle.
            if not (is_seen and (number == last or (recent[number] != recent[number - 1]).any())):
                recent[number] = values[row]
                last = number
                kept.append(row)
        return counters[kept], values[kept]

    def _spread(self, counters: Integers, values: Floats) -> Floats:
        before = self._counter_before(counters)
        are_in_step = self._are_in_step(counters)
        self._last_counter = int(counters[-1])
        if are_in_step:
            return values
        places = np.cumsum((np.diff(counters, prepend=before) - 1) % self._cycle + 1) - 1
        rows = np.full((places[-1] + 1, self._width), np.nan)
        rows[places] = values
        if len(rows) > len(values):
            self.notice(Fault.LOSING_PACKETS)
        return rows
