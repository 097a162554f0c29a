"""Training results and trends in plain words. A change in the EEG is never called recovery."""

from statistics import fmean

from strokebox.analysis.rehabilitation.trends import BASELINE_SESSIONS, RECENT_SESSIONS, Course
from strokebox.analysis.result import Result
from strokebox.wording import Translate, english


def measure_names(_: Translate = english) -> dict[str, str]:
    return {
        "low_frequency_pdbsi": _("Symmetry index, 1-8 Hz"),
        "slowing_asymmetry": _("Slowing, right minus left"),
        "dar": _("Delta/alpha ratio (DAR)"),
        "erd_pct": _("Mu change opposite the arm, %"),
        "laterality": _("Laterality index"),
        "mav_uv": _("Mean absolute value, µV"),
        "std_uv": _("Standard deviation, µV"),
        "power_uv2": _("Power, µV²"),
        "opposite_to_same": _("Power, opposite / same side"),
    }


def name_task(phase: str, _: Translate = english) -> str:
    movement, side = phase.split("_")
    names = {"grasp": _("Grip"), "elbow": _("Elbow"), "shoulder": _("Shoulder"), "imagine": _("Imagined")}
    return f"{names[movement]} ({_('left') if side == 'left' else _('right')})"


def describe_rehabilitation(result: Result, _: Translate = english) -> list[str]:
    sentences = []
    if decoding := result.decoding:
        sentences.append(
            _("{accuracy}% right; chance is {chance}%.").format(
                accuracy=round(100 * decoding.accuracy), chance=round(100 * decoding.chance)
            )
        )
        sentences.append(_("Above chance.") if decoding.above_chance else _("Not above chance. Practice uses mu rhythm."))
    if movement := result.movement:
        sentences += [
            _("{task}: mu {change}%").format(task=name_task(phase, _), change=f"{task.erd.contralateral_pct:+.0f}")
            for phase, task in movement.tasks.items()
            if task.erd
        ]
        if points := [gaps["erd_points"] for gaps in movement.gaps.values() if "erd_points" in gaps]:
            sentences.append(_("Mu gap to target: {points} points.").format(points=f"{fmean(points):+.0f}"))
    return sentences


def describe_change(course: Course, _: Translate = english) -> str:
    return {
        "too_early": _("Too early to tell"),
        "within_noise": _("No change beyond usual noise"),
        "higher": _("Higher than baseline"),
        "lower": _("Lower than baseline"),
    }[course.change]


def trend_line(measures: dict[str, Course], _: Translate = english) -> str:
    """The one line for the LCD."""
    changes = {course.change for course in measures.values()}
    if changes & {"higher", "lower"}:
        return _("EEG has changed. Tell your therapist.")
    if "within_noise" in changes:
        return _("No change beyond usual noise.")
    count = max((sum(value is not None for value in course.values) for course in measures.values()), default=0)
    return _("Too early to tell: {count} of {needed} sessions.").format(count=count, needed=BASELINE_SESSIONS + RECENT_SESSIONS)
