"""Clinical scores that people enter."""

import sqlite3
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

from strokebox.core.clock import ONE_STAY_S, Clock, Moment
from strokebox.core.errors import InputError
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.store.documents import decode_moment, encode
from strokebox.store.patients import Patient

Scale = Literal["nihss", "fugl_meyer"]
MOST_POINTS: dict[Scale, int] = {"nihss": 42, "fugl_meyer": 66}
SCALE_NAMES: dict[Scale, str] = {"nihss": "NIHSS", "fugl_meyer": "Fugl-Meyer"}


@dataclass(frozen=True, kw_only=True)
class Score:
    id: int
    uuid: str
    patient: int
    session: int | None
    scale: Scale
    points: int
    recorded_at: str
    clock_trusted: bool
    moment: Moment | None
    settled: bool


def _from_row(row: sqlite3.Row) -> Score:
    typed: dict[str, Any] = {name: bool(row[name]) for name in ("clock_trusted", "settled")}
    typed["moment"] = decode_moment(row["moment"])
    return Score(**dict(row) | typed)


def _session_of_this_stay(database: Database, patient_id: int, clock: Clock) -> int | None:
    """An import counts from when it was imported, as its scores are entered then."""
    for number, started_at, stored, imported in database.query(
        "SELECT id, started_at, moment, fingerprint FROM sessions WHERE patient = ? "
        "AND status != 'cancelled' ORDER BY id DESC LIMIT 1",
        (patient_id,),
    ):
        moment = decode_moment(stored)
        if moment and clock.is_recent(moment if imported else replace(moment, at=started_at)):
            return int(number)
    return None


def add_score(
    database: Database,
    patient: Patient,
    scale: Scale,
    points: int,
    clock: Clock,
    session: int | None = None,
    *,
    corrects: bool = False,
) -> None:
    """Each score is a new one, unless it `corrects` the last, or names a session that has one."""
    if not 0 <= points <= MOST_POINTS[scale]:
        raise InputError(f"{SCALE_NAMES[scale]} runs from 0 to {MOST_POINTS[scale]}, not {points}.")
    with database.transaction():
        owner = database.value("SELECT patient FROM sessions WHERE id = ?", (session,))
        if session is not None and owner != patient.id:
            raise InputError(f"Session {session} is not this patient's. See: strokebox history")
        known = [score for score in list_scores(database, patient) if score.scale == scale]
        attached = session or _session_of_this_stay(database, patient.id, clock)
        wrong = (
            [score for score in known if score.session == session]
            if session
            else known[-1:]
            if corrects
            else []
        )
        if corrects and not wrong:
            raise InputError(f"There is no {SCALE_NAMES[scale]} to correct.")
        if wrong:
            if wrong[0].points != points:
                _insert(
                    database,
                    replace(wrong[0], points=points, settled=wrong[0].settled or bool(session)),
                )
        elif not (known and _is_repeat(known[-1], points, attached, clock)):
            now = clock.moment()
            _insert(
                database,
                Score(
                    id=0,
                    uuid=str(uuid.uuid4()),
                    patient=patient.id,
                    session=attached,
                    scale=scale,
                    points=points,
                    recorded_at=now.at,
                    clock_trusted=now.trusted,
                    moment=now,
                    settled=bool(session),
                ),
            )


def _is_repeat(last: Score, points: int, session: int | None, clock: Clock) -> bool:
    """Someone pressed Save twice."""
    seconds, is_certain = clock.seconds_since(last.moment) if last.moment else (0, False)
    return (last.points, last.session) == (points, session) and is_certain and seconds < 60


def _insert(database: Database, score: Score) -> None:
    score_id = database.value(
        "INSERT INTO scores (uuid, recorded_at, clock_trusted, patient, session, scale, points, "
        "moment, settled) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id",
        (
            score.uuid,
            score.recorded_at,
            score.clock_trusted,
            score.patient,
            score.session,
            score.scale,
            score.points,
            encode(score.moment),
            score.settled,
        ),
    )
    outbox.add(database, "score", score.patient, score=score_id)


def claim_scores(database: Database, session_id: int, clock: Clock) -> None:
    """Give a new session the scores of this stay that have no session, or only an older one."""

    def began_near(session: int | None, score: Score) -> bool:
        began = database.value(
            "SELECT started_at FROM sessions WHERE id = ? AND status != 'cancelled'", (session,)
        )
        if began is None:
            return False
        apart = datetime.fromisoformat(began) - datetime.fromisoformat(score.recorded_at)
        return abs(apart.total_seconds()) < ONE_STAY_S

    for score in map(
        _from_row,
        database.query(
            "SELECT * FROM scores WHERE NOT settled "
            "AND patient = (SELECT patient FROM sessions WHERE id = ?)",
            (session_id,),
        ),
    ):
        if (
            score.moment
            and clock.is_recent(score.moment)
            and not began_near(score.session, score)
            and (score.session is None or began_near(session_id, score))
        ):
            database.query("UPDATE scores SET session = ? WHERE id = ?", (session_id, score.id))


def list_scores(database: Database, patient: Patient) -> list[Score]:
    """Each score as last corrected, oldest first."""
    rows = database.query("SELECT * FROM scores WHERE patient = ? ORDER BY id", (patient.id,))
    return list({row["uuid"]: _from_row(row) for row in rows}.values())


def current_version(database: Database, score_id: int) -> tuple[Score, bool]:
    """Return a score as last corrected, and whether it ever was."""
    rows = database.query(
        "SELECT later.* FROM scores JOIN scores AS later USING (patient, uuid) "
        "WHERE scores.id = ? ORDER BY later.id",
        (score_id,),
    )
    if not rows:
        raise InputError("That score has been erased.")
    return _from_row(rows[-1]), len(rows) > 1


def points_at_session(
    database: Database, patient: Patient, scale: Scale, session: int
) -> int | None:
    """The first score that belongs to it. A patient's first session may use one from before."""
    scores = [score for score in list_scores(database, patient) if score.scale == scale]
    if after := [score for score in scores if score.session == session]:
        return after[0].points
    first = database.value(
        "SELECT min(id) FROM sessions WHERE patient = ? AND status != 'cancelled'", (patient.id,)
    )
    before = [score for score in scores if score.session is None and not score.settled]
    return before[-1].points if before and session == first else None


def scores_of_stay(
    database: Database, patient: Patient, began: Moment, sessions: Sequence[int]
) -> list[Score]:
    """Those of a visit's sessions, and those entered around the time that it began."""

    def is_near(score: Score) -> bool:
        if not (
            score.moment
            and (score.moment.boot == began.boot or (score.clock_trusted and began.trusted))
        ):
            return False
        apart = datetime.fromisoformat(score.recorded_at) - datetime.fromisoformat(began.at)
        return abs(apart.total_seconds()) < ONE_STAY_S and not score.settled

    return [
        score
        for score in list_scores(database, patient)
        if score.session in sessions or is_near(score)
    ]
