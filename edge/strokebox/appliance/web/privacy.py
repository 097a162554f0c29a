"""What a phone may see of a home kit without the staff's PIN: the resident, and no one else."""

import secrets

from flask import current_app, g, request

from strokebox.appliance.panel.box import Box
from strokebox.appliance.privacy import Household, find_household
from strokebox.core.clock import Clock
from strokebox.store.database import Database

COOKIE = "strokebox-staff"
OPEN_S = 900
LOCKED = 423  # the status that tells the page's script to take what it shows off the screen
# They show no one, or only the resident.
_FOR_ANYONE = ("static", "access.", "mirror.", "status.", "staff.")
_HELP = "visits.save"
# Each could reveal another patient, or end home mode.
_ONLY_FOR_STAFF = ("patients.erase", "review.correct")
_OWNERS = {"session_id": "sessions", "visit_id": "visits"}


class LockedError(Exception):
    """The request needs the PIN."""


class StaffLogins:
    """The phones that have given the PIN lately. A restart, or a new PIN, ends them all."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._open: dict[str, tuple[str, float]] = {}

    def begin(self, pin_version: str) -> str:
        now_s = self._clock.monotonic()
        token = secrets.token_urlsafe(32)
        current = {key: login for key, login in self._open.items() if now_s < login[1]}
        self._open = current | {token: (pin_version, now_s + OPEN_S)}
        return token

    def is_open(self, token: str, pin_version: str) -> bool:
        version, ends_s = self._open.get(token, ("", 0.0))
        return version == pin_version and self._clock.monotonic() < ends_s

    def end(self, token: str) -> None:
        self._open = {key: login for key, login in self._open.items() if key != token}


def staff_logins() -> StaffLogins:
    logins: StaffLogins = current_app.extensions["staff"]
    return logins


def is_staff(box: Box) -> bool:
    token = request.cookies.get(COOKIE, "")
    return bool(token) and staff_logins().is_open(token, box.staff_pin.version)


def locked_household() -> Household | None:
    """Return the household that this request is kept to, if it is."""
    household: Household | None = g.get("household")
    return household


def _owner(database: Database) -> int | None:
    """Return the patient whom the request is about."""
    named = request.view_args or {}
    for name, table in _OWNERS.items():
        if name in named:
            sql = f"SELECT patient FROM {table} WHERE id = ?"  # noqa: S608 - our own table's name
            owner: int | None = database.value(sql, (named[name],))
            return owner
    if request.endpoint in ("records.history", "records.history_table"):
        return request.args.get("patient", type=int)
    return named.get("patient_id")


def keep_to_household(box: Box, database: Database) -> None:
    """Refuse whatever is not known to be harmless, so that a new page is private by default."""
    household = find_household(box, database)
    if household is None or not household.is_guarded or is_staff(box):
        return
    g.household = household
    endpoint = request.endpoint or "static"  # there is no such page
    if endpoint.startswith(_FOR_ANYONE):
        return
    is_reading = request.method in ("GET", "HEAD") or endpoint == _HELP
    may_change = not household.has_pin and endpoint not in _ONLY_FOR_STAFF
    if _owner(database) != household.resident.id or not (is_reading or may_change):
        raise LockedError
