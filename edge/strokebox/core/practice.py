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
from strokebox.core.programme import DAILY_CHECK, Programme, Slot
from strokebox.core.protocol import Protocol
from strokebox.core.sides import BodySide

Feeling = Literal["fine", "hard", "pain"]  # from best to worst
_LEAST_CUED_S = 60  # of exercise in a day in which nothing was counted
_DAY = timedelta(days=1)


@dataclass(frozen=True, kw_only=True)
class Bout:
    slot: Slot | None  # None for the daily check
    arm: BodySide | None = None
    cued_s: float = 0.0  # which says nothing of whether anyone moved
    repetitions: int = 0  # presses of the button
    attempts: int = 0  # trials in which the person's decoder saw them try
    emulated: bool = False


@dataclass(frozen=True, kw_only=True)
class Run:
    id: int
    moment: Moment
    programme: Programme
    goals: dict[Slot, int] = field(default_factory=dict)
    bouts: tuple[Bout, ...] = ()
    feeling: Feeling | None = None
    is_finished: bool = False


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
    def is_cued_only(self) -> bool:
        return not (self.repetitions or self.attempts)

    @property
    def is_practice(self) -> bool:
        return not self.is_cued_only or round(self._exercise_s) >= _LEAST_CUED_S


@dataclass(frozen=True)
class PracticeDay:
    date: date  # unless it `is_dated`, the latest that it can have been
    is_dated: bool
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
class Today:
    date: date
    is_dated: bool


@dataclass(frozen=True)
class _Placed:
    """A moment, with the best date that can be given to it."""

    moment: Moment
    at: datetime
    is_dated: bool

    @property
    def date(self) -> date:
        return self.at.astimezone().date()


def is_same_day(earlier: Moment, later: Moment) -> bool:
    """Tell whether two moments are surely of one day. An unset clock's midnight means nothing."""
    span = between(earlier, later)
    if earlier.trusted and later.trusted:
        is_one_date = earlier.date.astimezone().date() == later.date.astimezone().date()
        return is_one_date and span.seconds < 2 * ONE_STAY_S
    return span.is_exact and span.seconds < ONE_STAY_S


def _place_now(now: Moment, last_verified: Moment | None) -> _Placed:
    """Date the present. A clock that was lost must not take it back before what is known."""
    if now.trusted or last_verified is None:
        return _Placed(now, now.date, is_dated=True)
    least = last_verified.date + timedelta(seconds=between(last_verified, now).seconds)
    return _Placed(now, max(now.date, least), is_dated=False)


def find_today(now: Moment, last_verified: Moment | None) -> Today:
    """`last_verified` is that of the latest run whose clock had been set."""
    placed = _place_now(now, last_verified)
    return Today(placed.date, placed.is_dated)


def _place(moment: Moment, later: _Placed) -> _Placed:
    """Date a moment by its own verified clock, or else by how long it was before a later one."""
    span = between(moment, later.moment)
    if moment.trusted and not span.is_exact and moment.date <= later.at:
        return _Placed(moment, moment.date, is_dated=True)
    at = later.at - timedelta(seconds=max(0.0, span.seconds))
    if not (span.is_exact or moment.counter == later.moment.counter != ""):
        at = min(at, moment.date)  # it is from another card, so its own date is all there is
    return _Placed(moment, at, span.is_exact and later.is_dated)


def _by_day(runs: Iterable[Run], later: _Placed) -> Iterator[tuple[_Placed, list[Run]]]:
    """Group runs, the newest first. A box that was off between two may have been off for days."""
    first, group = later, list[Run]()
    for run in runs:
        placed = _place(run.moment, later)
        if placed.is_dated and first.is_dated and run.moment.trusted:
            is_new_day = placed.date != first.date
        else:
            is_new_day = not is_same_day(run.moment, later.moment)
        if group and is_new_day:
            yield first, group
            group = []
            if placed.date >= first.date:
                placed = _Placed(run.moment, first.at - _DAY, placed.is_dated)
        if not group:
            first = placed
        group.append(run)
        later = placed
    if group:
        yield first, group


def practice_days(
    runs: Iterable[Run], weak_arm: BodySide | None, now: Moment, last_verified: Moment | None
) -> Iterator[PracticeDay]:
    """Yield the days on which there was exercise. Both `runs` and the days are newest first."""
    exercised = (run for run in runs if any(bout.slot for bout in run.bouts))
    for placed, group in _by_day(exercised, _place_now(now, last_verified)):
        bouts = tuple(itertools.chain.from_iterable(run.bouts for run in group))
        if (tally := Tally(bouts, weak_arm)).is_practice or any(run.feeling for run in group):
            yield PracticeDay(placed.date, placed.is_dated, tuple(group), tally)
