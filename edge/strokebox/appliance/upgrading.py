"""Asking for an upgrade from a stick. The daemon has no privileges, so another unit does it."""

import os
from dataclasses import dataclass
from pathlib import Path

from strokebox.core.clock import Clock

BUNDLE = "strokebox-bundle"
_TAKEN_UP_WITHIN_S = 30
_NEWS_FOR_S = 600


@dataclass(frozen=True)
class Upgrader:
    """The two files that `strokebox-upgrade.service` and the daemon talk through."""

    request: Path
    outcome: Path
    clock: Clock

    @classmethod
    def find(cls, clock: Clock) -> "Upgrader | None":
        """There is none outside the installed service."""
        if not (folder := os.environ.get("RUNTIME_DIRECTORY")):
            return None
        return cls(Path(folder, "upgrade"), Path(f"{folder}-upgrade", "outcome"), clock)

    def begin(self) -> bool:
        """Return whether the request was taken up."""
        self.request.touch()
        for _ in range(_TAKEN_UP_WITHIN_S):
            self.clock.sleep(1)
            if not self.request.exists():
                return True
        self.request.unlink(missing_ok=True)
        return False

    def state(self) -> str:
        """`running`, `installed`, `refused` or `failed`; empty if none has begun since the boot."""
        return self.outcome.read_text().strip() if self.outcome.exists() else ""

    def has_news(self) -> bool:
        if not (state := self.state()):
            return False
        age_s = self.clock.now().timestamp() - self.outcome.stat().st_mtime
        return state == "running" or abs(age_s) < _NEWS_FOR_S
