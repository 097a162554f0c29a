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


def carry_answers(database: Database, was: str, now: str, patient_id: int) -> None:
    """Let a moved record keep the order of its answers, as the buttons may still be asking."""
    database.query(
        "UPDATE OR REPLACE answers SET record = ?, patient = ? WHERE record = ?",
        (now, patient_id, was),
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

    The later answer stands. Where a power cut hides the order, the stored one does.
    """
    unseen = changed_behind(database, record, form)
    if not (form and form.given):
        return unseen
    earlier: set[str] = set()
    standing: set[str] = set()
    for fact, author, given in database.query(
        "SELECT fact, author, given FROM answers WHERE record = ?", (record,)
    ):
        moment = msgspec.json.decode(given, type=Moment)
        is_earlier = author == form.author or _is_surely_before(moment, form.given)
        (earlier if is_earlier else standing).add(fact)
    return standing | (unseen - earlier)


def _is_surely_before(stored: Moment, given: Moment) -> bool:
    """Tell whether a stored answer was certainly given before another.

    `given` is reckoned on this boot's clock, so before the boot its time is negative.
    """
    span = between(stored, given)
    return span.seconds >= 0 if span.is_exact else span.seconds > 0 or given.monotonic_s >= 0
