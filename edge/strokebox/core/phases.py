"""The names of phases, and what they say of a session."""

from typing import NamedTuple

from strokebox.core.sides import BodySide

EYES_CLOSED, EYES_OPEN, REST = "eyes_closed", "eyes_open", "rest"
PAUSE = "pause"
RESTING = (EYES_CLOSED, EYES_OPEN, REST)
MOVEMENTS = ("grasp", "elbow", "shoulder")
IMAGINE = "imagine"
SIDED = (*MOVEMENTS, IMAGINE)


class Activity(NamedTuple):
    """What is done in a phase, and on which side. Only this class joins or splits the two."""

    action: str
    side: BodySide | None = None

    @classmethod
    def of(cls, phase: str) -> "Activity":
        action, _, ending = phase.rpartition("_")
        return cls(action, BodySide(ending)) if ending in tuple(BodySide) else cls(phase)

    @property
    def phase(self) -> str:
        return f"{self.action}_{self.side}" if self.side else self.action


def is_still(phase: str) -> bool:
    """Whether the person keeps still in a phase, as they do while they only imagine."""
    return phase in RESTING or Activity.of(phase).action == IMAGINE


def is_training(judged_phase: str | None) -> bool:
    """Whether a session was for movement or imagery, which no reference is meant to judge."""
    return judged_phase == REST
