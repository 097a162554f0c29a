"""What a person is told to do in each phase, and what the protocols are called."""

from contextlib import suppress
from dataclasses import dataclass

from strokebox.core.phases import Activity, is_own_movement
from strokebox.core.protocol import Protocol, Step
from strokebox.core.sides import BodySide
from strokebox.reporting.wording import Translate, english


@dataclass(frozen=True)
class Cue:
    headline: str
    hint: str


def _own_cue(step: Step, _: Translate) -> Cue:
    """Word the cue for a movement of a protocol's own.

    No picture shows it, so its words must name the arm.
    """
    activity = Activity.of(step.phase)
    arm = _("LEFT arm") if activity.side == BodySide.LEFT else _("RIGHT arm")
    if step.cue:
        return Cue(step.cue, f"{arm}.")
    return Cue(f"{activity.words}: {arm}", _("Slowly, again and again."))


def cue_for(step: Step, _: Translate = english) -> Cue:
    if is_own_movement(step.phase):
        return _own_cue(step, _)
    imagine = _("Raise it in your mind only.")
    think = _("Keep still.")
    slowly = _("Slowly, again and again.")
    cue = {
        "eyes_open": Cue(_("Eyes open"), _("Look here and keep still.")),
        "eyes_closed": Cue(_("Close your eyes"), _("A tone tells you when to stop.")),
        "rest": Cue(_("Rest"), _("Look here and keep still.")),
        "pause": Cue(_("Pause"), _("You may blink and move.")),
        "imagine_left": Cue(_("Imagine LEFT hand"), imagine),
        "imagine_right": Cue(_("Imagine RIGHT hand"), imagine),
        "think_forward": Cue(_("Think FORWARD"), think),
        "think_backward": Cue(_("Think BACKWARD"), think),
        "think_left": Cue(_("Think LEFT"), think),
        "think_right": Cue(_("Think RIGHT"), think),
        "grasp_left": Cue(_("Grip: LEFT hand"), slowly),
        "grasp_right": Cue(_("Grip: RIGHT hand"), slowly),
        "elbow_left": Cue(_("Bend LEFT elbow"), slowly),
        "elbow_right": Cue(_("Bend RIGHT elbow"), slowly),
        "shoulder_left": Cue(_("Lift LEFT arm"), slowly),
        "shoulder_right": Cue(_("Lift RIGHT arm"), slowly),
    }[step.phase]
    return Cue(step.cue, "") if step.cue else cue


def spoken_cue(protocol: Protocol, step: Step, _: Translate = english) -> str:
    """Return the words to speak at a step.

    How to do a thing is said the first time only, as speech disturbs the EEG.
    """
    cue = cue_for(step, _)
    first = next(one for one in protocol.steps if one.phase == step.phase)
    words = cue.headline.replace(":", "")
    return f"{words}. {cue.hint}".strip() if step == first else f"{words}."


def name_phase(phase: str, _: Translate = english) -> str:
    if phase == "eyes_closed":
        return _("Eyes closed")
    with suppress(KeyError):  # a file may have tasks of its own
        return cue_for(Step(phase, 0, 0), _).headline
    return phase


def protocol_title(name: str, _: Translate = english) -> str:
    """Return a protocol's title.

    A site's own protocol goes by its name, as its file may since have gone.
    """
    return {
        "screening": _("Screening"),
        "short-screening": _("Short screening"),
        "eyes-closed": _("Eyes closed"),
        "movement": _("Movement"),
        "movement-both": _("Both arms"),
        "imagery": _("Imagery"),
        "imagery-practice": _("Imagery practice"),
        "mental-tasks": _("Mental tasks"),
        "mental-practice": _("Task practice"),
        "weak-hand": _("Weak hand"),
        "weak-hand-practice": _("Hand practice"),
        "daily-check": _("Daily check"),
        "home-imagery": _("Weak hand"),
        "home-practice": _("Hand practice"),
        "home-grasp": _("Grip"),
        "home-elbow": _("Elbow"),
        "home-shoulder": _("Shoulder"),
        "imported": _("Imported file"),
    }.get(name, name)


def title_of(protocol: Protocol, _: Translate = english) -> str:
    is_shipped = protocol_title(protocol.name) != protocol.name
    return protocol_title(protocol.name, _) if is_shipped else protocol.title
