"""How a goal of repetitions follows the person, within their therapist's bounds.

The steps and the lengths of the runs of days are our own choice. No trial has tested them.
"""

import itertools
import math
from collections.abc import Sequence
from datetime import date

from strokebox.core.practice import PracticeDay
from strokebox.core.programme import Exercise, Programme, Slot

DAYS_TO_RISE = 3
_DAYS_TO_EASE = 2
_POOR_SHARE = 0.75
_LONG_BREAK_DAYS = 14
_RISE_PCT = 10
_EASE_PCT = 20


def _step(goal: int, percent: int) -> int:
    return math.ceil(goal * percent / 100)


def _eased(goal: int) -> int:
    return goal - _step(goal, _EASE_PCT)


def _next_goal(slot: Slot, days: Sequence[PracticeDay], today: date) -> int:
    goal = days[0].goals[slot]
    at_goal = list(itertools.takewhile(lambda day: day.goals.get(slot) == goal, days))
    poor = [day.tally.repetitions_of(slot) < _POOR_SHARE * goal for day in at_goal]
    met = [
        day.tally.repetitions_of(slot) >= goal and day.feeling in (None, "fine") for day in at_goal
    ]
    was_away = (today - days[0].date).days >= _LONG_BREAK_DAYS
    has_hurt = days[0].runs[0].feeling == "pain"  # pain in an earlier run has already eased it
    if has_hurt or was_away or sum(poor[:_DAYS_TO_EASE]) == _DAYS_TO_EASE:
        return _eased(goal)
    return goal + _step(goal, _RISE_PCT) if sum(met) == DAYS_TO_RISE else goal


def _goal(
    slot: Slot, exercise: Exercise, days: Sequence[PracticeDay], today: date, *, is_same_day: bool
) -> int:
    before = days[0].runs[0].programme.slots.get(slot) if days else None
    if before is None or before.goal != exercise.goal or slot not in days[0].goals:
        return exercise.goal or 0  # the therapist has given a new one
    if not is_same_day:
        return _next_goal(slot, days, today)
    goal = days[0].goals[slot]
    return _eased(goal) if days[0].runs[0].feeling == "pain" else goal


def goals_for(
    programme: Programme, days: Sequence[PracticeDay], today: date, *, is_same_day: bool
) -> dict[Slot, int]:
    """Decide the goals of a run from the latest days, the newest first.

    `is_same_day` says that the newest is today. Only pain then changes a goal.
    """
    goals = {}
    for slot, exercise in programme.slots.items():
        if exercise.goal:
            least, most = exercise.bounds
            goal = _goal(slot, exercise, days[:DAYS_TO_RISE], today, is_same_day=is_same_day)
            goals[slot] = max(least, min(most, goal))
    return goals
