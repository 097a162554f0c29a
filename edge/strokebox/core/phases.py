"""The names of phases, and what they say of a session."""

import re
from typing import NamedTuple

from strokebox.core.sides import BodySide

EYES_CLOSED = "eyes_closed"
EYES_OPEN = "eyes_open"
REST = "rest"
PAUSE = "pause"
RESTING = (EYES_CLOSED, EYES_OPEN, REST)
MOVEMENTS = ("grasp", "elbow", "shoulder")
IMAGINE = "imagine"
SIDED = (*MOVEMENTS, IMAGINE)
MOVEMENT_NAME = re.compile(r"(?!(?:imagine|think)(?:_|$))[a-z][a-z0-9]*(?:_[a-z0-9]+)*")


class Activity(NamedTuple):
    """What is done in a phase, and on which side. Only this class joins or splits the two."""

    action: str
    side: BodySide | None = None

    @classmethod
    def of(cls, phase: str) -> "Activity":
        action, _, ending = phase.rpartition("_")
        return cls(action, BodySide(ending)) if ending in tuple(BodySide) else cls(phase)

    @property
    def words(self) -> str:
        """The action as it is shown, if it is a protocol's own."""
        return self.action.replace("_", " ").capitalize()

    @property
    def phase(self) -> str:
        return f"{self.action}_{self.side}" if self.side else self.action


def eyes_phase(eyes: str) -> str:
    """Return the name of the resting phase with the eyes "closed" or "open"."""
    return f"eyes_{eyes}"


def is_movement(phase: str) -> bool:
    """Tell whether an arm moves in a phase, in one of MOVEMENTS or in a protocol's own."""
    action, side = Activity.of(phase)
    return bool(side and MOVEMENT_NAME.fullmatch(action))


def is_own_movement(phase: str) -> bool:
    return is_movement(phase) and Activity.of(phase).action not in MOVEMENTS


def lacks_side(phase: str) -> bool:
    """Tell whether a protocol's step waits to be told which arm is the affected one."""
    action = phase.removesuffix("_other")
    if action in (*RESTING, PAUSE) or Activity.of(phase).side:
        return False
    return action == IMAGINE or bool(MOVEMENT_NAME.fullmatch(action))


def is_still(phase: str) -> bool:
    """Tell whether the person keeps still in a phase, as they do while they only imagine."""
    return phase in RESTING or Activity.of(phase).action == IMAGINE


def is_training(judged_phase: str | None) -> bool:
    """Tell whether a session was for movement or imagery, which no reference is meant to judge."""
    return judged_phase == REST
