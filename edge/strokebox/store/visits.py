"""Visits: a person's signs and measurements at one time, with any number of sessions."""

import sqlite3
import uuid
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from datetime import datetime

import msgspec

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.moments import Moment, between, may_be_one_stay
from strokebox.core.outcomes import Outcome
from strokebox.core.phrases import phrase
from strokebox.core.signs import Assessment, Reading, Urgency, decide_referral
from strokebox.store import outbox
from strokebox.store.alarm_states import AlarmState, follow_signs
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.patients import note_activity, patient_by_id
from strokebox.store.revisions import Form, advance, record_known_as
from strokebox.store.sessions import SessionRow

_LEADS_FOR_S = 7 * 86400  # so that last year's referrals do not bury today's visits
_URGENT = "EXISTS (SELECT 1 FROM sessions WHERE visit = visits.id AND urgent)"
_AWAITS = (
    f"NOT demo AND (refer_now OR refer_urgently OR {_URGENT}) "
    "AND json_extract(outcome, '$.diagnosis') ISNULL"
)
_SELECT = (
    f"SELECT visits.*, identifier, demo, {_AWAITS} AS awaits, "
    "(SELECT json_group_array(id) FROM sessions WHERE visit = visits.id AND status != 'recording') "
    f"AS sessions, {_URGENT} AS urgent, "
    "EXISTS (SELECT 1 FROM sessions WHERE visit = visits.id AND emulated) AS emulated, "
    "NOT EXISTS (SELECT 1 FROM outbox WHERE visit = visits.id) AND coalesce((SELECT min(synced) "
    "FROM sessions WHERE visit = visits.id AND finding NOTNULL), revision > 0) AS synced "
    "FROM visits JOIN patients ON patients.id = patient"
)
# A session's upload repeats these facts of its visit.
_ON_RESULTS = ("answers.", "passed.", "fast_ed.", "weak_side", "last_well", "felt_worse")


class VisitGoneError(InputError):
    """A form is still open on a visit that has been deleted, or moved to another patient."""


@dataclass(frozen=True, kw_only=True)
class Visit:
    id: int
    uuid: str
    patient_id: int
    patient: str
    moment: Moment
    assessment: Assessment
    outcome: Outcome | None = None  # None if it never had one, and blank if that was removed
    awaits_outcome: bool = False
    is_demo: bool = False
    alarm: AlarmState | None = None
    revision: int  # of its assessment and outcome; 0 until something is answered
    has_urgent_eeg: bool
    sessions: list[int]
    emulated: bool  # whether any of its sessions is
    synced: bool  # something of it was uploaded, and nothing waits

    @property
    def refer(self) -> Urgency | None:
        return decide_referral(self.assessment, has_urgent_eeg=self.has_urgent_eeg)

    @property
    def refer_for_signs(self) -> Urgency | None:
        """The referral that no EEG can change, and that every EEG's result must repeat."""
        return decide_referral(self.assessment)

    @property
    def last_well(self) -> Moment | None:
        minutes = self.assessment.last_well_minutes
        if minutes is None:
            return self.assessment.last_well_moment
        return self.moment.earlier_by(60 * minutes)

    @property
    def last_well_time(self) -> str | None:
        """The time of day, which is as good as the box's clock unless it was typed."""
        return self.assessment.last_well_at or (self.last_well.at if self.last_well else None)

    @property
    def is_last_well_verified(self) -> bool:
        """Whether `last_well_time` was typed, or comes from a clock that had been set."""
        return bool(self.assessment.last_well_at or (self.last_well and self.last_well.trusted))

    def moment_of(self, reading: Reading) -> Moment | None:
        """Date a reading by the visit, whose own date may have been set since it was entered."""
        if reading.entered is None:
            return None
        span = between(self.moment, reading.entered)
        return self.moment.earlier_by(-span.seconds) if span.is_exact else reading.entered


def predates_signs(session: SessionRow, visit: Visit) -> bool:
    """Tell whether an EEG was recorded while the person was still well."""
    if session.file_date:
        last_well = visit.last_well_time
        return bool(last_well and session.file_date < datetime.fromisoformat(last_well))
    span = between(session.moment, visit.last_well) if visit.last_well else None
    return bool(span and span.is_exact and span.seconds > 0 and not session.is_imported)


def is_screening_of(session: SessionRow, visit: Visit) -> bool:
    """Tell whether an EEG can be set against a visit's outcome."""
    is_exercise = session.is_training or session.day is not None
    return not (is_exercise or predates_signs(session, visit))


def unsaved_visit(moment: Moment) -> Visit:
    """Make a visit that is in no database, so that a referral can be guided without one."""
    return Visit(
        id=0,
        uuid="",
        patient_id=0,
        patient="",
        moment=moment,
        assessment=Assessment(),
        revision=0,
        has_urgent_eeg=False,
        sessions=[],
        emulated=False,
        synced=False,
    )


def _from_row(row: sqlite3.Row) -> Visit:
    return Visit(
        id=row["id"],
        uuid=row["uuid"],
        patient_id=row["patient"],
        patient=row["identifier"],
        moment=msgspec.json.decode(row["moment"], type=Moment),
        assessment=msgspec.json.decode(row["assessment"], type=Assessment),
        outcome=msgspec.json.decode(row["outcome"], type=Outcome) if row["outcome"] else None,
        awaits_outcome=bool(row["awaits"]),
        is_demo=bool(row["demo"]),
        alarm=row["alarm"],
        revision=row["revision"],
        has_urgent_eeg=bool(row["urgent"]),
        sessions=sorted(msgspec.json.decode(row["sessions"])),
        emulated=bool(row["emulated"]),
        synced=bool(row["synced"]),
    )


def find_visit(database: Database, visit_id: int | None) -> Visit | None:
    rows = database.query(f"{_SELECT} WHERE visits.id = ?", (visit_id,))
    return _from_row(rows[0]) if rows else None


def require_visit(database: Database, visit_id: int) -> Visit:
    if visit := find_visit(database, visit_id):
        return visit
    raise InputError(
        phrase("There is no visit {number}.", number=visit_id) + " List them with: strokebox visits"
    )


def list_visits(
    database: Database,
    patient_id: int | None = None,
    *,
    now: Moment | None = None,
    limit: int = -1,
    offset: int = 0,
) -> list[Visit]:
    """List the referred first, then the newest. Given `now`, a referral leads only for a week."""

    def leads(began: str) -> bool:
        moment = msgspec.json.decode(began, type=Moment)
        # A phone's date, which may be wrong, must not push a referral down the list.
        return now is None or between(moment, replace(now, trusted=False)).likely_s < _LEADS_FOR_S

    database.connection.create_function("leads", 1, leads)
    rows = database.query(
        f"{_SELECT} WHERE ?1 IS NULL OR patient = ?1 ORDER BY "
        "CASE WHEN refer_now THEN 2 * leads(moment) "
        f"WHEN refer_urgently OR {_URGENT} THEN leads(moment) ELSE 0 END "
        "DESC, visits.id DESC LIMIT ?2 OFFSET ?3",
        (patient_id, limit, offset),
    )
    return [_from_row(row) for row in rows]


def list_awaiting_outcome(database: Database, *, limit: int = -1, offset: int = 0) -> list[Visit]:
    """List the referrals of real patients that have no diagnosis yet, the oldest first."""
    sql = f"{_SELECT} WHERE {_AWAITS} ORDER BY visits.id LIMIT ? OFFSET ?"
    return list(map(_from_row, database.query(sql, (limit, offset))))


def count_awaiting_outcome(database: Database) -> int:
    sql = f"SELECT count(*) FROM visits JOIN patients ON patients.id = patient WHERE {_AWAITS}"
    return int(database.value(sql))


def visit_of_session(database: Database, session_id: int) -> Visit | None:
    return find_visit(
        database, database.value("SELECT visit FROM sessions WHERE id = ?", (session_id,))
    )


def visits_around(database: Database, patient_id: int, moment: Moment) -> list[Visit]:
    """List the patient's visits that may be of the same stay as `moment`, the current one first."""
    rows = database.query(
        "SELECT id, moment FROM visits WHERE patient = ? ORDER BY coalesce(resumed, id) DESC",
        (patient_id,),
    )
    return [
        require_visit(database, visit_id)
        for visit_id, began in rows
        if may_be_one_stay(msgspec.json.decode(began, type=Moment), moment)
    ]


def other_visits(database: Database, visit: Visit) -> list[Visit]:
    """List the patient's other visits of the same stay in which something was answered."""
    around = visits_around(database, visit.patient_id, visit.moment)
    return [one for one in around if one.id != visit.id and one.revision]


def open_visit(database: Database, patient_id: int, clock: Clock) -> Visit | None:
    """Return the visit that new facts and sessions join. A power cut does not close it."""
    last_closed = int(database.recall("last_visit_before_shutdown") or 0)
    for visit in visits_around(database, patient_id, clock.peek()):
        if visit.id > last_closed or clock.is_recent(visit.moment):
            return visit
    return None


def close_visits(database: Database) -> None:
    """Note a shutdown, after which the box may be off for weeks without knowing it."""
    last = database.value("SELECT coalesce(max(id), 0) FROM visits")
    database.remember("last_visit_before_shutdown", str(last))


def resume_referral(database: Database, visit_id: int) -> None:
    """If a move has given someone two visits in one stay, let what follows join the referral."""
    visit = require_visit(database, visit_id)
    around = visits_around(database, visit.patient_id, visit.moment)
    for one in sorted(around, key=lambda one: one.refer != "now"):
        if one.refer_for_signs:
            database.query(
                "UPDATE visits SET resumed = (SELECT max(id) + 0.5 FROM visits) WHERE id = ?",
                (one.id,),
            )
            return


def begin_visit(database: Database, patient_id: int, moment: Moment, key: str = "") -> int:
    key = key or str(uuid.uuid4())
    with database.transaction():
        patient_by_id(database, patient_id)
        advance(database, key)
        return int(
            database.value(
                "INSERT INTO visits (uuid, patient, moment, assessment) VALUES (?, ?, ?, '{}') "
                "RETURNING id",
                (key, patient_id, encode(moment)),
            )
        )


def visit_known_as(database: Database, patient_id: int, key: str) -> Visit | None:
    """Return the visit that a form's `key` stands for, or None while the form is blank."""
    record = record_known_as(database, key)
    number = database.value(
        "SELECT id FROM visits WHERE uuid = ? AND patient = ?", (record or key, patient_id)
    )
    if record and not number:
        raise VisitGoneError(phrase("This visit was deleted, or moved to another patient."))
    return find_visit(database, number)


def visit_for_form(
    database: Database,
    patient_id: int,
    clock: Clock,
    key: str,
    *,
    is_new: bool = False,
    given: Moment | None = None,
) -> int:
    """Return the visit for a form's answer. A blank form joins the open visit, or begins one."""
    given = given or clock.moment()
    with database.transaction():
        if known := visit_known_as(database, patient_id, key):
            return known.id
        visit = None if is_new else open_visit(database, patient_id, clock)
        if visit and clock.is_recent(given):  # an answer may have waited on a phone for days
            advance(database, visit.uuid, form=Form(key, 0))
            return visit.id
        return begin_visit(database, patient_id, given, key)


def join_visit(database: Database, session_id: int, visit_id: int) -> None:
    """Give a session that has no visit the one that it belongs to."""
    with database.transaction():
        for (is_urgent,) in database.query(
            "UPDATE sessions SET visit = ?2 WHERE id = ?1 AND visit IS NULL "
            "AND patient = (SELECT patient FROM visits WHERE id = ?2) RETURNING urgent",
            (session_id, visit_id),
        ):
            database.query(
                "UPDATE scores SET visit = ?2 WHERE session = ?1 AND visit IS NULL",
                (session_id, visit_id),
            )
            outbox.session_changed(database, session_id)
            if is_urgent:
                outbox.visit_changed(database, visit_id)


def differences(one: Assessment, other: Assessment) -> set[str]:
    """Name the facts that differ. Each sign, item and action is a fact, and last well is one."""
    names = set()
    for name in (field.name for field in fields(Assessment) if field.name != "times"):
        mine = getattr(one, name)
        theirs = getattr(other, name)
        if isinstance(mine, dict):
            names |= {f"{name}.{key}" for key, _ in mine.items() ^ theirs.items()}
        elif isinstance(mine, tuple):
            names |= {f"{name}.{key}" for key in {*mine} ^ {*theirs}}
        elif mine != theirs:
            names.add("last_well" if name.startswith("last_well") else name)
    return names


def amend_visit(
    database: Database,
    visit_id: int,
    change: Callable[[Visit], Assessment],
    *,
    on_panel: bool = False,
    form: Form | None = None,
    is_answer: bool = True,
) -> Visit:
    """Change what is stored now, not what was read earlier, and queue it for upload.

    A referral that is entered `on_panel` stays unread until its screen has been seen. Only an
    answer makes the forms that are open out of date.
    """
    with database.transaction():
        visit = require_visit(database, visit_id)
        assessment = change(visit)
        if changed := differences(assessment, visit.assessment):
            refer = decide_referral(assessment)
            is_news = on_panel and visit.refer_for_signs not in (refer, "now")
            database.query(
                "UPDATE visits SET assessment = ?1, revision = revision + 1, "
                "refer_now = ?2 IS 'now', refer_urgently = ?2 IS 'urgently', "
                "unread = ?2 NOTNULL AND (unread OR ?3) WHERE id = ?4",
                (encode(assessment), refer, is_news, visit_id),
            )
            follow_signs(database, visit_id, visit.assessment, assessment)
            note_activity(database, visit.patient_id, is_real=True)
            advance(database, visit.uuid, changed if is_answer else (), form)
            outbox.queue_visit(database, visit_id)
            is_on_results = any(name.startswith(_ON_RESULTS) for name in changed)
            if is_on_results and (refer or visit.refer_for_signs):
                for session_id in visit.sessions:
                    outbox.session_changed(database, session_id)
        return require_visit(database, visit_id)


def list_unread(database: Database) -> list[Visit]:
    return list(map(_from_row, database.query(f"{_SELECT} WHERE unread ORDER BY visits.id")))


def mark_read(database: Database, visit_id: int) -> None:
    database.query("UPDATE visits SET unread = 0 WHERE id = ? AND unread", (visit_id,))
