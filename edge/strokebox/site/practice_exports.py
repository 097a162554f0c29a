"""Practice and alarms as JSON fields, which programs rely on."""

from strokebox.core.practice import PracticeDay
from strokebox.core.programme import Slot
from strokebox.site.calls import Call
from strokebox.store.alarms import Alarm
from strokebox.store.progress import Standing

_ADHERENCE_WEEKS = 4


def describe_adherence(standing: Standing) -> dict[str, object]:
    """Give the last weeks, the oldest first. A session is a day of practice."""
    weeks = standing.practice.weeks[:_ADHERENCE_WEEKS][::-1]
    return {
        "sessions_by_week": [week.days for week in weeks],
        "minutes_by_week": [week.minutes for week in weeks],
        "target_per_week": standing.target_per_week,
        "unverified_dates": sum(len(week.unverified) for week in weeks),
        "cued_only_by_week": [week.cued_only_days for week in weeks],
        "repetitions_by_week": [week.repetitions for week in weeks],
        "attempts_by_week": [week.attempts for week in weeks],
    }


def _describe_exercise(day: PracticeDay, slot: Slot) -> dict[str, object]:
    repetitions = day.tally.repetitions_of(slot)
    return {"kind": slot.kind, "repetitions": repetitions, "goal": day.goals.get(slot)}


def _describe_day(day: PracticeDay) -> dict[str, object]:
    slots = day.runs[0].programme.slots
    return {
        "date": day.date,
        "date_is_known": day.is_dated,
        "repetitions": day.tally.repetitions,
        "attempts": day.tally.attempts,
        "minutes_cued": day.tally.minutes,
        "feeling": day.feeling,
        "exercises": [_describe_exercise(day, slot) for slot in slots if slots[slot].is_movement],
    }


def describe_practice(standing: Standing) -> dict[str, object]:
    practice = standing.practice
    return {
        "total_days": practice.total_days,
        "total_repetitions": practice.total_repetitions,
        "best_repetitions": practice.best,
        "direction": practice.comparison and practice.comparison.direction,
        "next_goals": [
            {"kind": slot.kind, "goal": goal} for slot, goal in standing.next_goals.items()
        ],
        "concerns": standing.concerns,
        "days": list(map(_describe_day, reversed(practice.recent))),
    }


def describe_alarm_for_programs(alarm: Alarm) -> dict[str, object]:
    visit = alarm.visit
    session = alarm.session
    return {
        "visit": visit and visit.id,
        "session": session and session.id,
        "started_at": alarm.moment.at,
        "clock_trusted": alarm.moment.trusted,
        "signs": visit.assessment.sudden if visit else [],
        "felt_worse": bool(visit and visit.assessment.felt_worse == "yes"),
        "unanswered": bool(visit and visit.assessment.is_silent),
        "new_slowing": session and session.new_slowing,
        "state": alarm.state,
        "dealt_by": alarm.dealt_by,
    }


def describe_call(call: Call) -> dict[str, object]:
    week = call.standing.practice.weeks[0]
    return {
        "patient": call.standing.patient.identifier,
        "clinic": call.clinic,
        "needs_call": call.is_needed,
        "reasons": [*call.standing.concerns, *(["no_news"] if call.is_stale else [])],
        "as_of": call.as_of.at,
        "clock_trusted": call.as_of.trusted,
        "days": week.days,
        "repetitions": week.repetitions,
    }
