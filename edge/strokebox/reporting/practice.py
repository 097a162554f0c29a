"""A person's practice and alarms in plain words, for the box and the therapist alike."""

from datetime import date

from strokebox.core.practice import Feeling, PracticeDay
from strokebox.core.practice_summary import Summary
from strokebox.reporting.referral import describe_signs
from strokebox.reporting.wording import Translate, english, name_alarm
from strokebox.site.staff_pin import WAIT_MINUTES, Verdict
from strokebox.store.alarms import Alarm
from strokebox.store.progress import Standing


def feeling_names(_: Translate = english) -> dict[Feeling, str]:
    return {"fine": _("All right"), "hard": _("Too hard"), "pain": _("It hurt")}


def name_date(day: date, *, is_dated: bool) -> str:
    return day.isoformat() + ("" if is_dated else "?")


def describe_week(standing: Standing, _: Translate = english) -> list[str]:
    """Give the days of practice in the last seven. A doubtful count is given as a bound."""
    week = standing.practice.weeks[0]
    if standing.practice.is_week_sure:
        count = _("Week: {count} of {target} days")
    else:
        count = _("Week: up to {count} days")
    sentences = [count.format(count=week.days, target=standing.target_per_week)]
    if week.cued_only_days and standing.programme:
        sentences.append(_("Cued only: {count}").format(count=week.cued_only_days))
    return sentences


def describe_last_day(practice: Summary, _: Translate = english) -> str:
    if not practice.recent:
        return _("No practice at home yet.")
    day = practice.recent[0]
    days_ago = (practice.today.date - day.date).days
    if not (day.is_dated and practice.today.is_dated):
        return _("Last practice: the box does not know when.")
    when = {0: _("today"), 1: _("yesterday")}.get(days_ago, _("{count} days ago"))
    return _("Last practice: {when}.").format(when=when.format(count=days_ago))


def describe_day(day: PracticeDay, _: Translate = english) -> str:
    """Give what was counted in a day."""
    tally = day.tally
    counts = (
        (_("Repetitions: {count}"), tally.repetitions),
        (_("Attempts in the EEG: {count}"), tally.attempts),
    )
    counted = [words.format(count=count) for words, count in counts if count]
    return ". ".join(counted) or _("Nothing was counted")


def describe_direction(practice: Summary, _: Translate = english) -> tuple[str, str]:
    """Say whether the repetitions are rising, and on what grounds."""
    if (compared := practice.comparison) is None:
        return _("Too early to tell"), _("It takes six days with repetitions.")
    words = {"rising": _("Rising"), "steady": _("Steady"), "falling": _("Falling")}
    grounds = _("{recent} a day in the last {days} days with repetitions, and {earlier} before.")
    return words[compared.direction], grounds.format(
        recent=round(compared.recent), days=compared.days, earlier=round(compared.earlier)
    )


def describe_alarm(alarm: Alarm, _: Translate = english) -> list[str]:
    """Word an alarm for staff."""
    if alarm.visit:
        return describe_signs(alarm.visit.assessment, _)
    slowing = alarm.session and alarm.session.new_slowing
    is_emulated = alarm.session and alarm.session.emulated
    return [f"{name_alarm(slowing or 'both', _)}.", *([_("EMULATED")] if is_emulated else [])]


def name_concerns(standing: Standing, _: Translate = english) -> list[str]:
    """Say why someone needs a call, the most pressing first."""
    words = {
        "alarm": _("An alarm stands."),
        "to_review": _("An alarm has not been dealt with."),
        "pain": _("It hurt, in the last 7 days."),
        "stopped": _("Three or more days were missed in a row."),
        "nothing_counted": _("Nothing was counted on the last three days."),
        "falling": _("Repetitions are falling."),
        "not_begun": _("No practice at home yet."),
    }
    return [words[concern] for concern in standing.concerns]


def refuse_pin(verdict: Verdict, _: Translate = english) -> str:
    if verdict == "wait":
        return _("Too many tries. Wait {count} minutes.").format(count=WAIT_MINUTES)
    return _("Wrong PIN")
