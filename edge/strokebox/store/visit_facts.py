"""Entering a visit's facts as text, from the command line, the phone or the buttons alike."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.moments import MOST_YEARS_BEHIND, Moment, between, is_surely_within
from strokebox.core.phrases import phrase
from strokebox.core.sides import BodySide
from strokebox.core.signs import (
    ACTIONS,
    ANSWERS,
    CAUTIONS,
    FAST_ED,
    LAST_WELL_BANDS,
    MG_DL_PER_MMOL,
    MOST_TURNS,
    SIGNS,
    VITAL_NUMBERS,
    Assessment,
    decide_referral,
    name_at_turn,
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
# The longest texts with which the referral note stays on one page.
_LONGEST_TEXT = {"seen_by": 60, "contact": 120, "note": 600}
_TICKS = {"done": ACTIONS, "passed": (*SIGNS, "none")}
_OF_READINGS = {"glucose_mg_dl", *VITAL_NUMBERS}
# A guess. Later than this, a changed number may as well be a new reading as a correction.
_CORRECTED_WITHIN_S = 600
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


def one_of(name: str, text: str, choices: tuple[str, ...]) -> str:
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


def read_time(text: str) -> datetime | None:
    """Read an ISO time. One with no offset is in the box's own zone."""
    try:
        at = datetime.fromisoformat(text).astimezone(UTC)
    except (ValueError, OverflowError):
        return None
    return at if at.year >= _EARLIEST_YEAR else None


def _last_well(
    name: str, text: str, began: Moment, now: Moment, givers_time: datetime | None
) -> dict[str, Any]:
    if not text or text in LAST_WELL_BANDS:
        return _NO_TIME | {"last_well_band": text or None}
    if name == "last_well_minutes":
        return _NO_TIME | _seconds_ago(60 * _number(name, text), began, now)
    if (at := read_time(text)) is None:
        raise InputError(
            phrase("Last well must be a time such as 2026-03-02T08:30, not '{text}'.", text=text)
        )
    if at.year > (givers_time or now.date).year + MOST_YEARS_BEHIND:
        raise InputError(phrase("Last well, {text}, is in the future.", text=text))
    return last_well_at(at, began, now, givers_time)


def _split_turn(field_name: str) -> tuple[str, int]:
    """Undo `name_at_turn`."""
    name, _, turn = field_name.rpartition("_")
    return (name, int(turn)) if name in _OF_READINGS and turn.isdecimal() else (field_name, 1)


def _stored_as(name: str) -> str:
    return "glucose_mmol" if name == "glucose_mg_dl" else name


def _measurement(name: str, text: str) -> float | None:
    if not text:
        return None
    if not name.startswith("glucose"):
        return round(_number(name, text))
    return round(_number(name, text) / (MG_DL_PER_MMOL if name == "glucose_mg_dl" else 1), 2)


def _reading(name: str, turn: int, text: str, found: Assessment, now: Moment) -> dict[str, Any]:
    """Enter one number of a reading. A prompt correction keeps its time; a late one has none."""
    if turn > MOST_TURNS:
        raise InputError(
            phrase("A visit holds at most {count} readings of each.", count=MOST_TURNS)
        )
    value = _measurement(name, text)
    was = found.number(_stored_as(name), turn)
    key = name_at_turn(_stored_as(name), turn)
    if value == was:
        return {}
    entered = now if was is None else found.times.get(key)
    is_timed = entered and (was is None or is_surely_within(_CORRECTED_WITHIN_S, entered, now))
    times = _with(found.times, key, entered if is_timed and value is not None else None)
    if turn == 1:
        return {key: value, "times": times}
    return {"repeats": _with(found.repeats, key, value), "times": times}


def _with(table: Mapping[str, Any], key: str, value: object) -> dict[str, Any]:
    """Return a table with one entry set, or with None, removed."""
    others = {name: held for name, held in table.items() if name != key}
    return others if value is None else others | {key: value}


def _changes(name: str, text: str, found: Assessment) -> dict[str, Any]:
    """Return the fields of an assessment that one typed fact changes.

    An empty text clears a fact.
    """
    if name in SIGNS:
        return {
            "answers": _with(found.answers, name, one_of(name, text, ANSWERS) if text else None)
        }
    if (item := name.removeprefix("fast_ed_")) in FAST_ED:
        levels = tuple(map(str, range(FAST_ED[item] + 1)))
        points = int(one_of(item, text, levels)) if text else None
        return {"fast_ed": _with(found.fast_ed, item, points)}
    if name == "age_years":
        return {name: _measurement(name, text)}
    if name == "felt_worse":
        return {name: one_of(name, text, ("yes", "mistake"))}
    if name == "weak_side":
        return {name: BodySide(one_of(name, text, tuple(BodySide))) if text else None}
    if name in (*CAUTIONS, "head_surgery"):
        return {name: one_of(name, text, ("yes", "no", "unknown")) if text else None}
    kind, _, ticked = name.partition("_")
    if choices := _TICKS.get(kind):
        if ticked:
            chosen = [one for one in getattr(found, kind) if one != ticked] + [ticked] * bool(text)
        else:
            chosen = [one_of(kind, word.strip(), choices) for word in text.split(",") if word]
        return {kind: tuple(one for one in choices if one in chosen)}
    if len(text) > (most := _LONGEST_TEXT[name]):
        complaints = {
            "seen_by": phrase("The name may have at most {count} characters.", count=most),
            "contact": phrase("The contact may have at most {count} characters.", count=most),
            "note": phrase("The note may have at most {count} characters.", count=most),
        }
        raise InputError(complaints[name])
    return {name: text.encode(errors="replace").decode()}


def _facts_of(name: str) -> set[str]:
    """Name what a field answers, as `differences` does."""
    if name in SIGNS:
        return {f"answers.{name}"}
    if name in _TICKS:
        return {f"{name}.{choice}" for choice in _TICKS[name]}
    if name == "last_well_minutes":
        return {"last_well"}
    name, turn = _split_turn(name)
    if turn > 1:
        return {f"repeats.{name_at_turn(_stored_as(name), turn)}"}
    return {re.sub(r"^(fast_ed|done|passed)_", r"\1.", _stored_as(name))}


def with_fact(
    visit: Visit, name: str, typed: str, now: Moment, givers_time: datetime | None = None
) -> Assessment:
    """Return a visit's assessment with one more fact, without storing it."""
    name, turn = _split_turn(name)
    if name.startswith("last_well"):
        changes = _last_well(name, typed.strip(), visit.moment, now, givers_time)
    elif name in _OF_READINGS:
        changes = _reading(name, turn, typed.strip(), visit.assessment, now)
    else:
        changes = _changes(name, typed.strip(), visit.assessment)
    found = replace(visit.assessment, **changes)
    if bool(refer := decide_referral(found)) == bool(visit.refer_for_signs):
        return found
    return replace(found, times=_with(found.times, "referral", refer and now))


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

    Of two answers, the later stands. But a sudden sign, present or passed, is always added, and is
    taken away only by someone who has seen it.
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
            more_signs = found.sign_count - visit.assessment.sign_count
            barred = set() if more_signs > 0 else standing | unseen if more_signs else standing
            if differences(found, visit.assessment) & barred:
                slips.outdated.append(name)
            else:
                visit = replace(visit, assessment=found)
                note_answer(database, visit.patient_id, visit.uuid, _facts_of(name), given, form)
        return visit.assessment

    return amend_visit(database, visit_id, change, on_panel=on_panel, form=form), slips
