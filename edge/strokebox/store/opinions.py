"""A reviewer's reading of a session's traces, which stands beside the box's own."""

import uuid
from dataclasses import dataclass

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.store.revisions import advance
from strokebox.store.sessions import require_session

READINGS = (
    "left_slowing",
    "right_slowing",
    "diffuse_slowing",
    "epileptiform",
    "no_slowing_seen",
    "unreadable",
    "other",
)
LONGEST_NAME = 64
LONGEST_COMMENT = 600


@dataclass(frozen=True, kw_only=True)
class Opinion:
    id: int
    uuid: str
    session: int
    reviewer: str
    reading: str
    comment: str
    recorded_at: str
    clock_trusted: bool


def list_opinions(database: Database, session_id: int) -> list[Opinion]:
    rows = database.query("SELECT * FROM opinions WHERE session = ? ORDER BY id", (session_id,))
    return [Opinion(**dict(row)) for row in rows]


def add_opinion(
    database: Database, session_id: int, reviewer: str, reading: str, comment: str, clock: Clock
) -> None:
    reviewer = reviewer.strip()
    comment = comment.strip()
    if reading not in READINGS or not 0 < len(reviewer) <= LONGEST_NAME:
        raise InputError(
            phrase(
                "An opinion needs a reading, and a name of up to {count} letters.",
                count=LONGEST_NAME,
            )
        )
    if len(comment) > LONGEST_COMMENT:
        raise InputError(
            phrase("A comment may have at most {count} characters.", count=LONGEST_COMMENT)
        )
    with database.transaction():
        session = require_session(database, session_id)
        now = clock.moment()
        for last in list_opinions(database, session_id)[-1:]:
            if (last.reviewer, last.reading, last.comment) == (reviewer, reading, comment):
                return
        number = database.value(
            "INSERT INTO opinions VALUES (NULL, ?, ?, ?, ?, ?, ?, ?) RETURNING id",
            (str(uuid.uuid4()), session_id, reviewer, reading, comment, now.at, now.trusted),
        )
        outbox.add(database, "opinion", session.patient_id, session=session_id, opinion=number)
        advance(database, session.uuid)
