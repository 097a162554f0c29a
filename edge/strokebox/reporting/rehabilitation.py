"""Training results and trends in plain words. A change in the EEG is never called recovery."""

from statistics import fmean

from strokebox.analysis.rehabilitation.shifts import BASELINE_SESSIONS, FEWEST_RECENT
from strokebox.analysis.rehabilitation.trends import Course, SeriesKey
from strokebox.analysis.result import Decoding, Result
from strokebox.core.phases import EYES_CLOSED, MOVEMENTS, Activity
from strokebox.core.sides import BodySide
from strokebox.reporting.wording import Translate, english


def measure_names(_: Translate = english) -> dict[str, str]:
    return {
        "low_frequency_pdbsi": _("Symmetry index, 1-8 Hz"),
        "slowing_asymmetry": _("Slowing, right minus left"),
        "dar": _("Delta/alpha ratio (DAR)"),
        "erd_pct": _("Mu change opposite the arm, %"),
        "laterality": _("Laterality index"),
        "mav_uv": _("Mean absolute value as recorded, µV"),
        "std_uv": _("Standard deviation as recorded, µV"),
        "power_uv2": _("Power as recorded, µV²"),
        "opposite_to_same": _("Power, opposite / same side"),
    }


def name_task(phase: str, _: Translate = english) -> str:
    activity = Activity.of(phase)
    names = {
        "grasp": _("Grip"),
        "elbow": _("Elbow"),
        "shoulder": _("Shoulder"),
        "imagine": _("Imagined"),
    }
    side = _("left") if activity.side == BodySide.LEFT else _("right")
    return f"{names.get(activity.action, activity.words)} ({side})"


def describe_decoding(decoding: Decoding, _: Translate = english) -> list[str]:
    """Say how well the imagery was decoded.

    A high score from few trials may be luck, so it is shown only if it beat chance.
    """
    if not decoding.above_chance:
        return [_("Not above chance. Practice uses mu rhythm.")]
    return [
        _("{accuracy} correct; chance is {chance}.").format(
            accuracy=f"{decoding.accuracy:.0%}", chance=f"{decoding.chance:.0%}"
        ),
        _("Above chance."),
    ]


def describe_rehabilitation(result: Result, _: Translate = english) -> list[str]:
    decoding = result.decoding or result.attempt
    sentences = describe_decoding(decoding, _) if decoding else []
    if movement := result.movement:
        sentences += [
            _("{task}: mu {change}%").format(
                task=name_task(phase, _), change=f"{task.erd.contralateral_pct:+.0f}"
            )
            for phase, task in movement.tasks.items()
            if task.erd
        ]
        if points := [
            gaps["erd_points"] for gaps in movement.gaps.values() if "erd_points" in gaps
        ]:
            sentences.append(
                _("Mu gap to target: {points} points.").format(points=f"{fmean(points):+.0f}")
            )
    return sentences


def describe_series(key: SeriesKey, _: Translate = english) -> str:
    at_rest = _("Eyes closed") if key.phase == EYES_CLOSED else _("Eyes open")
    activity = {"rest": at_rest, "imagery": _("Imagery"), "movement": _("Movement")}[key.activity]
    arm = {BodySide.LEFT: _("left arm"), BodySide.RIGHT: _("right arm"), None: ""}[key.arm]
    if 0 < len(key.tasks) < len(MOVEMENTS):
        arm = " + ".join(name_task(phase, _) for phase in key.tasks)
    headset = _("{count} electrodes").format(count=len(key.sites))
    return ", ".join(
        filter(None, [_("EMULATED") if key.emulated else "", activity, arm, key.device, headset])
    )


def trend_caution(_: Translate = english) -> str:
    return _("A change in the EEG does not show recovery or decline. Only a therapist's tests can.")


def _describe_sides(course: Course, _: Translate) -> str:
    """Name a side only if it is now the slower. A left lesion that fades also reads "higher"."""
    baseline = ((course.low or 0) + (course.high or 0)) / 2
    if abs(course.recent or 0) < abs(baseline):
        return _("The sides differ less than at baseline")
    if course.change == "lower":
        return _("Has moved towards the LEFT side of brain")
    return _("Has moved towards the RIGHT side of brain")


def describe_change(measure: str, course: Course, _: Translate = english) -> str:
    if measure == "slowing_asymmetry" and course.has_changed:
        return _describe_sides(course, _)
    return {
        "too_early": _("Too early to tell"),
        "within_noise": _("No lasting change seen"),
        "higher": _("Higher than baseline"),
        "lower": _("Lower than baseline"),
    }[course.change]


def trend_line(measures: dict[str, Course], _: Translate = english) -> str:
    """Sum a trend up in one line, for the LCD."""
    if any(course.has_changed for course in measures.values()):
        return _("EEG has changed. Tell your therapist.")
    if any(course.change == "within_noise" for course in measures.values()):
        return _("No lasting change seen.")
    count = max(
        (sum(value is not None for value in course.values) for course in measures.values()),
        default=0,
    )
    return _("Too early to tell: {count} of {needed} sessions.").format(
        count=count, needed=BASELINE_SESSIONS + FEWEST_RECENT
    )
