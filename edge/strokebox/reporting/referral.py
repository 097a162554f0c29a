"""The warning signs, and the order to refer, in plain words."""

from math import ceil

from strokebox.core.clock import Clock, format_time
from strokebox.core.moments import between
from strokebox.core.sides import BodySide, BrainSide
from strokebox.core.signs import (
    FAST_ED_HIGH,
    LOW_GLUCOSE_MMOL,
    LOW_OXYGEN_PCT,
    MG_DL_PER_MMOL,
    VITALS,
    Assessment,
    Reading,
    Urgency,
    decide_referral,
)
from strokebox.reporting.wording import Translate, english
from strokebox.site.config import ReferralSettings
from strokebox.store.sessions import SessionRow
from strokebox.store.visits import Visit, predates_signs

_BAND_HOLDS_S = 900  # after this, "under 1 h ago" may have stopped being true
_MOST_READINGS = 4  # of one vital sign, so that the note stays on one page


def sign_names(_: Translate = english) -> dict[str, str]:
    return {
        "face": _("Face droop"),
        "arm": _("Arm or leg weakness"),
        "speech": _("Speech trouble"),
        "balance": _("Loss of balance"),
        "eyes": _("Loss of vision"),
    }


def brief_sign_names(_: Translate = english) -> dict[str, str]:
    return {
        "face": _("face"),
        "arm": _("arm/leg"),
        "speech": _("speech"),
        "balance": _("balance"),
        "eyes": _("vision"),
    }


def answer_names(_: Translate = english) -> dict[str, str]:
    return {"no": _("No"), "yes": _("Yes, sudden"), "not_checked": _("Not checked")}


def side_names(_: Translate = english) -> dict[BodySide, str]:
    return {BodySide.LEFT: _("LEFT side of body"), BodySide.RIGHT: _("RIGHT side of body")}


def yes_no_names(_: Translate = english) -> dict[str, str]:
    return {"no": _("No"), "yes": _("Yes"), "unknown": _("Not known")}


def caution_names(_: Translate = english) -> dict[str, str]:
    return {
        "blood_thinners": _("Blood thinners"),
        "seizure": _("Seizure at onset"),
        "reduced_consciousness": _("Drowsy or unconscious"),
        "severe_headache": _("Severe headache at onset"),
    }


def brief_caution_names(_: Translate = english) -> dict[str, str]:
    return {
        "blood_thinners": _("Thinners"),
        "seizure": _("Seizure"),
        "reduced_consciousness": _("Drowsy"),
        "severe_headache": _("Headache"),
    }


def vital_names(_: Translate = english) -> dict[str, str]:
    return {"glucose": _("Glucose"), "pressure": _("Blood pressure"), "oxygen": _("Oxygen")}


def action_names(_: Translate = english) -> dict[str, str]:
    return {
        "called": _("Hospital called"),
        "sent": _("Sent to hospital"),
        "sugar": _("Glucose given"),
        "oxygen": _("Oxygen given"),
        "declined": _("Declined to go"),
    }


def fast_ed_items(_: Translate = english) -> dict[str, tuple[str, list[str]]]:
    """Return each item's name, and its levels from 0 up."""
    return {
        "face": (_("Face palsy"), [_("None or slight"), _("Partial or full")]),
        "arm": (_("Arm weakness"), [_("No drift"), _("Drifts down"), _("Cannot lift it")]),
        "speech": (_("Speech change"), [_("None"), _("Mild to moderate"), _("Severe or mute")]),
        "gaze": (_("Eyes turned aside"), [_("None"), _("Partly"), _("Forced")]),
        "neglect": (_("Neglect"), [_("None"), _("In one sense only"), _("Ignores hand/side")]),
    }


def reading_names(_: Translate = english) -> dict[str, str]:
    return {
        "left_slowing": _("Slowing: LEFT side of brain"),
        "right_slowing": _("Slowing: RIGHT side of brain"),
        "diffuse_slowing": _("Slowing: both sides of brain"),
        "epileptiform": _("Epileptiform activity"),
        "no_slowing_seen": _("No slowing seen; stroke not ruled out"),
        "unreadable": _("Too poor to read"),
        "other": _("Something else"),
    }


def name_urgency(refer: Urgency | None, _: Translate = english) -> str:
    return {"now": _("REFER NOW"), "urgently": _("Refer urgently."), None: ""}[refer]


def order_to_refer(refer: Urgency | None, _: Translate = english) -> str:
    return _("REFER NOW, DO NOT WAIT") if refer == "now" else name_urgency(refer, _)


def order_as_sentence(refer: Urgency | None, _: Translate = english) -> str:
    """Give the order to refer with one full stop, to go before other words; "" if there is none."""
    return f"{order_to_refer(refer, _).rstrip('.')}." if refer else ""


def last_well_bands(_: Translate = english) -> dict[str, str]:
    return {
        "unknown": _("Not known"),
        "under_1_h": _("Under 1 h ago"),
        "1_to_4.5_h": _("1 to 4.5 h ago"),
        "4.5_to_24_h": _("4.5 to 24 h ago"),
        "over_24_h": _("Over 24 h ago"),
    }


def format_span(minutes: float, _: Translate = english) -> str:
    hours, rest = divmod(max(0, round(minutes)), 60)
    if hours >= 48:
        return _("{count} days").format(count=hours // 24)
    parts = [_("{count} h").format(count=hours)] if hours else []
    return " ".join([*parts, _("{count} min").format(count=rest)] if rest or not hours else parts)


def last_well_choices(_: Translate = english) -> dict[str, str]:
    """Return the labels for when someone was last well, by minutes ago or by band."""
    bands = last_well_bands(_)
    minutes = (15, 30, 60, 90, 120, 180, 240, 300, 360, 540, 720, 1080, 1440)
    spans = {str(count): _("{span} ago").format(span=format_span(count, _)) for count in minutes}
    return {"unknown": bands["unknown"], **spans, "over_24_h": bands["over_24_h"]}


def since_last_well(visit: Visit, clock: Clock, _: Translate = english) -> str:
    """Say how long ago it was. After a power cut an offline box knows only a least time."""
    found = visit.assessment
    if visit.last_well is None:
        age = clock.since(visit.moment)
        if age.is_exact and age.seconds < _BAND_HOLDS_S and not found.last_well_at:
            return last_well_bands(_)[found.last_well_band or "unknown"]
        return last_well_at_visit(visit, _)
    span = clock.since(visit.last_well)
    minutes = span.seconds / 60
    if not span.is_exact:  # the time up to the visit is known, whatever has happened since
        minutes = max(minutes, found.last_well_minutes or 0)
    is_exact = span.is_exact and not found.last_well_unverified
    words = (_("{span} ago") if is_exact else _("over {span} ago")).format(
        span=format_span(minutes, _)
    )
    if span.likely_s - 60 * minutes > _BAND_HOLDS_S:
        by_dates = _("or {span}, if the dates are right")
        words += "; " + by_dates.format(span=format_span(span.likely_s / 60, _))
    return words


def last_well_at_visit(visit: Visit, _: Translate = english) -> str:
    """Say when it was, in words that stay true on paper."""
    found = visit.assessment
    if (time := visit.last_well_time) is None:
        band = last_well_bands(_)[found.last_well_band or "unknown"]
        when = _("when seen")
        return band if found.last_well_band in (None, "unknown") else f"{band} ({when})"
    remarks = [] if visit.is_last_well_verified else [_("clock not verified")]
    if found.last_well_minutes is not None and found.last_well_minutes >= 0:
        if found.last_well_unverified:
            words = _("over {span} before being seen")
        else:
            words = _("{span} before being seen")
        remarks.insert(0, words.format(span=format_span(found.last_well_minutes, _)))
    return format_time(time) + (f" ({'; '.join(remarks)})" if remarks else "")


def caution_on_date(session: SessionRow, visit: Visit | None, _: Translate = english) -> str:
    """Say so if an EEG is not of the person as they were seen."""
    if visit is None:
        return ""
    if predates_signs(session, visit):
        return _("This EEG is from BEFORE the signs began, and says nothing about them.")
    if not session.is_imported:
        is_sure = between(visit.moment, session.moment).is_exact or not session.moment.boot
    elif session.file_date is None:
        return _("This EEG file gives no date. Is it of this visit?")
    elif session.file_date < visit.moment.date:
        return _("This EEG is from BEFORE this visit. The signs may have begun since.")
    else:
        is_sure = session.file_date <= session.moment.date
    return "" if is_sure else _("The box's clock cannot tell: is this EEG of this visit?")


def describe_other_visit(visit: Visit, _: Translate = english) -> str:
    """Say what a note leaves out because it is in another visit of the same stay."""
    also = _("See also visit {number}.").format(number=visit.id)
    urgent = call_outs(visit.assessment, _)
    if visit.refer_for_signs:
        order = name_urgency(visit.refer, _).rstrip(".")
        urgent = [f"{order}.", *describe_signs(visit.assessment, _)[:2], *urgent]
    return f"{also} ({' '.join(urgent)})" if urgent else also


def describe_feeling_worse(found: Assessment, _: Translate = english) -> str:
    if found.is_silent:
        return _("Felt worse at home, and then did not answer.")
    return {
        "yes": _("Felt worse at home."),
        "mistake": _("Pressed 'I feel worse' by mistake."),
    }.get(found.felt_worse or "", "")


def describe_signs(found: Assessment, _: Translate = english) -> list[str]:
    """Say what is sudden or has passed, its side, and what was not looked at."""
    names = sign_names(_)
    unchecked = [
        name for sign, name in names.items() if found.answers.get(sign) not in ("yes", "no")
    ]
    lines = list(filter(None, [describe_feeling_worse(found, _)]))
    if found.sudden:
        lines.append(
            _("Sudden: {signs}.").format(signs=", ".join(map(names.__getitem__, found.sudden)))
        )
    elif found.has_high_fast_ed:
        lines.append(f"FAST-ED {fast_ed_score(found, _)}.")
    elif len(unchecked) < len(names) and not (found.signs_passed or found.is_silent):
        lines.append(_("No sudden sign was found."))
    if found.signs_passed:
        lines.append(_("Came and went: {signs}.").format(signs=name_passed(found, _)))
    if found.weak_side:
        lines.append(_("Weak: {side}.").format(side=side_names(_)[found.weak_side]))
    if len(unchecked) == len(names):
        lines.append(_("The signs were not checked."))
    elif unchecked:
        lines.append(_("Not checked: {signs}.").format(signs=", ".join(unchecked)))
    if not decide_referral(found):
        lines.append(_("This does not rule out a stroke."))
    return lines


def name_passed(found: Assessment, _: Translate = english) -> str | None:
    """Name the signs that have passed, or say that none has. None means that no one asked."""
    names = [sign_names(_)[sign] for sign in found.signs_passed]
    return ", ".join(names) or (_("None") if "none" in found.passed else None)


def fast_ed_score(found: Assessment, _: Translate = english) -> str | None:
    if found.fast_ed_total is not None:
        return f"{found.fast_ed_total}/9"
    least = f"{found.fast_ed_points}/9"
    return _("at least {score} (part-filled)").format(score=least) if found.fast_ed else None


def brief_fast_ed(found: Assessment) -> str:
    """Give the points so far, with a plus while some items are unanswered."""
    return f"{found.fast_ed_points}{'+' * (found.fast_ed_total is None)}"


def referral_lines(visit: Visit | None, _: Translate = english) -> list[str]:
    """Give the order to refer for signs and then its grounds, or nothing."""
    if not (visit and visit.refer_for_signs):
        return []
    last_well = _("Last well: {when}.").format(when=last_well_at_visit(visit, _))
    return [order_to_refer(visit.refer, _), *describe_signs(visit.assessment, _), last_well]


def call_outs(found: Assessment, _: Translate = english) -> list[str]:
    return [
        words
        for applies, words in (
            (found.has_low_glucose, _("LOW GLUCOSE: treat it now.")),
            (found.has_low_oxygen, _("LOW OXYGEN: give oxygen.")),
            (found.has_high_fast_ed, _("FAST-ED is high: tell the hospital.")),
        )
        if applies
    ]


def queries(found: Assessment, _: Translate = english, about: str = "") -> list[str]:
    """Question each likely slip, or those whose names begin with `about`."""
    words = {
        "glucose_high": _("Check glucose: is it in mg/dL, or is a point missing? It may be LOW."),
        "glucose_low": _("Check glucose: was mmol/L typed as mg/dL?"),
        "pressure": _("Check blood pressure: is it swapped or mistyped?"),
        "oxygen": _("Check oxygen: is it mistyped?"),
        "age": _("Check age: is it mistyped?"),
        "last_well_long_ago": _("Check last well: is it over a year ago?"),
        "last_well_ahead": _("Check last well: it is in the future. Is it or the clock wrong?"),
        "last_well_unverified": _("Check last well: the box's clock may be wrong. Is it longer?"),
        "side_without_sign": _("Check signs: a side is weak. Was it sudden? If so, refer now."),
        "fast_ed_without_sign": _("Check signs: FAST-ED has points. Sudden? If so, refer now."),
        "danger_without_sign": _("A seizure, drowsiness or a severe headache needs a doctor now."),
    }
    return [words[name] for name in found.queries if name.startswith(about)]


def whom_to_call(settings: ReferralSettings, _: Translate = english) -> list[str]:
    call = (
        _("Call {number}").format(number=settings.phone)
        if settings.phone
        else _("Call an ambulance.")
    )
    return [call, settings.place] if settings.place else [call]


def advice_meanwhile(
    settings: ReferralSettings, _: Translate = english, for_signs: Urgency | None = None
) -> list[str]:
    if for_signs == "urgently":
        return [
            _("A stroke may follow soon."),
            _("A doctor must see them today."),
            _("If a sign comes back: refer now."),
        ]
    return list(settings.advice) or [
        _("Keep the airway clear."),
        _("Nothing by mouth. No aspirin."),
        _("Check glucose, if that delays nothing."),
        _("Do not lower blood pressure."),
        _("Warn the hospital. Send a relative."),
    ]


def format_reading(reading: Reading) -> str:
    values = reading.values
    if (glucose := values.get("glucose_mmol")) is not None:
        return f"{glucose:.1f} mmol/L ({glucose * MG_DL_PER_MMOL:.0f} mg/dL)"
    numbers = "/".join("?" if value is None else f"{value:.0f}" for value in values.values())
    return f"{numbers}%" if "oxygen_pct" in values else f"{numbers} mmHg"


def time_of_reading(visit: Visit, reading: Reading, _: Translate = english) -> str:
    """Give its time of day, with the date if that is not the visit's, or nothing."""
    if (moment := visit.moment_of(reading)) is None:
        return ""
    day, time = format_time(moment.at).split()[:2]
    when = time if format_time(visit.moment.at).startswith(day) else f"{day} {time}"
    return _("at {time}").format(time=when + ("" if moment.trusted else "?"))


def describe_readings(visit: Visit, vital: str, _: Translate = english) -> list[str]:
    """Give the first reading and the latest ones, with their times. The rest are counted."""
    lines = [
        f"{format_reading(reading)} {time_of_reading(visit, reading, _)}".strip()
        for reading in visit.assessment.readings(vital)
    ]
    if (hidden := len(lines) - _MOST_READINGS + 1) > 1:
        lines[1 : 1 + hidden] = [_("{count} more").format(count=hidden)]
    return lines


def measurements(visit: Visit, _: Translate = english) -> dict[str, list[str]]:
    """List each one's values by its name. One that was not measured has none."""
    listed = {vital_names(_)[vital]: describe_readings(visit, vital, _) for vital in VITALS}
    score = fast_ed_score(visit.assessment, _)
    return listed | {"FAST-ED": [score] if score else []}


def cautions(found: Assessment, _: Translate = english) -> dict[str, str | None]:
    """Give the answers that imaging and treatment turn on, with None for those not asked."""
    names = caution_names(_) | {"head_surgery": _("Head surgery")}
    return {words: yes_no_names(_).get(getattr(found, name)) for name, words in names.items()}


def compare_sides(eeg: BrainSide | None, weak: BodySide | None, _: Translate = english) -> str:
    if eeg is None or weak is None:
        return ""
    if weak.moved_by == eeg:
        return _("This fits the weak side.")
    return _("This does NOT fit the weak side. Go by the signs, and check the wiring.")


def state_limits(_: Translate = english) -> dict[str, str]:
    """Give the limits of the call-outs, for someone who must judge a value without the box."""
    glucose = _("Under {mmol} mmol/L ({mg} mg/dL) is LOW: treat it now.")
    return {
        "glucose": glucose.format(
            mmol=LOW_GLUCOSE_MMOL, mg=ceil(LOW_GLUCOSE_MMOL * MG_DL_PER_MMOL)
        ),
        "oxygen": _("At {percent} or less, give oxygen.").format(percent=f"{LOW_OXYGEN_PCT}%"),
        "fast_ed": _("With {points} points or more in all, refer now.").format(points=FAST_ED_HIGH),
    }
