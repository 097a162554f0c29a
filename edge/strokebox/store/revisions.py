"""The revisions of patients, visits, sessions and scores, each known by its uuid."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass

import msgspec

from strokebox.core.moments import Moment
from strokebox.core.revision import Revision
from strokebox.store.database import Database
from strokebox.store.documents import encode


@dataclass(frozen=True)
class Form:
    """An open form: who fills it in, and the number of the revision that it was drawn from."""

    author: str
    revision: int
    given: Moment | None = None  # when its answer was given, if each is sent by itself
    number: int = 0  # of that answer, among its author's

    @classmethod
    def blank(cls) -> "Form":
        return cls(str(uuid.uuid4()), 0)

    @classmethod
    def of(cls, database: Database, record: str) -> "Form":
        return cls(str(uuid.uuid4()), sum(revision_of(database, record).values()))


def revision_of(database: Database, record: str) -> Revision:
    rows = database.query(
        "SELECT lineage, count(*) FROM changes WHERE record = ? GROUP BY lineage", (record,)
    )
    return dict(map(tuple, rows))


def advance(
    database: Database, record: str, facts: Iterable[str] = (), form: Form | None = None
) -> None:
    database.query(
        "INSERT INTO changes (record, lineage, facts, author) VALUES (?, ?, ?, ?)",
        (record, database.recall("lineage"), encode(sorted(facts)), form.author if form else None),
    )


def carry_revision(database: Database, was: str, now: str) -> None:
    """Let a record keep its revision under a new identity, so that its copies can be compared."""
    database.query(
        "INSERT INTO changes (record, lineage, facts) "
        "SELECT ?, lineage, facts FROM changes WHERE record = ? ORDER BY id",
        (now, was),
    )


def changed_behind(database: Database, record: str, form: Form | None) -> set[str]:
    """Name the facts that others have changed since a form was drawn."""
    if form is None:
        return set()
    rows = database.query(
        "SELECT facts, author FROM changes WHERE record = ? ORDER BY id LIMIT -1 OFFSET ?",
        (record, form.revision),
    )
    return {
        fact
        for facts, author in rows
        if author != form.author
        for fact in msgspec.json.decode(facts)
    }


def record_known_as(database: Database, name: str) -> str | None:
    """Return the uuid of the record that has had this uuid, or that a form of this name changed."""
    record: str | None = database.value(
        "SELECT record FROM changes WHERE record = ?1 UNION ALL "
        "SELECT record FROM changes WHERE author = ?1 LIMIT 1",
        (name,),
    )
    return record
