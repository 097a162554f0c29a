from datetime import UTC, datetime, timedelta

from strokebox.core.clock import Clock


class FakeClock(Clock):
    """Time passes only when someone sleeps."""

    boot = "first"

    def __init__(self):
        self.elapsed_s = 0.0
        self._start, self._trusted = datetime(2026, 3, 2, 9, 0, tzinfo=UTC), False

    def monotonic(self):
        return self.elapsed_s

    def sleep(self, seconds):
        self.elapsed_s += seconds

    def now(self):
        return self._start + timedelta(seconds=self.elapsed_s)

    @property
    def trusted(self):
        return self._trusted

    def set(self, moment):
        self._start, self._trusted = moment - timedelta(seconds=self.elapsed_s), True
