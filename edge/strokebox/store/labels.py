"""Entering clinical facts, from the command line or the phone alike."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime, time
from typing import Any

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.moments import MOST_YEARS_BEHIND
from strokebox.core.phrases import phrase
from strokebox.core.sides import BodySide, BrainSide
from strokebox.store.answers import already_answered, note_answer
from strokebox.store.database import Database
from strokebox.store.patients import Patient, ensure_patient, save_patient
from strokebox.store.revisions import Form, changed_behind
from strokebox.store.scores import MOST_POINTS, add_score, list_scores

_YES_OR_NO = {"yes": True, "no": False}
_ANSWERS: dict[str, Mapping[str, object]] = {
    "consent": _YES_OR_NO,
    "healthy": _YES_OR_NO,
    "affected": {**{side.value: side for side in BodySide}, "none": None},
    "lesion_side": {**{side.value: side for side in BrainSide}, "none": None},
}
_NOON = time(12)  # a day with no time stays the same day in any nearby time zone
_YEARS = range(1900, 2200)


class OutdatedFormError(InputError):
    """A form would replace something that was changed after it was drawn."""

    def __init__(self, *facts: str) -> None:
        super().__init__(phrase("Someone else has changed this meanwhile. Theirs is shown."))
        self.facts = facts


def _date(text: str, clock: Clock) -> datetime | None:
    """Read the date of a score. Today's is no date at all: the score is then of now."""
    try:
        date = datetime.fromisoformat(text)
    except ValueError:
        date = None
    if date is None or date.year not in _YEARS:
        raise InputError(phrase("A score's date must be like 2026-03-02, not '{text}'.", text=text))
    has_time = len(text) > len("2026-03-02")
    now = clock.now().astimezone()
    if not has_time and date.date() == now.date():
        return None
    date = (date if has_time else datetime.combine(date, _NOON)).astimezone(UTC)
    if date > now and (clock.trusted or date.year > now.year + MOST_YEARS_BEHIND):
        raise InputError(phrase("A score's date, {text}, is in the future.", text=text))
    return date


def label_patient(
    database: Database,
    identifier: str,
    facts: Mapping[str, str | None],
    clock: Clock,
    session: int | None = None,
    *,
    corrects: bool = False,
    form: Form | None = None,
) -> Patient:
    """Store all the facts that are given, or none of them. The patient may be new."""
    changes: dict[str, Any] = {} if facts.get("notes") is None else {"notes": facts["notes"]}
    for name, answers in _ANSWERS.items():
        if answer := facts.get(name):
            if answer not in answers:
                raise InputError(
                    phrase(
                        "{name} must be one of {choices}; not '{text}'.",
                        name=name,
                        choices=", ".join(answers),
                        text=answer,
                    )
                )
            changes[name] = answers[answer]
    date = _date(typed, clock) if (typed := (facts.get("date") or "").strip()) else None
    with database.transaction():
        stored = ensure_patient(database, identifier)
        for name in already_answered(database, stored.uuid, form):
            changes.pop(name, None)
        note_answer(database, stored.id, stored.uuid, changes, clock.peek(), form)
        for name in changed_behind(database, stored.uuid, form) & changes.keys():
            is_withdrawal = (name, changes[name]) == ("consent", False)
            if changes[name] != getattr(stored, name) and not is_withdrawal:
                raise OutdatedFormError(name)
        patient = replace(stored, **changes)
        for scale in MOST_POINTS:
            if points := (facts.get(scale) or "").strip():
                if not (points.isascii() and points.isdigit() and len(points) < 9):
                    raise InputError(
                        phrase("A score is a whole number from 0 up, not '{text}'.", text=points)
                    )
                add_score(
                    database,
                    patient,
                    scale,
                    int(points),
                    clock,
                    session,
                    corrects=corrects,
                    date=date,
                )
        nihss = [score.points for score in list_scores(database, patient) if score.scale == "nihss"]
        if patient.healthy and (patient.lesion_side or any(nihss[-1:])):
            raise InputError(
                phrase(
                    "A healthy volunteer cannot have a lesion or an NIHSS above 0, as they would "
                    "spoil the reference. Nothing was stored. Set healthy to no."
                )
            )
        save_patient(database, patient, form)
    return patient
