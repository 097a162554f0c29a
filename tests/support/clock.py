from datetime import UTC, datetime

from strokebox.core.clock import Clock

START = datetime(2026, 3, 2, 9, 0, tzinfo=UTC)


class FakeClock(Clock):
    """A Pi's clocks. Time passes only when someone sleeps."""

    boot = "first"
    is_synchronised = False

    def __init__(self, file=None):
        super().__init__(file)
        self.elapsed_s = 0.0
        self._booted_s = 0.0
        self._behind_s = 0.0

    def monotonic(self):
        return self.elapsed_s - self._booted_s

    def sleep(self, seconds):
        self.elapsed_s += seconds

    def system_time_s(self):
        return START.timestamp() + self.elapsed_s - self._behind_s

    def true_time(self):
        return datetime.fromtimestamp(START.timestamp() + self.elapsed_s, UTC)

    def cut_power(self, off_s):
        """Boot again, offline. With no battery, the date has stood still meanwhile."""
        self.elapsed_s += off_s
        self._behind_s += off_s
        self._booted_s = self.elapsed_s
        self.boot = f"{self.boot}+"
        self.is_synchronised = False
        if self._file:
            super().__init__(self._file)
        self.moment()

    def synchronise(self):
        """Let the network put the date right, which the daemon notices."""
        self._behind_s = 0.0
        self.is_synchronised = True
        self.moment()
