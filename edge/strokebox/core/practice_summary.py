"""What a person's days of practice add up to, week by week."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from statistics import fmean
from typing import Literal

from strokebox.core.practice import Dated, PracticeDay, Run, is_same_day
from strokebox.core.programme import WEEKDAYS, Programme

WEEKS = 12
_COMPARED_DAYS = 5
_LEAST_COMPARED_DAYS = 3
_STEADY_SHARE = 0.05  # half of one rise of a goal

Direction = Literal["rising", "steady", "falling"]


@dataclass(frozen=True)
class ClinicSession:
    """A movement or imagery session outside the programme, in which nothing is counted."""

    date: date
    is_dated: bool
    is_verified: bool
    seconds: float


@dataclass(kw_only=True)
class Week:
    """Seven days. Each of `dates` is a day of practice, however many runs it had."""

    last: date
    dates: set[date] = field(default_factory=set)
    counted: set[date] = field(default_factory=set)  # those with a repetition or an attempt
    undated: set[date] = field(default_factory=set)  # those that may belong to an earlier week
    unverified: set[date] = field(default_factory=set)  # those whose clock had not been set
    repetitions: int = 0
    attempts: int = 0
    minutes: int = 0
    painful_days: int = 0

    @property
    def days(self) -> int:
        return len(self.dates)

    @property
    def cued_only_days(self) -> int:
        return len(self.dates - self.counted)


@dataclass(frozen=True)
class Comparison:
    """The mean repetitions of the latest days, and of as many before them."""

    days: int
    earlier: float
    recent: float

    @property
    def direction(self) -> Direction:
        if abs(self.recent - self.earlier) <= _STEADY_SHARE * self.earlier:
            return "steady"
        return "rising" if self.recent > self.earlier else "falling"


@dataclass(kw_only=True)
class Summary:
    today: Dated
    weeks: list[Week]  # the last seven days first
    recent: list[PracticeDay] = field(default_factory=list)  # the newest first, up to 12 weeks'
    total_days: int = 0
    total_repetitions: int = 0
    earlier_best: int = 0  # the most repetitions in a day, before the newest
    other_arm_repetitions: int = 0

    @property
    def best(self) -> int:
        return max([self.earlier_best, *(day.tally.repetitions for day in self.recent[:1])])

    @property
    def is_week_sure(self) -> bool:
        """Whether the last seven days' count is exact. If not, it is the most that it can be."""
        return not self.weeks[0].dates or (self.today.is_dated and not self.weeks[0].undated)

    @property
    def has_undated_days(self) -> bool:
        return not self.is_week_sure or any(week.undated for week in self.weeks)

    @property
    def has_emulated(self) -> bool:
        return any(day.tally.has_emulated for day in self.recent)

    @property
    def weeks_since_first(self) -> list[Week]:
        """The weeks back to the earliest that has practice."""
        ages = [age for age, week in enumerate(self.weeks) if week.dates]
        return self.weeks[: max(ages, default=-1) + 1]

    @property
    def comparison(self) -> Comparison | None:
        counts = [day.tally.repetitions for day in self.recent if day.tally.repetitions]
        days = min(_COMPARED_DAYS, len(counts) // 2)
        if days < _LEAST_COMPARED_DAYS:
            return None
        return Comparison(days, fmean(counts[days : 2 * days]), fmean(counts[:days]))

    def days_missed(self, programme: Programme) -> int:
        """Count the programme's days since the last practice, and before today, in 12 weeks."""
        if not self.recent:
            return 0
        last = max([self.recent[0].date, *(day for week in self.weeks for day in week.dates)])
        dates = (self.today.date - timedelta(days=ago) for ago in range(1, 7 * WEEKS))
        return sum(day > last and WEEKDAYS[day.weekday()] in programme.days for day in dates)

    def day_of(self, latest: Run) -> PracticeDay | None:
        """Return the day of the latest run, if there was practice in it or earlier that day."""
        for day in self.recent[:1]:
            if day.runs[0].id == latest.id or is_same_day(day.runs[0].moment, latest.moment):
                return day
        return None

    def enter_date(self, day: date, *, is_dated: bool, is_verified: bool) -> Week:
        """Enter a date in its week. One that is too old gets a week that is thrown away."""
        weeks_ago = (self.today.date - day).days // 7
        week = self.weeks[weeks_ago] if 0 <= weeks_ago < WEEKS else Week(last=day)
        week.dates.add(day)
        if not is_dated:
            week.undated.add(day)
        if not is_verified:
            week.unverified.add(day)
        return week


def summarise(
    days: Iterable[PracticeDay], clinic: Iterable[ClinicSession], today: Dated
) -> Summary:
    """Add up any number of days, the newest first, keeping only the latest in memory."""
    weeks = [Week(last=today.date - timedelta(weeks=number)) for number in range(WEEKS)]
    summary = Summary(today=today, weeks=weeks)
    for day in days:
        tally = day.tally
        if summary.recent:
            summary.earlier_best = max(summary.earlier_best, tally.repetitions)
        if len(summary.recent) < 7 * WEEKS:
            summary.recent.append(day)
            summary.other_arm_repetitions += tally.other_arm_repetitions
        summary.total_days += 1
        summary.total_repetitions += tally.repetitions
        week = summary.enter_date(
            day.date, is_dated=day.is_dated, is_verified=day.runs[0].moment.trusted
        )
        if not tally.is_cued_only:
            week.counted.add(day.date)
        week.repetitions += tally.repetitions
        week.attempts += tally.attempts
        week.minutes += tally.minutes
        week.painful_days += day.feeling == "pain"
    for session in clinic:
        week = summary.enter_date(
            session.date, is_dated=session.is_dated, is_verified=session.is_verified
        )
        week.minutes += round(session.seconds / 60)
    return summary
