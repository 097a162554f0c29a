"""The box's own time zone, which outranks the system's, and the zones to choose it from."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from pathlib import Path

from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

# The system's TZ, or None if it had none, while the box's own zone is in its place.
_set_aside: list[str | None] = []


def use_time_zone(name: str) -> None:
    """Make this the local zone of the whole process. An empty name gives the system's back."""
    if name:
        if not _set_aside:
            _set_aside.append(os.environ.get("TZ"))
        os.environ["TZ"] = f":{name}"
    elif not _set_aside:
        return
    elif (system := _set_aside.pop()) is None:
        os.environ.pop("TZ", None)
    else:
        os.environ["TZ"] = system
    time.tzset()


@contextmanager
def borrowed_time_zone(name: str) -> Iterator[None]:
    """Use another box's zone for a while. An empty name leaves the zone as it is."""
    own = os.environ["TZ"].removeprefix(":") if _set_aside else ""
    if name in ("", own):  # as in the daemon, whose other threads must see no change
        yield
        return
    use_time_zone(name)
    try:
        yield
    finally:
        use_time_zone(own)


def in_own_zone(moment: str) -> str:
    """Give a stored time with the offset of the box's own zone. With none, it stays in UTC."""
    return datetime.fromisoformat(moment).astimezone().isoformat() if _set_aside else moment


def check_time_zone(name: str) -> None:
    """Refuse what is no place. `UTC+7` and `Etc/GMT+7` both mean seven hours behind, not ahead."""
    import zoneinfo

    if name == "UTC" or ("/" in name and not name.startswith(("Etc/", "right/"))):
        try:
            zoneinfo.ZoneInfo(name)
        except (ValueError, KeyError, OSError):
            pass
        else:
            return
    raise InputError(
        phrase("'{name}' is not a time zone. Write one such as Asia/Jakarta.", name=name)
    )


def find_time_zone(typed: str) -> str:
    """Return the zone that is meant by its name or its city, in any case."""
    wanted = "_".join(typed.lower().split())
    found = [
        zone
        for zone in ("UTC", *_country_codes())
        if wanted in (zone.lower(), zone.lower().rpartition("/")[2])
    ]
    check_time_zone(name := found[0] if len(found) == 1 else typed)
    return name


def _table(name: str) -> list[list[str]]:
    import zoneinfo

    paths = [path for folder in zoneinfo.TZPATH if (path := Path(folder, name)).exists()]
    lines = paths[0].read_text(encoding="utf-8").splitlines() if paths else []
    return [line.split("\t") for line in lines if not line.startswith("#")]


@cache
def _country_codes() -> dict[str, str]:
    return {zone: code for code, _place, zone, *_comment in _table("zone.tab")}


def country_code(zone: str) -> str:
    """Return the ISO 3166 code of a zone's country, or nothing if it has none."""
    return _country_codes().get(zone, "")


def zones_by_country() -> dict[str, list[str]]:
    """List each country's zones under its English name, in alphabetical order."""
    names = {row[0]: row[1] for row in _table("iso3166.tab")}
    found: dict[str, list[str]] = {}
    for zone, code in _country_codes().items():
        found.setdefault(names.get(code, code).replace("Å", "A"), []).append(zone)
    return dict(sorted(found.items()))
