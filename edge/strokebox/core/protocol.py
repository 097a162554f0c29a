"""A protocol: the timed steps of a session."""

from dataclasses import dataclass, replace

from strokebox.core.errors import InputError
from strokebox.core.phases import REST, SIDED, Activity
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation
from strokebox.core.sides import BodySide


@dataclass(frozen=True)
class Step:
    phase: str
    onset_s: float
    seconds: float
    cue: str = ""  # the author's own words, in place of the phase's


@dataclass(frozen=True)
class Protocol:
    name: str
    title: str
    steps: tuple[Step, ...]
    feedback: bool = False

    @property
    def seconds(self) -> float:
        return self.steps[-1].onset_s + self.steps[-1].seconds

    @property
    def is_screening(self) -> bool:
        return all(step.phase != REST for step in self.steps)

    @property
    def needs_side(self) -> bool:
        return any(step.phase.removesuffix("_other") in SIDED for step in self.steps)

    def for_side(self, affected: BodySide | None) -> "Protocol":
        """Turn `grasp` and `grasp_other` into the left and the right arm."""
        if not self.needs_side:
            return self
        if affected is None:
            raise InputError(
                phrase("The {name} protocol needs to know the affected arm.", name=self.name)
                + " Give it with --affected left or --affected right."
            )
        sided = {action: Activity(action, affected).phase for action in SIDED}
        sided |= {f"{action}_other": Activity(action, affected.other).phase for action in SIDED}
        steps = (replace(step, phase=sided.get(step.phase, step.phase)) for step in self.steps)
        return replace(self, steps=tuple(steps))

    def step_index_at(self, elapsed_s: float) -> int:
        return sum(step.onset_s <= elapsed_s for step in self.steps) - 1

    def annotations(self) -> tuple[Annotation, ...]:
        return tuple(Annotation(step.onset_s, step.seconds, step.phase) for step in self.steps)
