"""Who may use the phone page: those who could read a code off the box's own LCD."""

import hashlib
import hmac
import secrets
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from strokebox.core.clock import Clock

CODE_S = 300
MOST_TRIES = 5
LOCKOUT_S = 60


class Pairing:
    """Times are monotonic, as the date may be wrong. A restart ends every login."""

    def __init__(self, clock: Clock, login_s: float) -> None:
        self._clock, self.login_s = clock, login_s
        self._lock = threading.Lock()
        self._code, self._code_ends_s, self._tries_left = "", 0.0, 0
        self._withdrawn: Callable[[], None] = lambda: None
        self._failures_s: deque[float] = deque(maxlen=MOST_TRIES)
        self._login_ends_s: dict[bytes, float] = {}

    @contextmanager
    def offer(self, withdrawn: Callable[[], None]) -> Iterator[str]:
        """A code works once, and only while it is on show."""
        with self._lock:
            self._code, self._withdrawn = f"{secrets.randbelow(10**6):06}", withdrawn
            self._code_ends_s, self._tries_left = self._clock.monotonic() + CODE_S, MOST_TRIES
        try:
            yield self._code
        finally:
            self._tries_left = 0

    @property
    def is_offering(self) -> bool:
        return self._tries_left > 0 and self._clock.monotonic() < self._code_ends_s

    def log_in(self, typed: str) -> tuple[Literal["paired", "wrong", "too_many"], str]:
        """Return the outcome and, if it is `paired`, the login's token."""
        with self._lock:
            now_s = self._clock.monotonic()
            if len(self._failures_s) == MOST_TRIES and now_s < self._failures_s[0] + LOCKOUT_S:
                return "too_many", ""
            is_right = self.is_offering and hmac.compare_digest(
                "".join(typed.split()).encode(), self._code.encode()
            )
            self._tries_left = 0 if is_right else self._tries_left - 1
            if self._tries_left == 0:
                self._withdrawn()
            if not is_right:
                self._failures_s.append(now_s)
                return "wrong", ""
            token = secrets.token_urlsafe(32)
            self._login_ends_s = {
                key: end_s for key, end_s in self._login_ends_s.items() if end_s > now_s
            }
            self._login_ends_s[_digest(token)] = now_s + self.login_s
            return "paired", token

    def is_logged_in(self, token: str) -> bool:
        ends_s = self._login_ends_s.get(_digest(token))
        return ends_s is not None and self._clock.monotonic() < ends_s

    def log_out(self, token: str) -> None:
        with self._lock:
            self._login_ends_s.pop(_digest(token), None)


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
