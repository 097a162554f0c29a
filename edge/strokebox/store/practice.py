"""Writing and reading the log of practice."""

import itertools
import sqlite3
from collections.abc import Iterator
from datetime import timedelta

import msgspec

from strokebox.core.dose import DAYS_TO_RISE, goals_for
from strokebox.core.moments import Moment, between
from strokebox.core.phases import REST
from strokebox.core.practice import (
    Bout,
    Dated,
    Feeling,
    PracticeDay,
    Run,
    find_today,
    is_same_day,
    practice_days,
)
from strokebox.core.practice_summary import ClinicSession, Summary, summarise
from strokebox.core.programme import DAILY_CHECK, Programme, Slot
from strokebox.core.sides import BodySide
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.patients import Patient, note_activity
from strokebox.store.sessions import require_session

_RUNS_AT_ONCE = 50
_MOST_CLINIC_SESSIONS = 500  # six a day for twelve weeks


def _bout_of(row: sqlite3.Row) -> Bout:
    return Bout(
        slot=Slot(row["kind"], row["turn"]) if row["kind"] else None,
        arm=row["arm"] and BodySide(row["arm"]),
        cued_s=row["cued_s"],
        repetitions=row["repetitions"],
        attempts=row["attempts"],
        emulated=bool(row["emulated"]),
    )


def list_runs(database: Database, patient_id: int) -> Iterator[Run]:
    """Yield a person's runs, the newest first. They are read a few at a time."""
    before = 2**62
    while rows := database.query(
        "SELECT * FROM days WHERE patient = ? AND id < ? ORDER BY id DESC LIMIT ?",
        (patient_id, before, _RUNS_AT_ONCE),
    ):
        for row in rows:
            bouts = database.query(  # but for those whose session was moved to someone else
                "SELECT bouts.* FROM bouts LEFT JOIN sessions ON sessions.id = session "
                "WHERE bouts.day = ?1 AND coalesce(patient, ?2) = ?2 ORDER BY bouts.id",
                (row["id"], patient_id),
            )
            yield Run(
                id=row["id"],
                moment=msgspec.json.decode(row["moment"], type=Moment),
                programme=msgspec.json.decode(row["programme"], type=Programme),
                goals=dict(msgspec.json.decode(row["goals"], type=list[tuple[Slot, int]])),
                bouts=tuple(map(_bout_of, bouts)),
                feeling=row["feeling"],
                is_finished=bool(row["finished"]),
            )
        before = rows[-1]["id"]


def latest_run(database: Database, patient_id: int) -> Run | None:
    return next(list_runs(database, patient_id), None)


def _today(database: Database, patient_id: int, now: Moment) -> Dated:
    was_ever_set = database.value(
        "SELECT 1 FROM days WHERE patient = ? AND json_extract(moment, '$.trusted') LIMIT 1",
        (patient_id,),
    )
    return find_today(now, list_runs(database, patient_id) if was_ever_set else ())


def list_practice_days(
    database: Database, patient: Patient, now: Moment, *, without_run: int | None = None
) -> Iterator[PracticeDay]:
    """Yield a person's days of practice, the newest first."""
    runs = (run for run in list_runs(database, patient.id) if run.id != without_run)
    return practice_days(runs, patient.affected, _today(database, patient.id, now))


def decide_goals(
    database: Database,
    patient: Patient,
    programme: Programme,
    now: Moment,
    *,
    for_run: int | None = None,
    for_tomorrow: bool = False,
) -> dict[Slot, int]:
    """Return the goals of a run that begins `now`, or of one that has begun, or of the next day."""
    listed = list_practice_days(database, patient, now, without_run=for_run)
    latest = itertools.islice(listed, DAYS_TO_RISE)
    # What the other arm did, while it was cued by mistake, says nothing of this one.
    days = list(itertools.takewhile(lambda day: not day.tally.has_only_other_arm, latest))
    is_today = bool(days) and not for_tomorrow and is_same_day(days[0].runs[0].moment, now)
    today = _today(database, patient.id, now)
    return goals_for(programme, days, today.date, is_same_day=is_today)


def begin_run(database: Database, patient: Patient, programme: Programme, now: Moment) -> int:
    with database.transaction():
        goals = decide_goals(database, patient, programme, now)
        sitting = f"{now.boot}{now.date.astimezone().date()}"
        note_activity(database, patient.id, is_real=False)
        return int(
            database.value(
                "INSERT INTO days (patient, moment, programme, goals, sitting) "
                "VALUES (?, ?, ?, ?, ?) "
                "RETURNING id",
                (patient.id, encode(now), encode(programme), encode(list(goals.items())), sitting),
            )
        )


def change_run(
    database: Database, patient: Patient, run_id: int, programme: Programme, now: Moment
) -> None:
    """Let a run that is under way follow a new programme. What was done in it stays."""
    goals = decide_goals(database, patient, programme, now, for_run=run_id)
    database.query(
        "UPDATE days SET programme = ?, goals = ? WHERE id = ?",
        (encode(programme), encode(list(goals.items())), run_id),
    )


def save_bout(
    database: Database, run_id: int, bout: Bout, bout_id: int | None, session_id: int | None
) -> int | None:
    """Store a bout as far as it has got. Return its number, or None if its person was erased."""
    kind, turn = bout.slot or (None, 0)
    counts = (round(bout.cued_s, 1), bout.repetitions, bout.attempts, bout.emulated)
    saved: int | None = database.value(
        "INSERT OR REPLACE INTO bouts SELECT ?, id, (SELECT id FROM sessions WHERE id = ?), "
        "?, ?, ?, ?, ?, ?, ? FROM days WHERE id = ? RETURNING id",
        (bout_id, session_id, kind, turn, bout.arm, *counts, run_id),
    )
    return saved


def finish_run(database: Database, run_id: int) -> None:
    database.query("UPDATE days SET finished = 1 WHERE id = ?", (run_id,))


def report_feeling(database: Database, run_id: int, feeling: Feeling) -> None:
    """Store how a run felt.

    The worse answer stays, if they stop, go on later and are asked again.
    """
    database.query(
        "UPDATE days SET feeling = ?1 WHERE id = ?2 "
        "AND (?1 = 'pain' OR coalesce(feeling, 'fine') = 'fine')",
        (feeling, run_id),
    )


def _clinic_sessions(
    database: Database, patient_id: int, now: Moment, today: Dated
) -> Iterator[ClinicSession]:
    """Yield the training outside the programme. A screening is no practice."""
    for (session_id,) in database.query(
        "SELECT id FROM sessions WHERE patient = ? AND exercise ISNULL AND day ISNULL "
        "AND status = 'complete' AND judged_phase = ? AND protocol != ? ORDER BY id DESC LIMIT ?",
        (patient_id, REST, DAILY_CHECK.name, _MOST_CLINIC_SESSIONS),
    ):
        session = require_session(database, session_id)
        span = between(session.moment, now)
        at = session.file_date or now.date - timedelta(seconds=span.likely_s)
        is_dated = bool(
            span.is_exact or session.file_date or (session.clock_trusted and now.trusted)
        )
        shift = today.date - now.date.astimezone().date()
        day = at.astimezone().date() + (timedelta() if session.file_date else shift)
        yield ClinicSession(day, is_dated, session.clock_trusted, session.seconds)


def load_summary(database: Database, patient: Patient, now: Moment) -> Summary:
    today = _today(database, patient.id, now)
    clinic = _clinic_sessions(database, patient.id, now, today)
    return summarise(list_practice_days(database, patient, now), clinic, today)
