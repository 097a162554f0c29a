"""A manager's totals for one box or several, by clinic and by month. They name no patient."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from strokebox.core.accuracy import Accuracy, Case, measure_accuracy, read_eeg
from strokebox.core.clock import format_time
from strokebox.core.outcomes import CHOICES, Outcome
from strokebox.core.periods import Period
from strokebox.core.signs import Urgency
from strokebox.core.time_zones import borrowed_time_zone
from strokebox.site.boxes import BoxRecords
from strokebox.store.database import Database
from strokebox.store.delays import Bounds, delay_to_arrival, delay_to_referral
from strokebox.store.sessions import SessionRow, latest_result, list_sessions
from strokebox.store.visits import Visit, is_screening_of, list_visits

_THROMBOLYSIS_MINUTES = 270


@dataclass(frozen=True, kw_only=True)
class Delay:
    """The delay from last well, among the referred.

    The medians differ if some times are only rough.
    """

    known: int
    median_least_minutes: int | None
    median_most_minutes: int | None  # None too if it has no limit
    within_270_minutes: int  # for certain


@dataclass(frozen=True, kw_only=True)
class Totals:
    visits: int
    referred: int
    referred_now: int
    referred_urgently: int
    to_arrival: Delay  # at the clinic
    to_referral: Delay
    eegs: int
    eegs_not_measured: int
    why_not_measured: dict[str, int]
    outcomes: dict[str, int]  # by diagnosis
    awaiting_outcome: int
    accuracy: Accuracy
    unverified_dates: int  # visits that may be in the wrong month
    eegs_left_out: int  # emulated, of an exercise, or from before the signs


@dataclass(frozen=True, kw_only=True)
class Clinic(Totals):
    clinic: str
    boxes: int
    months: dict[str, Totals]


@dataclass(frozen=True, kw_only=True)
class Overview(Totals):
    period: Period
    emulated: bool  # whether emulated EEGs were asked for
    eegs_without_visit: int  # imported by themselves, done at home, or older than visits
    boxes: int
    months: dict[str, Totals]
    clinics: list[Clinic]


@dataclass(frozen=True, kw_only=True)
class _Counted:
    """What is counted of one visit."""

    clinic: str
    month: str
    is_dated: bool
    refer: Urgency | None
    awaits_outcome: bool
    to_arrival: Bounds | None
    to_referral: Bounds | None
    faults: list[str | None]  # for each EEG, why it could not be measured
    eegs_left_out: int
    case: Case


def _fault(database: Database, session: SessionRow) -> str | None:
    """Name the main reason why an EEG could not be measured, if it could not."""
    if read_eeg(session) != "not_measured":
        return None
    if (result := latest_result(database, session.id)) is None:
        return "stopped"
    if result.finding == "no_reference":
        return "no_reference"
    if result.doubt == "unfamiliar":
        return "unfamiliar"
    if session.status != "complete":
        return "stopped"
    problems = Counter(result.quality.problems.values())
    return problems.most_common(1)[0][0] if problems else "too_little"


def _count(
    box: BoxRecords, visit: Visit, sessions: Sequence[SessionRow], emulated_too: bool
) -> _Counted:
    eegs = [
        one
        for one in sessions
        if is_screening_of(one, visit) and (emulated_too or not one.emulated)
    ]
    return _Counted(
        clinic=box.clinic,
        month=format_time(visit.moment.at)[:7],
        is_dated=visit.moment.trusted,
        refer=visit.refer,
        awaits_outcome=visit.awaits_outcome,
        to_arrival=delay_to_arrival(visit) if visit.refer else None,
        to_referral=delay_to_referral(visit, sessions),
        faults=[_fault(box.database, one) for one in eegs],
        eegs_left_out=len(sessions) - len(eegs),
        case=Case.of(visit.assessment.signs_refer, eegs, visit.outcome or Outcome()),
    )


def _count_box(box: BoxRecords, period: Period, emulated_too: bool) -> tuple[list[_Counted], int]:
    """Return what is counted of each visit, and the number of EEGs that have none."""
    with box.database.snapshot():
        sessions = {one.id: one for one in list_sessions(box.database)}
        visits = [
            _count(
                box,
                visit,
                [sessions[number] for number in visit.sessions if number in sessions],
                emulated_too,
            )
            for visit in list_visits(box.database)
            if period.holds(visit.moment.at) and not visit.is_demo
        ]
    strays = (one for one in sessions.values() if not (one.visit or one.demo))
    return visits, sum(period.holds(one.started_at) for one in strays)


def _delay(delays: Iterable[Bounds | None]) -> Delay:
    known = [delay for delay in delays if delay]

    def middle(end: Callable[[Bounds], float]) -> int | None:
        minutes = median(map(end, known)) if known else math.inf
        return round(minutes) if math.isfinite(minutes) else None

    return Delay(
        known=len(known),
        median_least_minutes=middle(lambda delay: delay.least),
        median_most_minutes=middle(lambda delay: delay.most),
        within_270_minutes=sum(delay.most <= _THROMBOLYSIS_MINUTES for delay in known),
    )


def _totals(visits: Sequence[_Counted]) -> Totals:
    urgencies = Counter(visit.refer for visit in visits)
    faults = [fault for visit in visits for fault in visit.faults]
    reasons = Counter(filter(None, faults))
    diagnoses = Counter(visit.case.outcome.diagnosis for visit in visits)
    return Totals(
        visits=len(visits),
        referred=len(visits) - urgencies[None],
        referred_now=urgencies["now"],
        referred_urgently=urgencies["urgently"],
        to_arrival=_delay(visit.to_arrival for visit in visits),
        to_referral=_delay(visit.to_referral for visit in visits),
        eegs=len(faults),
        eegs_not_measured=reasons.total(),
        why_not_measured=dict(reasons.most_common()),
        outcomes={name: diagnoses[name] for name in CHOICES["diagnosis"]},
        awaiting_outcome=sum(visit.awaits_outcome for visit in visits),
        accuracy=measure_accuracy([visit.case for visit in visits]),
        unverified_dates=sum(not visit.is_dated for visit in visits),
        eegs_left_out=sum(visit.eegs_left_out for visit in visits),
    )


def _by_month(visits: Sequence[_Counted]) -> dict[str, Totals]:
    return {
        month: _totals([visit for visit in visits if visit.month == month])
        for month in sorted({visit.month for visit in visits})
    }


def make_overview(
    boxes: Sequence[BoxRecords], period: Period, *, emulated_too: bool = False
) -> Overview:
    """Count the visits that began in a period, each by the calendar of its own box."""
    visits = []
    strays = 0
    for box in boxes:
        with borrowed_time_zone(box.config.time_zone):
            counted, without_visit = _count_box(box, period, emulated_too)
        visits += counted
        strays += without_visit
    clinics = []
    for name, count in sorted(Counter(box.clinic for box in boxes).items()):
        own = [visit for visit in visits if visit.clinic == name]
        clinics.append(
            Clinic(**vars(_totals(own)), clinic=name, boxes=count, months=_by_month(own))
        )
    return Overview(
        **vars(_totals(visits)),
        period=period,
        emulated=emulated_too,
        eegs_without_visit=strays,
        boxes=len(boxes),
        months=_by_month(visits),
        clinics=clinics,
    )
