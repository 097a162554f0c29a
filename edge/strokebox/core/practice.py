"""The log of a person's practice, and its days. The box and the therapist's page both read this.

A run is one go at the programme. A bout is one unbroken stretch of an exercise. A day of practice
is all the runs of one date.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Literal, get_args

from strokebox.core.moments import ONE_STAY_S, Moment, between
from strokebox.core.phases import MOVEMENTS
from strokebox.core.programme import DAILY_CHECK, Programme, Slot
from strokebox.core.protocol import Protocol
from strokebox.core.sides import BodySide

Feeling = Literal["fine", "hard", "pain"]  # from best to worst
_LEAST_CUED_S = 60  # of exercise in a day in which nothing was counted
_DAY = timedelta(days=1)
_ONE_MORNING_S = 4 * 3600


@dataclass(frozen=True, kw_only=True)
class Bout:
    slot: Slot | None  # None for the daily check
    arm: BodySide | None = None
    cued_s: float = 0.0  # which says nothing of whether anyone moved
    repetitions: int = 0  # presses of the button
    attempts: int = 0  # trials in which the person's decoder saw them try
    emulated: bool = False

    @property
    def is_movement(self) -> bool:
        return self.slot is not None and self.slot.kind in MOVEMENTS


@dataclass(frozen=True, kw_only=True)
class Run:
    id: int
    moment: Moment
    programme: Programme
    goals: dict[Slot, int] = field(default_factory=dict)
    bouts: tuple[Bout, ...] = ()
    feeling: Feeling | None = None
    is_finished: bool = False

    @property
    def has_exercise(self) -> bool:
        """Whether it got past the daily check."""
        return any(bout.slot for bout in self.bouts)


@dataclass(frozen=True)
class Tally:
    """What some bouts add up to. Work with an arm that was cued by mistake counts only as time."""

    bouts: tuple[Bout, ...]
    weak_arm: BodySide | None

    def _with_weak_arm(self, slot: Slot | None = None) -> Iterator[Bout]:
        for bout in self.bouts:
            if bout.slot and slot in (None, bout.slot) and bout.arm in (None, self.weak_arm):
                yield bout

    def cued_s(self, slot: Slot) -> float:
        return sum(bout.cued_s for bout in self._with_weak_arm(slot))

    def repetitions_of(self, slot: Slot | None) -> int:
        return sum(bout.repetitions for bout in self._with_weak_arm(slot))

    @property
    def repetitions(self) -> int:
        return self.repetitions_of(None)

    @property
    def other_arm_repetitions(self) -> int:
        return sum(bout.repetitions for bout in self.bouts) - self.repetitions

    @property
    def attempts(self) -> int:
        return sum(bout.attempts for bout in self._with_weak_arm())

    @property
    def _exercise_s(self) -> float:
        return sum(bout.cued_s for bout in self.bouts if bout.slot)

    @property
    def minutes(self) -> int:
        """The minutes that were cued. A repeated daily check counts once."""
        check_s = sum(bout.cued_s for bout in self.bouts if bout.slot is None)
        return round((min(check_s, DAILY_CHECK.seconds) + self._exercise_s) / 60)

    @property
    def has_only_other_arm(self) -> bool:
        return next(self._with_weak_arm(), None) is None

    @property
    def was_countable(self) -> bool:
        """Whether the weak arm was asked for repetitions, as it never was by earlier releases."""
        return any(bout.arm and bout.is_movement for bout in self._with_weak_arm())

    @property
    def has_emulated(self) -> bool:
        return any(bout.emulated for bout in self.bouts)

    @property
    def is_cued_only(self) -> bool:
        return not (self.repetitions or self.attempts)

    @property
    def is_practice(self) -> bool:
        return not self.is_cued_only or round(self._exercise_s) >= _LEAST_CUED_S


@dataclass(frozen=True)
class PracticeDay:
    date: date
    is_dated: bool  # or else the date is a guess, as near to today as it can have been
    runs: tuple[Run, ...]  # the newest first
    tally: Tally

    @property
    def feeling(self) -> Feeling | None:
        """The worst that was reported."""
        reported = [run.feeling for run in self.runs if run.feeling]
        return max(reported, key=get_args(Feeling).index, default=None)

    @property
    def goals(self) -> dict[Slot, int]:
        return self.runs[0].goals


def what_is_left(
    run: Run, programme: Programme, weak_arm: BodySide | None, *, has_headset: bool = True
) -> dict[Slot, Protocol]:
    """Return the rest of each exercise that has neither met its goal nor used its time.

    With no headset, imagery is left out, unless the programme has nothing else.
    """
    tally = Tally(run.bouts, weak_arm)
    skips_imagery = not has_headset and any(one.is_movement for one in programme.exercise)
    left = {}
    for slot, exercise in programme.slots.items():
        has_met_goal = slot in run.goals and tally.repetitions_of(slot) >= run.goals[slot]
        is_wanted = not has_met_goal and (exercise.is_movement or not skips_imagery)
        if is_wanted and (protocol := exercise.what_is_left(tally.cued_s(slot))):
            left[slot] = protocol
    return left


@dataclass(frozen=True)
class Dated:
    """A moment, with the best date that can be given to it."""

    moment: Moment
    at: datetime
    is_dated: bool  # or else that date is a guess

    @property
    def date(self) -> date:
        return self.at.astimezone().date()


def is_same_day(earlier: Moment, later: Moment) -> bool:
    """Tell whether two moments count as one day. An unset clock's midnight may fall at any hour."""
    span = between(earlier, later)
    is_one_date = earlier.date.astimezone().date() == later.date.astimezone().date()
    if earlier.trusted and later.trusted:
        return is_one_date and span.seconds < _DAY.total_seconds()
    return span.is_exact and span.seconds < (ONE_STAY_S if is_one_date else _ONE_MORNING_S)


def _with_exercise(runs: Iterable[Run]) -> Iterator[Run]:
    return (run for run in runs if run.has_exercise)


def find_today(now: Moment, runs: Iterable[Run]) -> Dated:
    """Date the present. If the clock has been lost, it is at least a day on for each day since.

    `runs` are the newest first, and are read only as far as one whose clock had been set.
    """
    days = 0
    later = None
    for run in () if now.trusted else _with_exercise(runs):
        days += bool(later and not is_same_day(run.moment, later))
        later = run.moment
        if later.trusted:
            since = max(timedelta(seconds=between(later, now).seconds), days * _DAY)
            return Dated(now, max(now.date, later.date + since), is_dated=False)
    return Dated(now, now.date, is_dated=True)


def _date(moment: Moment, later: Dated, today: Dated) -> Dated:
    """Date a moment by its own verified clock, or else by how long it was before a later one."""
    span = between(moment, later.moment)
    if moment.trusted and not span.is_exact and moment.date <= today.at:
        return Dated(moment, moment.date, is_dated=True)
    at = later.at - timedelta(seconds=max(0.0, span.seconds))
    if not (span.is_exact or moment.counter == later.moment.counter != ""):
        at = min(at, moment.date)  # it is from another card, so its own date is all there is
    return Dated(moment, at, span.is_exact and later.is_dated)


def _by_day(runs: Iterable[Run], today: Dated) -> Iterator[tuple[Dated, list[Run]]]:
    """Group runs, the newest first. A box that was off between two may have been off for days."""
    first = later = today
    group: list[Run] = []
    for run in runs:
        dated = _date(run.moment, later, today)
        if group and not is_same_day(run.moment, later.moment):
            yield first, group
            group = []
            if dated.date >= first.date and not (dated.is_dated and run.moment.trusted):
                dated = Dated(run.moment, first.at - _DAY, is_dated=False)
        if not group:
            first = dated
        group.append(run)
        later = dated
    if group:
        yield first, group


def practice_days(
    runs: Iterable[Run], weak_arm: BodySide | None, today: Dated
) -> Iterator[PracticeDay]:
    """Yield the days on which there was exercise. Both `runs` and the days are newest first."""
    for dated, group in _by_day(_with_exercise(runs), today):
        bouts = tuple(itertools.chain.from_iterable(run.bouts for run in group))
        if (tally := Tally(bouts, weak_arm)).is_practice or any(run.feeling for run in group):
            yield PracticeDay(dated.date, dated.is_dated, tuple(group), tally)
