"""Who may use the phone page: those who could read a code off the box's own LCD."""

import hashlib
import hmac
import secrets
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

import msgspec

from strokebox.core.clock import Clock
from strokebox.core.disk import write_whole
from strokebox.core.errors import StrokeboxError
from strokebox.core.moments import Moment
from strokebox.core.text import read_json

CODE_S = 300
MOST_TRIES = 5
LOCKOUT_S = 60


class Pairing:
    """The pairing code, and the logins of the phones that gave one.

    With a `file` to keep them in, logins outlast a power cut, so that a visit can go on.
    """

    def __init__(self, clock: Clock, login_s: float, file: Path | None = None) -> None:
        self._file = file
        self._clock = clock
        self.login_s = login_s
        self._lock = threading.Lock()
        self._code = ""
        self._code_ends_s = 0.0
        self._tries_left = 0
        self._withdrawn: Callable[[], None] = lambda: None
        self._failures_s: deque[float] = deque(maxlen=MOST_TRIES)
        self._logins: dict[str, Moment] = {}  # when each began, by its token's digest
        if file:
            with suppress(StrokeboxError):
                self._logins = read_json(file, dict[str, Moment])

    @contextmanager
    def offer(self, withdrawn: Callable[[], None]) -> Iterator[str]:
        """Yield a new pairing code. A code works once, and only while it is on show."""
        with self._lock:
            self._code = f"{secrets.randbelow(10**6):06}"
            self._withdrawn = withdrawn
            self._code_ends_s = self._clock.monotonic() + CODE_S
            self._tries_left = MOST_TRIES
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
            self._keep(self._logins | {_digest(token): self._clock.moment()})
            return "paired", token

    def is_logged_in(self, token: str) -> bool:
        began = self._logins.get(_digest(token))
        return began is not None and self._is_current(began)

    def log_out(self, token: str) -> None:
        with self._lock:
            self._keep({key: began for key, began in self._logins.items() if key != _digest(token)})

    def log_out_all(self) -> None:
        """End every login at a shutdown, after which the box may be off for weeks unawares."""
        with self._lock:
            self._keep({})

    def _is_current(self, began: Moment) -> bool:
        return self._clock.since(began).likely_s < self.login_s

    def _keep(self, logins: dict[str, Moment]) -> None:
        self._logins = {key: began for key, began in logins.items() if self._is_current(began)}
        if self._file:
            with suppress(StrokeboxError):  # on a failing card, a login lasts until the restart
                write_whole(self._file, msgspec.json.encode(self._logins))


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
