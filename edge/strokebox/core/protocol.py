"""A protocol: the timed steps of a session."""

from dataclasses import dataclass, replace

from strokebox.core.errors import InputError
from strokebox.core.phases import REST, Activity, is_movement, is_own_movement, lacks_side
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation
from strokebox.core.sides import BodySide


@dataclass(frozen=True)
class Step:
    phase: str
    onset_s: float
    seconds: float
    cue: str = ""  # the author's own words, in place of the phase's

    def for_side(self, affected: BodySide) -> "Step":
        if not lacks_side(self.phase):
            return self
        action = self.phase.removesuffix("_other")
        side = affected if action == self.phase else affected.other
        return replace(self, phase=Activity(action, side).phase)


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
        return any(lacks_side(step.phase) for step in self.steps)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Say where two exercises seem to share one name."""
        cues: dict[str, set[str]] = {}
        for step in self.steps:
            if step.cue and is_movement(step.for_side(BodySide.LEFT).phase):
                cues.setdefault(step.phase, set()).add(step.cue)
        return tuple(
            phrase(
                "The steps named {phase} have different cues, but are measured as one movement. "
                "Give each exercise a name of its own.",
                phase=phase,
            )
            for phase in cues
            if len(cues[phase]) > 1
        )

    def for_side(self, affected: BodySide | None) -> "Protocol":
        """Turn `grasp` and `grasp_other` into the left and the right arm."""
        if not self.needs_side:
            return self
        if affected is None:
            raise InputError(
                phrase("The {name} protocol needs to know the affected arm.", name=self.name)
                + " Give it with --affected left or --affected right."
            )
        return replace(self, steps=tuple(step.for_side(affected) for step in self.steps))

    def step_index_at(self, elapsed_s: float) -> int:
        return sum(step.onset_s <= elapsed_s for step in self.steps) - 1

    def cues(self) -> tuple[Annotation, ...]:
        """Return the author's words. A movement of their own that has none goes by its name."""
        return tuple(
            Annotation(step.onset_s, step.seconds, step.cue or Activity.of(step.phase).words)
            for step in self.steps
            if step.cue or is_own_movement(step.phase)
        )

    def annotations(self) -> tuple[Annotation, ...]:
        return tuple(Annotation(step.onset_s, step.seconds, step.phase) for step in self.steps)
