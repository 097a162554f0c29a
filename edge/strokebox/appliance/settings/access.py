"""Which phone may change the settings: one that someone at the box has allowed, for a while."""

import secrets
from dataclasses import dataclass

from strokebox.core.clock import Clock

ASKING_S = 120
OPEN_S = 900


@dataclass(frozen=True)
class Request:
    login: str
    number: str  # on the phone and on the LCD, so that another phone is not allowed by mistake
    ends_s: float


class SettingsAccess:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._asking: Request | None = None
        self._allowed: tuple[str, float] = ("", 0.0)

    def ask(self, login: str) -> None:
        if not (self.asking and self.asking.login == login):
            number = f"{secrets.randbelow(900) + 100}"
            self._asking = Request(login, number, self._clock.monotonic() + ASKING_S)

    @property
    def asking(self) -> Request | None:
        request = self._asking
        return request if request and self._clock.monotonic() < request.ends_s else None

    def answer(self, request: Request, *, is_allowed: bool) -> None:
        if is_allowed:
            self._allowed = (request.login, self._clock.monotonic() + OPEN_S)
        if self._asking == request:
            self._asking = None

    def is_open_to(self, login: str) -> bool:
        allowed, ends_s = self._allowed
        return login == allowed and self._clock.monotonic() < ends_s

    def close(self) -> None:
        self._allowed = ("", 0.0)
