"""Entering a visit's facts as text, from the command line, the phone or the buttons alike."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.moments import MOST_YEARS_BEHIND, Moment, between
from strokebox.core.phrases import phrase
from strokebox.core.sides import BodySide
from strokebox.core.signs import (
    ACTIONS,
    ANSWERS,
    FAST_ED,
    LAST_WELL_BANDS,
    MG_DL_PER_MMOL,
    SIGNS,
    Assessment,
)
from strokebox.store.answers import already_answered, note_answer, overruled
from strokebox.store.database import Database
from strokebox.store.revisions import Form, changed_behind
from strokebox.store.visits import Visit, amend_visit, differences

# Each number's name in a complaint.
_NUMBERS = {
    "age_years": phrase("Age"),
    "glucose_mmol": phrase("Glucose in mmol/L"),
    "glucose_mg_dl": phrase("Glucose in mg/dL"),
    "systolic_mmhg": phrase("The upper blood pressure"),
    "diastolic_mmhg": phrase("The lower blood pressure"),
    "oxygen_pct": phrase("Oxygen saturation"),
    "last_well_minutes": phrase("The time since last well, in minutes,"),
}
_LONGEST_TEXT = {"contact": 120, "note": 600}  # so that the referral note stays on one page
_CLOCK_SLACK_S = 300  # between a watch and the box
_EARLIEST_YEAR = 1900
_NO_TIME: dict[str, Any] = {
    "last_well_minutes": None,
    "last_well_at": None,
    "last_well_band": None,
    "last_well_moment": None,
    "last_well_by_box": False,
    "last_well_unverified": False,
}


@dataclass
class Slips:
    """The facts that were not stored."""

    unreadable: list[str] = field(default_factory=list)  # a complaint for each
    outdated: list[str] = field(default_factory=list)  # the names of those that others changed


def _one_of(name: str, text: str, choices: tuple[str, ...]) -> str:
    if text not in choices:
        raise InputError(
            phrase(
                "{name} must be one of {choices}; not '{text}'.",
                name=name.replace("_", " ").capitalize(),
                choices=", ".join(choices),
                text=text,
            )
        )
    return text


def _number(name: str, text: str) -> float:
    """Read any number. One that cannot be right is questioned wherever it is shown."""
    if not re.fullmatch(r"[0-9]{1,6}(?:[.,][0-9]*)?|[.,][0-9]+", text):
        raise InputError(
            phrase(
                "{name_phrase} must be a number, not '{text}'.",
                name_phrase=_NUMBERS[name],
                text=text,
            )
        )
    return float(text.replace(",", "."))


def _seconds_ago(seconds: float, began: Moment, now: Moment) -> dict[str, Any]:
    """Tie the last-well time to the box's own count, which no setting of the date changes."""
    elapsed = between(began, now)
    if elapsed.is_exact:
        return {"last_well_minutes": round((seconds - elapsed.seconds) / 60)}
    return {"last_well_moment": now.earlier_by(seconds)}


def last_well_at(
    at: datetime, began: Moment, now: Moment, givers_time: datetime | None = None
) -> dict[str, Any]:
    """Return the facts that a time of day gives. `givers_time` is now, by the giver's own clock."""
    seconds = ((givers_time or now.date) - at).total_seconds()
    facts = _NO_TIME | {
        "last_well_at": at.isoformat(timespec="seconds"),
        "last_well_by_box": not (givers_time or now.from_network),
        "last_well_unverified": not (givers_time or now.trusted),
    }
    if seconds < -_CLOCK_SLACK_S:
        return facts
    return facts | _seconds_ago(max(0.0, seconds), began, now)


def _last_well(
    name: str, text: str, began: Moment, now: Moment, givers_time: datetime | None
) -> dict[str, Any]:
    if not text or text in LAST_WELL_BANDS:
        return _NO_TIME | {"last_well_band": text or None}
    if name == "last_well_minutes":
        return _NO_TIME | _seconds_ago(60 * _number(name, text), began, now)
    try:
        at = datetime.fromisoformat(text).astimezone(UTC)
    except (ValueError, OverflowError):
        at = None
    if at is None or at.year < _EARLIEST_YEAR:
        raise InputError(
            phrase("Last well must be a time such as 2026-03-02T08:30, not '{text}'.", text=text)
        )
    if at.year > (givers_time or now.date).year + MOST_YEARS_BEHIND:
        raise InputError(phrase("Last well, {text}, is in the future.", text=text))
    return last_well_at(at, began, now, givers_time)


def _measurement(name: str, text: str) -> dict[str, Any]:
    if not name.startswith("glucose"):
        return {name: round(_number(name, text)) if text else None}
    per_mmol = MG_DL_PER_MMOL if name == "glucose_mg_dl" else 1
    return {"glucose_mmol": round(_number(name, text) / per_mmol, 2) if text else None}


def _changes(name: str, text: str, found: Assessment) -> dict[str, Any]:
    """An empty text clears a fact."""
    if name in SIGNS:
        answers = {sign: answer for sign, answer in found.answers.items() if sign != name}
        return {"answers": answers | ({name: _one_of(name, text, ANSWERS)} if text else {})}
    if (item := name.removeprefix("fast_ed_")) in FAST_ED:
        points = {key: value for key, value in found.fast_ed.items() if key != item}
        levels = tuple(map(str, range(FAST_ED[item] + 1)))
        return {"fast_ed": points | ({item: int(_one_of(item, text, levels))} if text else {})}
    if name in _NUMBERS:
        return _measurement(name, text)
    if name == "weak_side":
        return {name: BodySide(_one_of(name, text, tuple(BodySide))) if text else None}
    if name in ("blood_thinners", "head_surgery"):
        return {name: _one_of(name, text, ("yes", "no", "unknown")) if text else None}
    if name == "done":
        chosen = [_one_of(name, word.strip(), ACTIONS) for word in text.split(",") if word]
        return {name: tuple(action for action in ACTIONS if action in chosen)}
    if (ticked := name.removeprefix("done_")) in ACTIONS:
        chosen = [action for action in found.done if action != ticked] + [ticked] * bool(text)
        return _changes("done", ",".join(chosen), found)
    if len(text) > (most := _LONGEST_TEXT[name]):
        raise InputError(
            phrase("The note may have at most {count} characters.", count=most)
            if name == "note"
            else phrase("The contact may have at most {count} characters.", count=most)
        )
    return {name: text.encode(errors="replace").decode()}


def _facts_of(name: str) -> set[str]:
    """Name what a field answers, as `differences` does."""
    if name in SIGNS:
        return {f"answers.{name}"}
    if name == "done":
        return {f"done.{action}" for action in ACTIONS}
    same = {"last_well_minutes": "last_well", "glucose_mg_dl": "glucose_mmol"}
    return {same.get(name) or re.sub(r"^(fast_ed|done)_", r"\1.", name)}


def with_fact(
    visit: Visit, name: str, typed: str, now: Moment, givers_time: datetime | None = None
) -> Assessment:
    """Return a visit's assessment with one more fact, without storing it."""
    if name.startswith("last_well"):
        changes = _last_well(name, typed.strip(), visit.moment, now, givers_time)
    else:
        changes = _changes(name, typed.strip(), visit.assessment)
    return replace(visit.assessment, **changes)


def enter_facts(
    database: Database,
    visit_id: int,
    facts: Mapping[str, str],
    clock: Clock,
    *,
    on_panel: bool = False,
    form: Form | None = None,
    givers_time: datetime | None = None,
) -> tuple[Visit, Slips]:
    """Store every fact that can be, so that a slip in one loses no sign. Return the slips too.

    Of two answers, the later stands. But a sudden sign is always added, and is taken away only by
    someone who has seen it.
    """
    slips = Slips()
    given = form.given if form and form.given else clock.moment()

    def change(visit: Visit) -> Assessment:
        arrived = already_answered(database, visit.uuid, form)
        unseen = changed_behind(database, visit.uuid, form)
        standing = overruled(database, visit.uuid, form)
        for name, typed in facts.items():
            if _facts_of(name) <= arrived:
                continue
            try:
                found = with_fact(visit, name, typed, given, givers_time)
            except InputError as error:
                slips.unreadable.append(str(error))
                continue
            more_signs = len(found.sudden) - len(visit.assessment.sudden)
            barred = {1: set(), 0: standing, -1: standing | unseen}[more_signs]
            if differences(found, visit.assessment) & barred:
                slips.outdated.append(name)
            else:
                visit = replace(visit, assessment=found)
                note_answer(database, visit.patient_id, visit.uuid, _facts_of(name), given, form)
        return visit.assessment

    return amend_visit(database, visit_id, change, on_panel=on_panel, form=form), slips
