"""Time, behind one seam so that tests need not wait for it."""

import time
from datetime import UTC, datetime
from pathlib import Path

# systemd-timesyncd makes this file once the network has set the clock. Both vanish at each boot.
_SYNCHRONISED = Path("/run/systemd/timesync/synchronized")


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

    def set(self, moment: datetime) -> None:
        """Keep time from `moment` on. The system's clock is left alone, as that needs root."""
        self._correction_s = moment.timestamp() - self.monotonic()
