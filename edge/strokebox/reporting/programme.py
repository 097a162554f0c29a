"""A home programme in plain words."""

from strokebox.core.programme import Programme, Weekday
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


def describe_programme(programme: Programme, _: Translate = english) -> str:
    days = ", ".join(name for day, name in day_names(_).items() if day in programme.days)
    exercises = ", ".join(
        f"{name_exercise(one.kind, _)} {one.minutes}" for one in programme.exercise
    )
    minutes = _("{count} min").format(count=programme.minutes)
    return f"{days}: {minutes} ({protocol_title('daily-check', _)} 1, {exercises})"
