"""The records that the clinic's server does not have yet."""

import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

import msgspec

from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.revisions import advance

Kind = Literal["result", "score", "report", "edf", "visit", "opinion", "correction"]

_PAGE = 50
_PARTS_PER_UPLOAD = 7  # Medplum takes at most 8 entries in a conditional transaction
_UNLESS_EMULATED = (
    "(?1 OR (SELECT emulated FROM sessions WHERE id = outbox.session) IS NOT 1 "
    "AND json_extract(retraction, '$.emulated') IS NOT 1)"
)
# Consent is read at the moment of sending, so giving it releases what was recorded before.
# A retraction needs none: it holds nothing but random identifiers.
_ALLOWED = (
    "(retraction NOTNULL OR (SELECT consent FROM patients WHERE id = outbox.patient) IS 1) "
    f"AND {_UNLESS_EMULATED}"
)


@dataclass(frozen=True, kw_only=True)
class Retraction:
    correction: str  # its uuid
    parts: list[tuple[str, str]]  # the uuid and the name of each that the server may hold
    emulated: bool = False


@dataclass(frozen=True, kw_only=True)
class Entry:
    id: int
    kind: Kind
    patient: int | None  # a retraction has none
    session: int | None
    score: int | None
    visit: int | None
    opinion: int | None
    retraction: Retraction | None
    lane: int
    failures: int
    parked_because: str | None


def _from_row(row: sqlite3.Row) -> Entry:
    fields = dict(row)
    if fields["retraction"]:
        fields["retraction"] = msgspec.json.decode(fields["retraction"], type=Retraction)
    return Entry(**fields)


@dataclass(frozen=True, kw_only=True)
class Backlog:
    waiting: int
    parked: int
    held: int  # for want of consent, or because they are emulated
    last_upload: str | None
    last_error: str | None
    parked_reasons: list[str]
    superseded: list[str]  # such as "visit 3": the server has a later copy than this box


@dataclass(frozen=True, kw_only=True)
class Delay:
    """Some records of one patient that wait for one reason. A retraction names no patient."""

    why: Literal["rejected", "unasked", "waiting", "refused", "emulated"]
    patient_id: int | None
    patient: str | None
    count: int
    reason: str | None  # the server's, if it rejected them; they are then of one visit or session
    visit: int | None
    session: int | None


def add(
    database: Database,
    kind: Kind,
    patient: int,
    *,
    session: int | None = None,
    score: int | None = None,
    visit: int | None = None,
    opinion: int | None = None,
    urgent: bool = False,
) -> None:
    """Queue a record in place of its older entry, whose upload can then not mark it as sent."""
    record = (kind, session, score, visit, opinion)
    database.query(
        "DELETE FROM outbox WHERE (session = ?2 OR score = ?3 OR visit = ?4) "
        "AND kind = ?1 AND opinion IS ?5",
        record,
    )
    lane = 2 if kind in ("report", "edf") else 0 if urgent else 1
    database.query(
        "INSERT INTO outbox (kind, session, score, visit, opinion, patient, lane) "
        "VALUES (?, ?, ?, ?, ?, ?, ?)",
        (*record, patient, lane),
    )


def add_retraction(database: Database, retraction: Retraction) -> None:
    for first in range(0, len(retraction.parts), _PARTS_PER_UPLOAD):
        piece = replace(retraction, parts=retraction.parts[first : first + _PARTS_PER_UPLOAD])
        database.query(
            "INSERT INTO outbox (kind, retraction, lane) VALUES ('correction', ?, 1)",
            (encode(piece),),
        )


def queue_session(database: Database, session_id: int, *, whole: bool = False) -> None:
    """Queue a session's result and report. `whole` adds what never changes: signal and opinions."""
    for patient, urgent, attached, is_thinned in database.query(
        "UPDATE sessions SET synced = 0 WHERE id = ? AND finding NOTNULL "
        "RETURNING patient, urgent, attached, thinned",
        (session_id,),
    ):
        add(database, "result", patient, session=session_id, urgent=urgent)
        for kind in msgspec.json.decode(attached):
            if (whole and not is_thinned) or kind == "report":
                add(database, kind, patient, session=session_id)
    if whole:
        for patient, opinion in database.query(
            "SELECT patient, opinions.id FROM opinions JOIN sessions ON sessions.id = session "
            "WHERE session = ? ORDER BY opinions.id",
            (session_id,),
        ):
            add(database, "opinion", patient, session=session_id, opinion=opinion)


def queue_visit(database: Database, visit_id: int | None) -> None:
    """Queue a visit for upload, unless nothing in it was answered."""
    for patient, is_referred in database.query(
        "SELECT patient, refer_now OR refer_urgently FROM visits WHERE id = ? AND revision",
        (visit_id,),
    ):
        add(database, "visit", patient, visit=visit_id, urgent=is_referred)


def session_changed(database: Database, session_id: int) -> None:
    """Give a session its next revision, and queue that."""
    advance(database, database.value("SELECT uuid FROM sessions WHERE id = ?", (session_id,)))
    queue_session(database, session_id)


def visit_changed(database: Database, visit_id: int | None) -> None:
    """Give a visit its next revision, and queue that."""
    if key := database.value("SELECT uuid FROM visits WHERE id = ?", (visit_id,)):
        advance(database, key)
        queue_visit(database, visit_id)


def waiting(database: Database, *, emulated_too: bool) -> Iterator[Entry]:
    """Yield urgent records, then the others, then attachments; each kind oldest first."""
    place = (0, 0)
    while rows := database.query(
        f"SELECT * FROM outbox WHERE {_ALLOWED} AND parked_because IS NULL "
        "AND (lane, id) > (?2, ?3) ORDER BY lane, id LIMIT ?4",
        (emulated_too, *place, _PAGE),
    ):
        for row in rows:
            # Consent may have been withdrawn, or the patient erased, since the page was read.
            if database.value(
                f"SELECT {_ALLOWED} FROM outbox WHERE id = ?2", (emulated_too, row["id"])
            ):
                yield _from_row(row)
        place = (rows[-1]["lane"], rows[-1]["id"])


def is_waiting(database: Database, entry: Entry) -> bool:
    return bool(database.value("SELECT 1 FROM outbox WHERE id = ?", (entry.id,)))


def mark_sent(database: Database, entry_ids: Iterable[int], when: datetime) -> int:
    """Return how many of them were still waiting."""
    count = 0
    with database.transaction():
        for entry_id in entry_ids:
            for (session,) in database.query(
                "DELETE FROM outbox WHERE id = ? RETURNING session", (entry_id,)
            ):
                count += 1
                database.query(
                    "UPDATE sessions SET synced = NOT EXISTS "
                    "(SELECT 1 FROM outbox WHERE session = ?1 AND kind = 'result') WHERE id = ?1",
                    (session,),
                )
        if count:
            database.remember("last_upload", when.isoformat(timespec="seconds"))
    return count


def stamp_of(database: Database, entry_id: int) -> str | None:
    """Name what an entry stands for, in a way that no other entry of any box shares."""
    stamp: str | None = database.value(
        "SELECT kind || ':' || coalesce((SELECT uuid FROM sessions WHERE id = session), "
        "(SELECT uuid || ':' || points FROM scores WHERE id = score), "
        "(SELECT uuid || ':' || revision FROM visits WHERE id = visit), "
        "json_extract(retraction, '$.correction')) FROM outbox WHERE id = ?",
        (entry_id,),
    )
    return stamp


def note_superseded(database: Database, entry: Entry) -> None:
    record = next(name for name in ("visit", "score", "session") if getattr(entry, name))
    if is_waiting(database, entry):  # or else it was changed meanwhile, and sent by a stick
        names = [*_superseded(database), f"{record} {getattr(entry, record)}"]
        database.remember("superseded", ",".join(dict.fromkeys(names)))


def _superseded(database: Database) -> list[str]:
    return list(filter(None, database.recall("superseded").split(",")))


def count_failure(database: Database, entry: Entry) -> None:
    database.query("UPDATE outbox SET failures = failures + 1 WHERE id = ?", (entry.id,))


def park(database: Database, entry_id: int, reason: str) -> None:
    database.query("UPDATE outbox SET parked_because = ? WHERE id = ?", (reason, entry_id))


def unpark_all(database: Database) -> None:
    database.query(
        "UPDATE outbox SET parked_because = NULL, failures = 0 WHERE parked_because IS NOT NULL"
    )


def backlog(database: Database, *, emulated_too: bool) -> Backlog:
    rows = database.query(
        f"SELECT {_ALLOWED} AS allowed, parked_because, count(*) FROM outbox GROUP BY 1, 2",
        (emulated_too,),
    )
    return Backlog(
        waiting=sum(count for allowed, reason, count in rows if allowed and reason is None),
        parked=sum(count for allowed, reason, count in rows if allowed and reason is not None),
        held=sum(count for allowed, _, count in rows if not allowed),
        last_upload=database.recall("last_upload") or None,
        last_error=database.recall("last_upload_error") or None,
        parked_reasons=[reason for allowed, reason, _ in rows if allowed and reason][:10],
        superseded=_superseded(database),
    )


def list_delays(database: Database, *, emulated_too: bool) -> list[Delay]:
    """List whose records wait and why, the most urgent first."""
    rows = database.query(
        f"SELECT CASE WHEN {_ALLOWED} THEN iif(parked_because ISNULL, 'waiting', 'rejected') "
        f"WHEN NOT {_UNLESS_EMULATED} THEN 'emulated' "
        "WHEN consent ISNULL THEN 'unasked' ELSE 'refused' END AS why, "
        "outbox.patient AS patient_id, identifier AS patient, count(*) AS count, "
        "parked_because AS reason, iif(parked_because ISNULL, NULL, visit) AS visit, "
        "iif(parked_because ISNULL, NULL, session) AS session "
        "FROM outbox LEFT JOIN patients ON patients.id = outbox.patient "
        "GROUP BY 1, 2, 5, 6, 7 ORDER BY min(lane), min(outbox.id)",
        (emulated_too,),
    )
    return [Delay(**dict(row)) for row in rows]
