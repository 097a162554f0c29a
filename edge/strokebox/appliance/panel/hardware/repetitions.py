"""Counting the presses of a weak hand: reach, press, return."""

from strokebox.core.clock import Clock

# Longer than one beat of the slowest tremor, of about 2 Hz, and shorter than a return and a reach.
_QUIET_S = 0.8


class RepetitionCounter:
    """Counts repetitions from presses.

    A press counts only if the button has been still for a while, so the hand was away. So neither
    contact bounce, nor a tremor on the button, nor letting go of it, adds to the count.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._last_change_s = -_QUIET_S
        self.total = 0

    def contact(self, is_closed: bool) -> None:
        """Call this at each change of the switch, from the thread that watches it."""
        now_s = self._clock.monotonic()
        if is_closed and now_s - self._last_change_s >= _QUIET_S:
            self.total += 1
        self._last_change_s = now_s
