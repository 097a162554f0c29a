"""Visits: a person's signs and measurements at one time, with any number of sessions."""

import sqlite3
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

import msgspec

from strokebox.core.clock import Clock, Moment
from strokebox.core.errors import InputError
from strokebox.core.signs import Assessment, Urgency
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.patients import note_activity, patient_by_id
from strokebox.store.scores import MOST_POINTS, points_at_session
from strokebox.store.sessions import DOUBT, SessionRow

_SELECT = (
    "SELECT visits.*, identifier, "
    "(SELECT json_group_array(id) FROM sessions WHERE visit = visits.id AND status != 'recording') "
    "AS sessions, "
    "EXISTS (SELECT 1 FROM sessions WHERE visit = visits.id "
    f"AND (coalesce(side, new_slowing) NOTNULL OR {DOUBT} = 'unequal_sides')) AS urgent, "
    "EXISTS (SELECT 1 FROM sessions WHERE visit = visits.id AND emulated) AS emulated, "
    "NOT EXISTS (SELECT 1 FROM outbox WHERE visit = visits.id) AND NOT EXISTS (SELECT 1 "
    "FROM sessions WHERE visit = visits.id AND finding IS NOT NULL AND NOT synced) AS synced "
    "FROM visits JOIN patients ON patients.id = patient"
)


@dataclass(frozen=True, kw_only=True)
class Visit:
    id: int
    uuid: str
    patient_id: int
    patient: str
    moment: Moment
    assessment: Assessment
    revision: int
    refer: Urgency | None  # now for a sudden sign, and urgently for the EEG alone
    sessions: list[int]
    emulated: bool  # whether any of its sessions is
    synced: bool


def _from_row(row: sqlite3.Row) -> Visit:
    return Visit(
        id=row["id"],
        uuid=row["uuid"],
        patient_id=row["patient"],
        patient=row["identifier"],
        moment=msgspec.json.decode(row["moment"], type=Moment),
        assessment=msgspec.json.decode(row["assessment"], type=Assessment),
        revision=row["revision"],
        refer="now" if row["refer_now"] else "urgently" if row["urgent"] else None,
        sessions=sorted(msgspec.json.decode(row["sessions"])),
        emulated=bool(row["emulated"]),
        synced=bool(row["synced"]),
    )


def require_visit(database: Database, visit_id: int) -> Visit:
    if rows := database.query(f"{_SELECT} WHERE visits.id = ?", (visit_id,)):
        return _from_row(rows[0])
    raise InputError(f"There is no visit {visit_id}. List them with: strokebox visits")


def list_visits(
    database: Database,
    patient_id: int | None = None,
    *,
    referred_since: str = "",
    limit: int = -1,
    offset: int = 0,
) -> list[Visit]:
    """Those who were referred come first, if their visit began after `referred_since`."""
    rows = database.query(
        f"{_SELECT} WHERE ?1 IS NULL OR patient = ?1 ORDER BY "
        "iif(json_extract(moment, '$.at') >= ?2, max(2 * refer_now, urgent), 0) DESC, "
        "visits.id DESC LIMIT ?3 OFFSET ?4",
        (patient_id, referred_since, limit, offset),
    )
    return [_from_row(row) for row in rows]


def recent_visits(database: Database, clock: Clock, *, limit: int, offset: int = 0) -> list[Visit]:
    """A referral leads for a week, so that last year's do not bury today's visits."""
    since = (clock.now() - timedelta(weeks=1)).isoformat()
    return list_visits(database, referred_since=since, limit=limit, offset=offset)


def visit_of_session(database: Database, session_id: int) -> Visit | None:
    visit_id = database.value("SELECT visit FROM sessions WHERE id = ?", (session_id,))
    return require_visit(database, visit_id) if visit_id else None


def has_clinical_facts(database: Database, session: SessionRow) -> bool:
    """Whether a session stands beside a sudden sign or a score."""
    patient = patient_by_id(database, session.patient_id)
    if any(
        points_at_session(database, patient, scale, session.id) is not None for scale in MOST_POINTS
    ):
        return True
    return bool(session.visit and require_visit(database, session.visit).refer == "now")


def open_visit(database: Database, patient_id: int, clock: Clock) -> Visit | None:
    """The patient's latest visit, if it is surely of this stay."""
    latest = database.value("SELECT max(id) FROM visits WHERE patient = ?", (patient_id,))
    visit = require_visit(database, latest) if latest else None
    return visit if visit and clock.is_recent(visit.moment) else None


def begin_visit(database: Database, patient_id: int, clock: Clock, key: str | None = None) -> int:
    """Beginning again with the same `key` gives the same visit, as when a form is sent twice."""
    with database.transaction():
        patient_by_id(database, patient_id)
        if known := database.value(
            "SELECT id FROM visits WHERE uuid = ? AND patient = ?", (key, patient_id)
        ):
            return int(known)
        # A key that is taken was another patient's, or was moved to one.
        is_free = key and not database.value("SELECT 1 FROM visits WHERE uuid = ?", (key,))
        return int(
            database.value(
                "INSERT INTO visits (uuid, patient, moment, assessment) VALUES (?, ?, ?, '{}') "
                "RETURNING id",
                (key if is_free else str(uuid.uuid4()), patient_id, encode(clock.moment())),
            )
        )


def join_visit(database: Database, session_id: int, visit_id: int) -> None:
    """Give a session that has no visit the one that it led to."""
    database.query(
        "UPDATE sessions SET visit = ?2 WHERE id = ?1 AND visit IS NULL "
        "AND patient = (SELECT patient FROM visits WHERE id = ?2)",
        (session_id, visit_id),
    )


def amend_visit(
    database: Database,
    visit_id: int,
    change: Callable[[Visit], Assessment],
    *,
    on_panel: bool = False,
) -> Visit:
    """Change what is stored now, not what was read earlier, and queue it for upload.

    A first sudden sign that is entered `on_panel` stays unread until its screen has been seen.
    """
    with database.transaction():
        visit = require_visit(database, visit_id)
        if (assessment := change(visit)) != visit.assessment:
            database.query(
                "UPDATE visits SET assessment = ?1, revision = revision + 1, refer_now = ?2, "
                "unread = ?2 AND (unread OR ?3 AND NOT refer_now) WHERE id = ?4",
                (encode(assessment), bool(assessment.sudden), on_panel, visit_id),
            )
            note_activity(database, visit.patient_id, is_real=True)
            queue_visit(database, visit_id)
        return require_visit(database, visit_id)


def queue_visit(database: Database, visit_id: int) -> None:
    """A new entry, so that an upload of the older content cannot mark this as sent."""
    visit = require_visit(database, visit_id)
    database.query("DELETE FROM outbox WHERE visit = ?", (visit_id,))
    outbox.add(database, "visit", visit.patient_id, visit=visit_id, urgent=visit.refer == "now")


def first_unread(database: Database) -> Visit | None:
    visit_id = database.value("SELECT min(id) FROM visits WHERE unread")
    return require_visit(database, visit_id) if visit_id else None


def mark_read(database: Database, visit_id: int) -> None:
    database.query("UPDATE visits SET unread = 0 WHERE id = ? AND unread", (visit_id,))
