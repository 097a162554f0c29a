"""Entering clinical facts, from the command line or the phone alike."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.sides import BodySide, BrainSide
from strokebox.store.database import Database
from strokebox.store.patients import Patient, ensure_patient, save_patient
from strokebox.store.scores import MOST_POINTS, add_score, list_scores

_YES_OR_NO = {"yes": True, "no": False}
_ANSWERS: dict[str, Mapping[str, object]] = {
    "consent": _YES_OR_NO,
    "healthy": _YES_OR_NO,
    "affected": {**{side.value: side for side in BodySide}, "none": None},
    "lesion_side": {**{side.value: side for side in BrainSide}, "none": None},
}


def label_patient(
    database: Database,
    identifier: str,
    facts: Mapping[str, str | None],
    clock: Clock,
    session: int | None = None,
    *,
    corrects: bool = False,
) -> Patient:
    """Store all the facts that are given, or none of them. The patient may be new."""
    changes: dict[str, Any] = {} if facts.get("notes") is None else {"notes": facts["notes"]}
    for name, answers in _ANSWERS.items():
        if answer := facts.get(name):
            if answer not in answers:
                raise InputError(f"{name} must be {' or '.join(answers)}, not '{answer}'.")
            changes[name] = answers[answer]
    with database.transaction():
        patient = replace(ensure_patient(database, identifier), **changes)
        for scale in MOST_POINTS:
            if points := (facts.get(scale) or "").strip():
                if not (points.isascii() and points.isdigit() and len(points) < 9):
                    raise InputError(f"A score is a whole number from 0 up, not '{points}'.")
                add_score(database, patient, scale, int(points), clock, session, corrects=corrects)
        nihss = [score.points for score in list_scores(database, patient) if score.scale == "nihss"]
        if patient.healthy and (patient.lesion_side or any(nihss[-1:])):
            raise InputError(
                "A healthy volunteer cannot have a lesion or an NIHSS above 0, as they would "
                "spoil the reference. Nothing was stored. Set healthy to no."
            )
        save_patient(database, patient)
    return patient
