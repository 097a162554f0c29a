"""Clinical scores that people enter."""

import sqlite3
import uuid
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.moments import ONE_STAY_S, Moment, between, is_surely_within
from strokebox.core.phrases import phrase
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.store.documents import decode_moment, encode
from strokebox.store.patients import Patient, patient_by_id
from strokebox.store.revisions import advance
from strokebox.store.sessions import SessionRow
from strokebox.store.visits import Visit, open_visit, visit_of_session

Scale = Literal["nihss", "fugl_meyer"]
MOST_POINTS: dict[Scale, int] = {"nihss": 42, "fugl_meyer": 66}
SCALE_NAMES: dict[Scale, str] = {"nihss": "NIHSS", "fugl_meyer": "Fugl-Meyer"}
_DOUBLE_PRESS_S = 60


@dataclass(frozen=True, kw_only=True)
class Score:
    id: int
    uuid: str
    patient: int
    session: int | None
    visit: int | None
    scale: Scale
    points: int
    recorded_at: str  # the date that it is about
    clock_trusted: bool
    moment: Moment | None
    settled: bool  # a person, and not the clock, decided which session it has or lacks
    late: bool  # it was entered after the time that it is about
    follows: int | None  # the last session begun by that time, unless only the date is known


def _from_row(row: sqlite3.Row) -> Score:
    typed: dict[str, Any] = {name: bool(row[name]) for name in ("clock_trusted", "settled", "late")}
    typed["moment"] = decode_moment(row["moment"])
    return Score(**dict(row) | typed)


def _session_of_this_stay(
    database: Database, patient_id: int, visit: Visit | None, clock: Clock
) -> int | None:
    """Return the recent session that a new score belongs to, if there is one.

    With no visit, an import counts from when it was imported, as its scores are entered then.
    """
    for number, its_visit, stored, imported in database.query(
        "SELECT id, visit, moment, fingerprint FROM sessions WHERE patient = ? "
        "AND status != 'cancelled' ORDER BY id DESC LIMIT 1",
        (patient_id,),
    ):
        moment = decode_moment(stored)
        is_left_out = visit and imported and its_visit != visit.id
        if moment and clock.is_recent(moment) and not is_left_out:
            return int(number)
    return None


def _new_score(
    database: Database,
    patient: Patient,
    scale: Scale,
    points: int,
    clock: Clock,
    about: int | datetime | None,
) -> Score:
    """Date a score: at the session or the date that it is `about`, or else now."""
    now = clock.moment()
    visit = open_visit(database, patient.id, clock)
    score = Score(
        id=0,
        uuid=str(uuid.uuid4()),
        patient=patient.id,
        session=_session_of_this_stay(database, patient.id, visit, clock),
        visit=visit.id if visit else None,
        scale=scale,
        points=points,
        recorded_at=now.at,
        clock_trusted=now.trusted,
        moment=now,
        settled=about is not None,
        late=about is not None,
        follows=database.value("SELECT coalesce(max(id), 0) FROM sessions"),
    )
    if about is None:
        return score
    if isinstance(about, datetime):
        date = about.isoformat(timespec="seconds")
        return replace(
            score, session=None, visit=None, recorded_at=date, clock_trusted=True, follows=None
        )
    (row,) = database.query("SELECT * FROM sessions WHERE id = ?", (about,))
    return replace(
        score,
        session=about,
        visit=row["visit"],
        recorded_at=row["started_at"],
        clock_trusted=bool(row["clock_trusted"]),
        moment=decode_moment(row["moment"]),
        follows=None if row["fingerprint"] else about,
    )


def add_score(
    database: Database,
    patient: Patient,
    scale: Scale,
    points: int,
    clock: Clock,
    session: int | None = None,
    *,
    corrects: bool = False,
    date: datetime | None = None,
) -> None:
    """Store a score on a clinical scale.

    Each score is a new one, unless it `corrects` the last, or names a session that has one.
    """
    if not 0 <= points <= MOST_POINTS[scale]:
        raise InputError(
            phrase(
                "{scale} runs from 0 to {most}, not {points}.",
                scale=SCALE_NAMES[scale],
                most=MOST_POINTS[scale],
                points=points,
            )
        )
    with database.transaction():
        owner = database.value("SELECT patient FROM sessions WHERE id = ?", (session,))
        if session is not None and owner != patient.id:
            raise InputError(
                phrase("Session {number} is not this patient's.", number=session)
                + " See: strokebox history"
            )
        known = [score for score in _as_entered(database, patient) if score.scale == scale]
        new = _new_score(database, patient, scale, points, clock, session or date)
        if session:
            wrong = [score for score in known if score.session == session]
        elif date:
            wrong = [score for score in known if corrects and score.recorded_at == new.recorded_at]
        else:
            wrong = known[-1:] if corrects else []
        if corrects and not wrong:
            raise InputError(phrase("There is no {scale} to correct.", scale=SCALE_NAMES[scale]))
        if not wrong:
            if not any(_is_repeat(new, old) for old in (known if date else known[-1:])):
                _insert(database, new)
        elif wrong[0].points != points:
            _insert(
                database,
                replace(wrong[0], points=points, settled=wrong[0].settled or bool(session)),
            )


def _is_repeat(new: Score, old: Score) -> bool:
    """Tell whether someone pressed Save twice."""
    if (new.points, new.session, new.late) != (old.points, old.session, old.late):
        return False
    if new.late:
        return new.recorded_at == old.recorded_at
    return bool(
        new.moment and old.moment and is_surely_within(_DOUBLE_PRESS_S, old.moment, new.moment)
    )


def _insert(database: Database, score: Score) -> None:
    row = vars(score) | {"id": None, "moment": encode(score.moment)}
    score_id = database.value(
        f"INSERT INTO scores ({', '.join(row)}) VALUES ({', '.join('?' * len(row))}) RETURNING id",
        list(row.values()),
    )
    score_changed(database, score_id)


def score_changed(database: Database, score_id: int) -> None:
    """Give a score its next revision, and queue that."""
    key = database.value("SELECT uuid FROM scores WHERE id = ?", (score_id,))
    advance(database, key)
    queue_score(database, key)


def queue_score(database: Database, key: str) -> None:
    rows = database.query("SELECT id, patient FROM scores WHERE uuid = ? ORDER BY id", (key,))
    for score_id, _ in rows:
        database.query("DELETE FROM outbox WHERE score = ?", (score_id,))
    for score_id, patient_id in rows[-1:]:
        outbox.add(database, "score", patient_id, score=score_id)


def _began(database: Database, session_id: int | None) -> Moment | None:
    """Return when a session that was not cancelled was recorded. A file goes by its own date."""
    for stored, started_at, imported in database.query(
        "SELECT moment, started_at, fingerprint FROM sessions "
        "WHERE id = ? AND status != 'cancelled'",
        (session_id,),
    ):
        moment = decode_moment(stored)
        if moment and imported:
            return moment.earlier_by(between(Moment(started_at, False), moment).likely_s)
        return moment
    return None


def claim_scores(database: Database, session_id: int, clock: Clock) -> None:
    """Give a new session the scores of this stay that have no session, or only an older one."""

    def is_near(session: int | None, score: Score) -> bool:
        began = _began(database, session)
        return bool(began and score.moment and is_surely_within(ONE_STAY_S, began, score.moment))

    ((patient_id, visit_id, imported),) = database.query(
        "SELECT patient, visit, fingerprint FROM sessions WHERE id = ?", (session_id,)
    )
    for score in list_scores(database, patient_by_id(database, patient_id)):
        if score.settled or not (score.moment and clock.is_recent(score.moment)):
            continue
        is_left_out = score.visit and imported and score.visit != visit_id
        is_free = score.session is None and not is_left_out
        if not is_near(score.session, score) and (is_free or is_near(session_id, score)):
            database.query(
                "UPDATE scores SET session = ?, visit = coalesce(visit, ?) WHERE uuid = ?",
                (session_id, visit_id, score.uuid),
            )


def _is_after(score: Score, late: Score, *, was_entered_later: bool) -> bool:
    """Tell whether a score is about a later time than one that was entered late."""
    if score.follows is not None and late.follows is not None:
        return score.follows >= late.follows
    # Whatever the box's date was, a late score is about a time before the stay of its entry.
    is_of_that_stay = (
        score.moment and late.moment and is_surely_within(ONE_STAY_S, score.moment, late.moment)
    )
    if not score.late and (was_entered_later or is_of_that_stay):
        return True
    return datetime.fromisoformat(score.recorded_at) > datetime.fromisoformat(late.recorded_at)


def _as_entered(database: Database, patient: Patient) -> list[Score]:
    rows = database.query("SELECT * FROM scores WHERE patient = ? ORDER BY id", (patient.id,))
    return list({row["uuid"]: _from_row(row) for row in rows}.values())


def list_scores(database: Database, patient: Patient) -> list[Score]:
    """List each score as last corrected, in the order of the times that they are about."""
    entered = _as_entered(database, patient)
    turn = {score.uuid: number for number, score in enumerate(entered)}
    ordered = [score for score in entered if not score.late]
    for late in (score for score in entered if score.late):
        later = (
            place
            for place, score in enumerate(ordered)
            if _is_after(score, late, was_entered_later=turn[score.uuid] > turn[late.uuid])
        )
        ordered.insert(next(later, len(ordered)), late)
    return ordered


def latest_scores(database: Database, patient: Patient) -> dict[str, Score]:
    return {score.scale: score for score in list_scores(database, patient)}


def current_version(database: Database, score_id: int) -> tuple[Score, bool]:
    """Return a score as last corrected, and whether it ever was."""
    rows = database.query(
        "SELECT later.* FROM scores JOIN scores AS later USING (patient, uuid) "
        "WHERE scores.id = ? ORDER BY later.id",
        (score_id,),
    )
    if not rows:
        raise InputError(phrase("That score has been erased."))
    return _from_row(rows[-1]), len(rows) > 1


def points_at_session(
    database: Database, patient: Patient, scale: Scale, session: int
) -> int | None:
    """Return the first score that belongs to a session.

    A patient's first session may use one from before.
    """
    scores = [score for score in list_scores(database, patient) if score.scale == scale]
    if after := [score for score in scores if score.session == session]:
        return after[0].points
    first = database.value(
        "SELECT min(id) FROM sessions WHERE patient = ? AND status != 'cancelled'", (patient.id,)
    )
    before = [score for score in scores if score.session is None and not score.settled]
    return before[-1].points if before and session == first else None


def scores_of_visit(database: Database, visit: Visit) -> list[Score]:
    """List those that were entered in a visit, at one of its sessions, or just before it began."""

    def belongs(score: Score) -> bool:
        if score.visit or score.session in visit.sessions:
            return score.visit == visit.id or score.session in visit.sessions
        is_near = score.moment and is_surely_within(ONE_STAY_S, score.moment, visit.moment)
        return bool(is_near) and not score.settled

    return list(filter(belongs, list_scores(database, patient_by_id(database, visit.patient_id))))


def has_clinical_facts(database: Database, session: SessionRow) -> bool:
    """Tell whether a session stands beside a referral for its signs, or a score."""
    patient = patient_by_id(database, session.patient_id)
    if any(
        points_at_session(database, patient, scale, session.id) is not None for scale in MOST_POINTS
    ):
        return True
    visit = visit_of_session(database, session.id)
    return bool(visit and visit.refer_for_signs)
