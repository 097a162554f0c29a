"""A home programme in plain words."""

from strokebox.core.programme import Exercise, Programme, Weekday
from strokebox.core.sides import BodySide
from strokebox.reporting.cues import protocol_title
from strokebox.reporting.wording import Translate, english


def day_names(_: Translate = english) -> dict[Weekday, str]:
    return {
        "mon": _("Monday"),
        "tue": _("Tuesday"),
        "wed": _("Wednesday"),
        "thu": _("Thursday"),
        "fri": _("Friday"),
        "sat": _("Saturday"),
        "sun": _("Sunday"),
    }


def name_exercise(kind: str, _: Translate = english) -> str:
    return protocol_title(f"home-{kind}", _)


def name_arm(arm: BodySide, _: Translate = english) -> str:
    return _("LEFT arm") if arm == BodySide.LEFT else _("RIGHT arm")


def describe_days(programme: Programme, _: Translate = english) -> str:
    days = ", ".join(name for day, name in day_names(_).items() if day in programme.days)
    return f"{days}: {_('{count} min').format(count=programme.minutes)}"


def describe_exercise(exercise: Exercise, _: Translate = english) -> str:
    words = f"{name_exercise(exercise.kind, _)} {_('{count} min').format(count=exercise.minutes)}"
    if exercise.goal is None:
        return words
    least, most = exercise.bounds
    goal = _("first goal {goal} ({least} to {most})") if least < most else _("goal {goal}")
    goal = goal.format(goal=exercise.goal, least=least, most=most)
    return f"{words}, {goal}"


def describe_programme(programme: Programme, _: Translate = english) -> str:
    exercises = "; ".join(describe_exercise(one, _) for one in programme.exercise)
    return f"{describe_days(programme, _)}. {exercises}."
