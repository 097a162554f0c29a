"""Putting this boot's dates right once the clock has been set. No duration or order changes."""

from dataclasses import replace
from datetime import datetime
from functools import partial

import msgspec

from strokebox.core.clock import Clock
from strokebox.core.moments import Moment, may_be_one_stay
from strokebox.core.signs import Assessment
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.scores import score_changed
from strokebox.store.visit_facts import last_well_at
from strokebox.store.visits import Visit, amend_visit

# The rows whose date came from the box's clock, and not from a file or a person.
_OWN_DATES = {
    "sessions": "fingerprint IS NULL",
    "scores": "follows NOTNULL",
    "visits": "true",
    "days": "true",
}


def redate_records(database: Database, clock: Clock) -> None:
    if not clock.trusted:
        return
    with database.transaction():
        for number, moment, has_moved in _redate(database, clock, "sessions"):
            database.query(
                "UPDATE sessions SET started_at = ?, clock_trusted = 1 WHERE id = ?",
                (moment.at, number),
            )
            if has_moved:
                outbox.session_changed(database, number)
        for number, moment, has_moved in _redate(database, clock, "scores"):
            database.query(
                "UPDATE scores SET recorded_at = ?, clock_trusted = 1 WHERE id = ?",
                (moment.at, number),
            )
            if has_moved:
                score_changed(database, number)
        _redate(database, clock, "days")
        _redate_visits(database, clock)


def _redate_visits(database: Database, clock: Clock) -> None:
    moved = {number for number, _, has_moved in _redate(database, clock, "visits") if has_moved}
    waiting = database.query(
        "SELECT id FROM visits WHERE json_extract(assessment, '$.last_well_moment.boot') = ? "
        "OR json_extract(assessment, '$.last_well_unverified')",
        (clock.boot,),
    )
    for number in moved:
        outbox.visit_changed(database, number)
    for number in moved | {number for (number,) in waiting}:
        settle = partial(_settle_last_well, clock=clock, has_moved=number in moved)
        amend_visit(database, number, settle, is_answer=False)


def _redate(database: Database, clock: Clock, table: str) -> list[tuple[int, Moment, bool]]:
    """Return each row that was changed, its new moment, and whether its date moved."""
    changed = []
    for number, stored in database.query(
        f"SELECT id, moment FROM {table} WHERE json_extract(moment, '$.boot') = ? "
        f"AND json_extract(moment, '$.from_network') IS NOT 1 AND {_OWN_DATES[table]}",
        (clock.boot,),
    ):
        was = msgspec.json.decode(stored, type=Moment)
        if (moment := clock.redate(was)) != was:
            database.query(f"UPDATE {table} SET moment = ? WHERE id = ?", (encode(moment), number))
            changed.append((number, moment, moment.at != was.at))
    return changed


def _settle_last_well(visit: Visit, *, clock: Clock, has_moved: bool) -> Assessment:
    """Return a visit's facts, with last well put right for a clock that has been set.

    A typed time of day stays as it is, and what was worked out from it follows the clock.
    """
    found = visit.assessment
    is_stale = found.last_well_unverified or (found.last_well_by_box and has_moved)
    if is_stale and found.last_well_at and may_be_one_stay(visit.moment, clock.peek()):
        at = datetime.fromisoformat(found.last_well_at)
        return replace(found, **last_well_at(at, visit.moment, clock.moment()))
    moment = found.last_well_moment
    return replace(found, last_well_moment=moment and clock.redate(moment))
