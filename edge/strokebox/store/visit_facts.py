"""Entering a visit's facts as text, from the command line, the phone or the buttons alike."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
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
from strokebox.store.database import Database
from strokebox.store.visits import Visit, amend_visit

# Each number's name in a complaint, and the least and the most that it can be.
LIMITS = {
    "age_years": ("Age", 0, 120),
    "glucose_mmol": ("Glucose in mmol/L", 0.3, 55),
    "glucose_mg_dl": ("Glucose in mg/dL", 10, 990),
    "systolic_mmhg": ("The upper blood pressure", 40, 300),
    "diastolic_mmhg": ("The lower blood pressure", 20, 200),
    "oxygen_pct": ("Oxygen saturation", 30, 100),
    "last_well_minutes": ("The time since last well, in minutes,", 0, 525_600),
}
_LONGEST_TEXT = {"contact": 120, "note": 600}  # so that the referral note stays on one page
_CLOCK_SLACK_MINUTES = 5
_NO_TIME = dict.fromkeys(("last_well_minutes", "last_well_at", "last_well_band"))


def _one_of(name: str, text: str, choices: tuple[str, ...]) -> str:
    if text not in choices:
        raise InputError(f"{name.capitalize()} must be one of {', '.join(choices)}; not '{text}'.")
    return text


def _number(name: str, text: str) -> float:
    title, low, high = LIMITS[name]
    is_number = re.fullmatch(r"[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+", text)
    if not low <= (value := float(text.replace(",", ".")) if is_number else math.nan) <= high:
        raise InputError(f"{title} must be a number from {low:g} to {high:g}, not '{text}'.")
    return value


def _last_well(name: str, text: str, visit: Visit, clock: Clock) -> dict[str, Any]:
    """It is kept as a time before the visit, which stays right even if the clock is wrong."""
    elapsed_minutes = round(clock.seconds_since(visit.moment)[0] / 60)
    if not text or text in LAST_WELL_BANDS:
        return _NO_TIME | {"last_well_band": text or None}
    if name == "last_well_minutes":
        return _NO_TIME | {name: round(_number(name, text)) - elapsed_minutes}
    try:
        at = datetime.fromisoformat(text).astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(
            f"Last well must be a time such as 2026-03-02T08:30, not '{text}'."
        ) from None
    minutes = round((clock.now() - at).total_seconds() / 60)
    is_ahead = minutes < -_CLOCK_SLACK_MINUTES
    if is_ahead and (clock.trusted or at.year > clock.now().year + 5):
        raise InputError(f"Last well, {text}, is in the future.")
    # A box that was switched off is behind. The time is kept, and nothing is worked out from it.
    since = None if is_ahead else max(0, minutes) - elapsed_minutes
    return _NO_TIME | {"last_well_at": at.isoformat(timespec="seconds"), "last_well_minutes": since}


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
    if name in LIMITS:
        return _measurement(name, text)
    if name == "weak_side":
        return {name: BodySide(_one_of("the weak side", text, tuple(BodySide))) if text else None}
    if name in ("blood_thinners", "head_surgery"):
        title = name.replace("_", " ")
        return {name: _one_of(title, text, ("yes", "no", "unknown")) if text else None}
    if name == "done":
        chosen = [
            _one_of("what was done", word.strip(), ACTIONS) for word in text.split(",") if word
        ]
        return {name: tuple(action for action in ACTIONS if action in chosen)}
    if len(text) > _LONGEST_TEXT[name]:
        raise InputError(f"The {name} may have at most {_LONGEST_TEXT[name]} characters.")
    return {name: text.encode(errors="replace").decode()}


def enter_facts(
    database: Database,
    visit_id: int,
    facts: Mapping[str, str],
    clock: Clock,
    *,
    on_panel: bool = False,
) -> tuple[Visit, list[str]]:
    """Store every fact that can be, so that a slip in one loses no sign. Return the slips too."""
    slips = []

    def change(visit: Visit) -> Assessment:
        found = visit.assessment
        for name, typed in facts.items():
            try:
                if name.startswith("last_well"):
                    found = replace(found, **_last_well(name, typed.strip(), visit, clock))
                else:
                    found = replace(found, **_changes(name, typed.strip(), found))
            except InputError as error:
                slips.append(str(error))
        return found

    return amend_visit(database, visit_id, change, on_panel=on_panel), slips
