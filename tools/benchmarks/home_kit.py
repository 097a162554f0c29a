"""The daemon as a home kit, with weeks of use stored and with years."""

import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from msgspec.structs import replace as change

from benchmarks.daemon import UNTIL_SHOWN, running
from benchmarks.measuring import Place, Row, median_times_ms, plain_install, process_cost
from strokebox.core.moments import Moment
from strokebox.core.programme import Programme
from strokebox.core.sides import BodySide
from strokebox.site.config import PinSettings
from strokebox.store.copying import insert_row
from strokebox.store.database import Database
from strokebox.store.documents import decode_moment, encode
from strokebox.store.patients import ensure_patient
from strokebox.store.programmes import save_programme

_DAYS_A_WEEK = 5
_PAGES = ("patients/1", "patients/1/progress", "patients/1/practice", "sessions", "calls", "status")
_PARTS = ("setups", "chunks", "results", "outbox", "bouts")


@dataclass(frozen=True)
class _Cost:
    peak_mib: float
    page_s: float
    size_mb: float
    decoders: int


def _live_a_day(home: Path) -> tuple[float, float]:
    """Do the whole programme on 16 channels, and open the therapist's pages.

    Return the peak in MiB, and the seconds that the slowest page took.
    """
    with running(home, speed=60, protocol="weak-hand") as daemon:
        daemon.press_at("OK: start", PinSettings().ok)
        daemon.press_at("How was it?", PinSettings().back)
        daemon.press_at("Week: ")
        page_ms = median_times_ms(*(partial(daemon.fetch, path) for path in _PAGES), rounds=1)
        return daemon.usage().peak_mib, max(page_ms) / 1000


def _copy_day(database: Database, days_ago: int) -> None:
    """Store the first day again, whole, with an earlier date."""

    def earlier(text: str) -> Moment:
        moment = decode_moment(text)
        assert moment  # noqa: S101 - a live session always has one
        return replace(moment.earlier_by(86400 * days_ago), trusted=True)

    (row,) = database.query("SELECT * FROM days WHERE id = 1")
    moment = encode(earlier(row["moment"]))
    day = insert_row(
        database,
        "days",
        dict(row) | {"id": None, "moment": moment, "sitting": days_ago, "finished": 1},
    )
    for row in database.query("SELECT * FROM sessions WHERE day = 1"):
        began = earlier(row["moment"])
        own = {"id": None, "uuid": f"{row['uuid']}-{day}", "day": day}
        times = {"moment": encode(began), "started_at": began.at}
        session = insert_row(database, "sessions", dict(row) | own | times)
        for table in _PARTS:
            sql = f"SELECT * FROM {table} WHERE session = ?"  # noqa: S608 - our own table's name
            for part in map(dict, database.query(sql, (row["id"],))):
                part.pop("id", None)
                links = {"session": session, "day": day} if "day" in part else {"session": session}
                insert_row(database, table, part | links)


def _store_weeks(first_day: Path, home: Path, weeks: int) -> Path:
    shutil.copytree(first_day, home)
    with Database(home) as database:
        database.query("PRAGMA synchronous = OFF")
        for week in range(weeks, 0, -1):
            with database.transaction():
                for day in range(_DAYS_A_WEEK):
                    _copy_day(database, 7 * week - day)
        database.query("DELETE FROM sessions WHERE day = 1")
        database.query("DELETE FROM days WHERE id = 1")
    os.sync()  # or the kernel would write them out while something is timed
    return home


def _measure(home: Path) -> _Cost:
    with Database(home) as database:
        size_mb = database.value("PRAGMA page_count") * database.value("PRAGMA page_size") / 10**6
        last = database.value("SELECT max(id) FROM sessions")
    peak_mib, page_s = _live_a_day(home)
    with Database(home) as database:
        decoders = database.value(
            "SELECT count(json_extract(document, '$.attempt')) FROM results WHERE session > ?",
            (last,),
        )
    return _Cost(peak_mib, page_s, size_mb, decoders)


def years_of_use(place: Place) -> Iterator[Row]:
    """No goal ends an exercise early, and nothing is thinned, so this is the costliest use."""
    first_day = place.scratch / "first"
    exercises = (change(one, goal=None, least=None, most=None) for one in Programme().exercise)
    with Database(first_day) as database:
        programme = Programme(exercise=tuple(exercises))
        save_programme(
            database, ensure_patient(database, "a").id, BodySide.RIGHT, programme, at_home=True
        )
    _live_a_day(first_day)
    with Database(first_day) as database:  # the benchmark presses no button
        database.query("UPDATE bouts SET repetitions = 20 WHERE kind = 'grasp'")
    homes = [_store_weeks(first_day, place.scratch / str(count), count) for count in (3, 156)]
    command: list[str | Path] = [plain_install("strokebox"), "-c", UNTIL_SHOWN.format("OK: start")]
    starts = (partial(process_cost, command, home) for home in homes)
    weeks_ms, years_ms = median_times_ms(*starts, rounds=15)
    weeks, years = map(_measure, homes)
    yield Row(
        f"Daemon's peak through a 20 minute day on 16 channels ({years.decoders} decoders trained) "
        f"and the therapist's pages: 3 years stored ({years.size_mb:.0f} MB) against 3 weeks",
        f"{years.peak_mib:.0f} MiB against {weeks.peak_mib:.0f} MiB: "
        f"{years.peak_mib / weeks.peak_mib:.2f}x",
        "under 120 MiB, and within 10%",
        years.decoders > 0 and years.peak_mib < min(120, 1.1 * weeks.peak_mib),
    )
    yield Row(
        "Daemon's start to the home screen: 3 years stored against 3 weeks",
        f"{years_ms / 1000:.2f} s against {weeks_ms / 1000:.2f} s: {years_ms / weeks_ms:.2f}x",
        "within 10%",
        years_ms < 1.1 * weeks_ms,
    )
    yield Row(
        "The slowest of the therapist's pages: 3 years stored against 3 weeks",
        f"{years.page_s:.2f} s against {weeks.page_s:.2f} s",
    )
