"""Time, behind one seam so that tests need not wait for it."""

import time
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

ONE_STAY_S = 12 * 3600
# systemd-timesyncd makes this file once the network has set the clock. Both vanish at each boot.
_SYNCHRONISED = Path("/run/systemd/timesync/synchronized")


_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


@dataclass(frozen=True)
class Moment:
    """A time, with what is needed to tell how long ago it was even if the date is wrong."""

    at: str
    trusted: bool
    boot: str = ""
    monotonic_s: float = 0.0


def format_time(moment: str) -> str:
    """Show a stored time in the box's own time zone, which is named."""
    return datetime.fromisoformat(moment).astimezone().strftime("%Y-%m-%d %H:%M %Z")


class Clock:
    """The real clock. A Pi has no battery, so offline its date is plausible but may be wrong."""

    def __init__(self) -> None:
        self._correction_s: float | None = None

    def monotonic(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def now(self) -> datetime:
        if self._correction_s is None or _SYNCHRONISED.exists():
            return datetime.now(UTC)
        return datetime.fromtimestamp(self.monotonic() + self._correction_s, UTC)

    @property
    def trusted(self) -> bool:
        return self._correction_s is not None or _SYNCHRONISED.exists()

    @property
    def boot(self) -> str:
        """Monotonic times can be compared only while this stays the same."""
        return _BOOT_ID.read_text().strip() if _BOOT_ID.exists() else ""

    def moment(self) -> Moment:
        return Moment(
            self.now().isoformat(timespec="seconds"), self.trusted, self.boot, self.monotonic()
        )

    def seconds_since(self, moment: Moment) -> tuple[float, bool]:
        """Return also whether that is certain. A box that was off may have missed any time."""
        by_date_s = (self.now() - datetime.fromisoformat(moment.at)).total_seconds()
        if moment.boot and moment.boot == self.boot:
            counted_s = self.monotonic() - moment.monotonic_s
            # The count stands still while a laptop sleeps, and the date jumps when it is set.
            return (
                max(counted_s, by_date_s) if moment.trusted == self.trusted else counted_s
            ), True
        if moment.trusted and self.trusted:
            return max(0.0, by_date_s), True
        return (0.0 if self.trusted else max(0.0, by_date_s)), False

    def is_recent(self, moment: Moment) -> bool:
        """Whether it is surely within one stay at the clinic."""
        seconds, is_certain = self.seconds_since(moment)
        return is_certain and seconds < ONE_STAY_S

    def set(self, moment: datetime) -> None:
        """Keep time from `moment` on. The system's clock is left alone, as that needs root."""
        self._correction_s = moment.timestamp() - self.monotonic()
