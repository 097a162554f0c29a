"""A home programme: a minute of rest to compare with earlier days, and then the exercises."""

import itertools
from typing import Annotated, Literal, NamedTuple, get_args

from msgspec import Meta

from strokebox.core.errors import InputError
from strokebox.core.phases import IMAGINE, MOVEMENTS, PAUSE, REST
from strokebox.core.phrases import phrase
from strokebox.core.protocol import Protocol, Step
from strokebox.core.text import Section

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Kind = Literal["imagery", "practice", "grasp", "elbow", "shoulder"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
KINDS: tuple[Kind, ...] = get_args(Kind)
# Each exercise is a session of its own, and a longer one would not fit in a small box's memory.
MOST_MINUTES = 6
MOST_EXERCISES = 10
DAILY_CHECK = Protocol("daily-check", "Daily check", (Step(REST, 0, 60),))
_BREAK_S = 20
# The phase, then the seconds of rest and of effort in each round.
_ROUNDS: dict[Kind, tuple[str, int, int]] = {
    "imagery": (IMAGINE, 5, 5),
    "practice": (IMAGINE, 7, 8),
    "grasp": ("grasp", 10, 20),
    "elbow": ("elbow", 10, 20),
    "shoulder": ("shoulder", 10, 20),
}
# The quickest that someone can reach, press and return. It is a guess, and only limits a goal.
_LEAST_REPETITION_S = 2
_Repetitions = Annotated[int, Meta(ge=1)]


class Slot(NamedTuple):
    """Names an exercise, such as the second grasp, whatever else in the programme is changed."""

    kind: Kind
    turn: int = 0


class Exercise(Section, frozen=True, omit_defaults=True):
    """One exercise of a programme.

    A movement with a `goal` ends when that is met, and `minutes` is then its longest.
    """

    kind: Kind
    minutes: Annotated[int, Meta(ge=1, le=MOST_MINUTES)]
    goal: _Repetitions | None = None  # the first day's
    least: _Repetitions | None = None  # a bound that is not given is the goal itself
    most: _Repetitions | None = None

    def __post_init__(self) -> None:
        if not (self.goal or self.least or self.most):
            return
        if not self.is_movement:
            raise InputError(phrase("only grasp, elbow and shoulder can have a goal"))
        least, most = self.bounds
        if not (self.goal and least <= self.goal <= most):
            raise InputError(phrase("give a goal that is between least and most"))
        rounds = self._rounds(0)[0]
        if most > (room := rounds * _ROUNDS[self.kind][2] // _LEAST_REPETITION_S):
            raise InputError(
                phrase(
                    "{minutes} min has room for {count} repetitions, so lower the goal and most, "
                    "or add minutes",
                    minutes=self.minutes,
                    count=room,
                )
            )

    @property
    def is_movement(self) -> bool:
        return self.kind in MOVEMENTS

    @property
    def bounds(self) -> tuple[int, int]:
        return self.least or self.goal or 0, self.most or self.goal or 0

    def _rounds(self, cued_s: float) -> tuple[int, int]:
        """Return how many whole rounds are left, and the seconds to spare."""
        _, rest_s, effort_s = _ROUNDS[self.kind]
        return divmod(60 * self.minutes - round(cued_s) - _BREAK_S, rest_s + effort_s)

    def what_is_left(self, cued_s: float) -> Protocol | None:
        """Return the protocol for the time that is left, or None if no whole round fits.

        It is a break, whole rounds, and rest to fill the time. It has no side yet.
        """
        phase, rest_s, effort_s = _ROUNDS[self.kind]
        rounds, spare_s = self._rounds(cued_s)
        if rounds < 1:
            return None
        timed = [
            (PAUSE, _BREAK_S),
            *[(REST, rest_s), (phase, effort_s)] * rounds,
            (REST, spare_s),
        ]
        onsets_s = itertools.accumulate((seconds for _, seconds in timed), initial=0)
        steps = tuple(
            Step(name, onset_s, seconds)
            for (name, seconds), onset_s in zip(timed, onsets_s, strict=False)
            if seconds
        )
        return Protocol(f"home-{self.kind}", self.kind, steps, feedback=self.kind == "practice")


class Programme(Section, frozen=True):
    """A person's daily exercises, and the weekdays for them.

    The defaults are the shipped programme. Imagery trains the decoder that practice uses.
    """

    days: Annotated[tuple[Weekday, ...], Meta(min_length=1)] = WEEKDAYS[:5]
    exercise: Annotated[tuple[Exercise, ...], Meta(min_length=1, max_length=MOST_EXERCISES)] = (
        Exercise(kind="imagery", minutes=4),
        Exercise(kind="grasp", minutes=4, goal=20, least=10, most=60),
        Exercise(kind="practice", minutes=5),
        Exercise(kind="elbow", minutes=3, goal=15, least=8, most=45),
        Exercise(kind="shoulder", minutes=3, goal=10, least=5, most=30),
    )

    def __post_init__(self) -> None:
        if len(set(self.days)) < len(self.days):
            raise InputError(phrase("a day is listed twice"))

    @property
    def minutes(self) -> int:
        return round(DAILY_CHECK.seconds / 60) + sum(one.minutes for one in self.exercise)

    @property
    def slots(self) -> dict[Slot, Exercise]:
        """The exercises, in order."""
        kinds = [one.kind for one in self.exercise]
        return {
            Slot(one.kind, kinds[:place].count(one.kind)): one
            for place, one in enumerate(self.exercise)
        }

    def day_after(self, weekday: int) -> Weekday:
        """Return the programme's next day. `weekday` counts from Monday as 0."""
        return next(day for day in (WEEKDAYS * 2)[weekday + 1 :] if day in self.days)
