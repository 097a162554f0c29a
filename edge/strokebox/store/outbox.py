"""The records that the clinic's server does not have yet."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from strokebox.store.database import Database

Kind = Literal["result", "score", "report", "edf", "visit", "opinion", "correction"]

_PAGE = 50
# Consent is read at the moment of sending, so giving it releases what was recorded before.
_ALLOWED = (
    "(SELECT consent FROM patients WHERE id = outbox.patient) IS 1 "
    "AND (?1 OR (SELECT emulated FROM sessions WHERE id = outbox.session) IS NOT 1 "
    "AND (SELECT emulated FROM corrections WHERE id = outbox.correction) IS NOT 1)"
)


@dataclass(frozen=True, kw_only=True)
class Entry:
    id: int
    kind: Kind
    patient: int
    session: int | None
    score: int | None
    visit: int | None
    opinion: int | None
    correction: int | None
    part: int
    lane: int
    failures: int
    parked_because: str | None


@dataclass(frozen=True, kw_only=True)
class Backlog:
    waiting: int
    parked: int
    held: int  # for want of consent, or because they are emulated
    last_upload: str | None
    last_error: str | None
    parked_reasons: list[str]


def add(
    database: Database,
    kind: Kind,
    patient: int,
    *,
    session: int | None = None,
    score: int | None = None,
    visit: int | None = None,
    opinion: int | None = None,
    correction: int | None = None,
    part: int = 0,
    urgent: bool = False,
) -> None:
    lane = 2 if kind in ("report", "edf") else 0 if urgent else 1
    database.query(
        "INSERT INTO outbox "
        "(kind, patient, session, score, visit, opinion, correction, part, lane) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (kind, patient, session, score, visit, opinion, correction, part, lane),
    )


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
                yield Entry(**dict(row))
        place = (rows[-1]["lane"], rows[-1]["id"])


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
        "(SELECT uuid FROM corrections WHERE id = correction)) FROM outbox WHERE id = ?",
        (entry_id,),
    )
    return stamp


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
    )
