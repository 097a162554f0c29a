"""The PIN that keeps a home kit's other records from the household.

It is kept beside the database and out of backups, so that no restore brings an old one back.
"""

import hashlib
import hmac
import re
import secrets
import threading
from contextlib import suppress
from typing import Literal

import msgspec

from strokebox.core.clock import Clock
from strokebox.core.disk import make_private_folder, write_whole
from strokebox.core.errors import InputError, StrokeboxError
from strokebox.core.moments import Moment
from strokebox.core.phrases import phrase
from strokebox.core.text import read_json
from strokebox.site.home import Home

WAIT_MINUTES = 15  # for each try after the free ones, so four digits take seven weeks on average
_FREE_TRIES = 5
_USUAL_DIGITS = 4

Verdict = Literal["right", "wrong", "wait"]


class _Stored(msgspec.Struct):
    salt: str
    digest: str
    digits: int
    failures: int = 0
    failed: Moment | None = None


def read_pin(text: str) -> str:
    if not re.fullmatch(r"[0-9]{4,8}", pin := text.strip()):
        raise InputError(phrase("A PIN has 4 to 8 digits."))
    return pin


def _digest(salt: str, pin: str) -> str:
    """Hide it from a glance. Whoever can read this file can read the database too."""
    return hashlib.sha256(f"{salt} {pin}".encode(errors="replace")).hexdigest()


def set_pin(home: Home, pin: str | None) -> None:
    """Replace the PIN, or with None, remove it."""
    if pin is None:
        home.pin_file.unlink(missing_ok=True)
        return
    pin = read_pin(pin)
    salt = secrets.token_hex(16)
    make_private_folder(home.path)
    write_whole(home.pin_file, msgspec.json.encode(_Stored(salt, _digest(salt, pin), len(pin))))


class StaffPin:
    """Checks tries from the buttons and from phones alike. A restart forgives no wrong try."""

    def __init__(self, home: Home, clock: Clock) -> None:
        self._file = home.pin_file
        self._clock = clock
        self._lock = threading.Lock()
        self._tried: _Stored | None = None  # in case the card cannot keep the count

    def _load(self) -> _Stored:
        """Read the stored PIN and its wrong tries. A damaged file is a PIN that no one knows."""
        try:
            stored = read_json(self._file, _Stored)
        except InputError:
            stored = _Stored("", "", _USUAL_DIGITS)
        return self._tried if self._tried and self._tried.salt == stored.salt else stored

    @property
    def is_set(self) -> bool:
        return self._file.exists()

    @property
    def digits(self) -> int:
        return self._load().digits

    @property
    def version(self) -> str:
        """A value that changes whenever the PIN is set."""
        return self._load().salt

    def check(self, typed: str) -> Verdict:
        with self._lock:
            stored = self._load()
            waited_s = self._clock.since(stored.failed).seconds if stored.failed else 0.0
            if stored.failures >= _FREE_TRIES and waited_s < 60 * WAIT_MINUTES:
                return "wait"
            is_right = hmac.compare_digest(_digest(stored.salt, typed.strip()), stored.digest)
            if stored.failures or not is_right:
                stored.failures = 0 if is_right else stored.failures + 1
                stored.failed = self._clock.moment()
                self._tried = stored
                with suppress(StrokeboxError):
                    if stored.salt:
                        write_whole(self._file, msgspec.json.encode(stored))
            return "right" if is_right else "wrong"
