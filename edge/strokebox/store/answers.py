"""The order in which answers were given, which need not be the order in which they arrive."""

from collections.abc import Iterable

import msgspec

from strokebox.core.moments import Moment, between
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.revisions import Form, changed_behind


def note_answer(
    database: Database,
    patient_id: int,
    record: str,
    facts: Iterable[str],
    given: Moment,
    form: Form | None,
) -> None:
    author, number = (form.author, form.number) if form else ("", 0)
    for fact in facts:
        database.query(
            "INSERT OR REPLACE INTO answers VALUES (?, ?, ?, ?, ?, ?)",
            (patient_id, record, fact, author, number, encode(given)),
        )


def already_answered(database: Database, record: str, form: Form | None) -> set[str]:
    """Name the facts for which this very answer has arrived, or a later one by its author."""
    if not (form and form.number):
        return set()
    rows = database.query(
        "SELECT fact FROM answers WHERE record = ? AND author = ? AND number >= ?",
        (record, form.author, form.number),
    )
    return {fact for (fact,) in rows}


def overruled(database: Database, record: str, form: Form | None) -> set[str]:
    """Name the facts on which someone else's answer stands against a form's.

    The later answer stands. Where the order cannot be told, a change that the form has not seen
    does.
    """
    unseen = changed_behind(database, record, form)
    if not (form and form.given):
        return unseen
    earlier, later, unordered = set(), set(), set()
    for fact, given in database.query(
        "SELECT fact, given FROM answers WHERE record = ? AND author != ?", (record, form.author)
    ):
        span = between(msgspec.json.decode(given, type=Moment), form.given)
        if span.seconds < 0:
            later.add(fact)
        elif span.is_exact or span.seconds > 0:
            earlier.add(fact)
        else:
            unordered.add(fact)
    return later | (unseen & unordered) | (unseen - earlier)
