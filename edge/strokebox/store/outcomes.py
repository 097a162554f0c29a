"""Entering and correcting a visit's outcome, from the command line, the phone or the buttons."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.moments import Moment
from strokebox.core.outcomes import CHOICES, Outcome
from strokebox.core.phrases import phrase
from strokebox.store import outbox
from strokebox.store.answers import already_answered, note_answer, overruled
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.revisions import Form, advance
from strokebox.store.visit_facts import Slips, one_of, read_time
from strokebox.store.visits import Visit, require_visit

OUTCOME_FACTS = (*CHOICES, "arrived_at")
_CLOCKS_APART_S = 900  # a guess, for the hospital's wall clock and the box's


def _read(name: str, text: str) -> Any:
    if not text:
        return None
    if name in CHOICES:
        choice = one_of(name, text, CHOICES[name])
        return int(choice) if name == "rankin" else choice
    # A date alone would be shown as midnight.
    if not re.search(r"[T ]\d\d", text) or (at := read_time(text)) is None:
        raise InputError(
            phrase("The arrival must be a time such as 2026-03-02T10:30, not '{text}'.", text=text)
        )
    return at.isoformat(timespec="seconds")


def enter_outcome(
    database: Database,
    visit_id: int,
    facts: Mapping[str, str],
    clock: Clock,
    form: Form | None = None,
) -> tuple[Visit, Slips]:
    """Store every fact that can be, and return the slips too. An empty text clears a fact.

    Of two answers, the later stands.
    """
    slips = Slips()
    given = form.given if form and form.given else clock.moment()
    with database.transaction():
        visit = require_visit(database, visit_id)
        before = visit.outcome or Outcome()
        arrived = already_answered(database, visit.uuid, form)
        standing = overruled(database, visit.uuid, form)
        changes = {}
        for name, typed in facts.items():
            if (fact := f"outcome.{name}") in arrived:
                continue
            try:
                value = _read(name, typed.strip())
            except InputError as error:
                slips.unreadable.append(str(error))
                continue
            if value != getattr(before, name):
                if fact in standing:
                    slips.outdated.append(name)
                    continue
                changes[name] = value
            note_answer(database, visit.patient_id, visit.uuid, [fact], given, form)
        if changes:
            database.query(
                "UPDATE visits SET outcome = ?, revision = revision + 1 WHERE id = ?",
                (encode(replace(before, **changes)), visit_id),
            )
            advance(database, visit.uuid, [f"outcome.{name}" for name in changes], form)
            outbox.queue_visit(database, visit_id)
        return require_visit(database, visit_id), slips


def outcome_queries(visit: Visit, now: Moment) -> list[str]:
    """Name what is likely to be a slip. It is stored, and always questioned."""
    outcome = visit.outcome or Outcome()
    weak = visit.assessment.weak_side
    arrived = datetime.fromisoformat(outcome.arrived_at) if outcome.arrived_at else None
    applies = {
        "side": weak and outcome.side and outcome.side != weak.moved_by,
        # An unverified clock is behind, never ahead, so it too shows that an arrival is early.
        "arrival_early": arrived
        and (visit.moment.date - arrived).total_seconds() > _CLOCKS_APART_S,
        "arrival_ahead": arrived
        and now.trusted
        and (arrived - now.date).total_seconds() > _CLOCKS_APART_S,
    }
    return [name for name in applies if applies[name]]
