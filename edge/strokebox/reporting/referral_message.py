"""The referral as a text message.

A phone may show, or be sent, only its first 160 characters. So it opens with one brief line, whose
facts stand in the order of their urgency, and then says everything in full.
"""

from strokebox.core.clock import Clock, format_time
from strokebox.core.sides import BodySide
from strokebox.core.signs import Assessment
from strokebox.reporting import referral
from strokebox.reporting.referral_note import list_measured, time_seen
from strokebox.reporting.visit_eegs import Eeg, select_opinions, visit_eegs
from strokebox.reporting.wording import Translate
from strokebox.site.config import Config
from strokebox.store.database import Database
from strokebox.store.visits import Visit, other_visits


def _brief_signs(found: Assessment, _: Translate) -> list[str]:
    names = referral.brief_sign_names(_)
    sides = {BodySide.LEFT: _("LEFT body"), BodySide.RIGHT: _("RIGHT body"), None: ""}
    parts = []
    if found.sudden:
        parts.append(_("Sudden") + " " + ",".join(names[sign] for sign in found.sudden))
    elif found.has_high_fast_ed:
        parts.append(f"FAST-ED {referral.brief_fast_ed(found)}")
    elif found.signs_passed:
        parts.append(f"{_('Came and went')}: {','.join(names[one] for one in found.signs_passed)}")
    if found.is_silent:
        parts.append(_("Felt worse, then silent"))
    return [*parts, sides[found.weak_side]]


def _brief_last_well(visit: Visit, clock: Clock | None, _: Translate) -> str:
    """Say briefly when they were last well.

    The time of day is preferred, as it stays true however late the message is read.
    """
    found = visit.assessment
    time = visit.last_well_time
    if time and visit.is_last_well_verified:
        when = format_time(time)
    elif visit.last_well and clock:
        when = referral.since_last_well(visit, clock, _)
    elif found.last_well_minutes is not None and found.last_well_minutes >= 0:
        span = referral.format_span(found.last_well_minutes, _)
        when = _("{span} before being seen").format(span=span)
    else:
        when = referral.last_well_at_visit(visit, _)
    is_doubtful = any(name.startswith("last_well") for name in found.queries)
    return _("Last well") + f" {when}{'?' * is_doubtful}"


def _opening(
    visit: Visit, eegs: list[Eeg], config: Config, clock: Clock | None, _: Translate
) -> str:
    found = visit.assessment
    cautions = referral.brief_caution_names(_) | {"blood_thinners": _("On thinners")}
    may_be_low = any(one.doubt == "glucose_high" for one in found.readings("glucose")[-1:])
    decisive = eegs[:1] if visit.refer and not visit.refer_for_signs else []
    parts = [
        referral.name_urgency(visit.refer, _) or _("Stroke not ruled out"),
        *_brief_signs(found, _),
        *(_name_eeg(eeg, _) for eeg in decisive),
        *(_("Check its date") for eeg in decisive if eeg.caution),
        _brief_last_well(visit, clock, _) if visit.refer else "",
        _("LOW GLUCOSE") if found.has_low_glucose else "",
        _("Check glucose") if may_be_low else "",
        *(cautions[name] for name in found.cautions),
        _("LOW OXYGEN") if found.has_low_oxygen else "",
        "" if found.age_years is None else f"{_('Age')} {found.age_years}",
        config.clinic_phone and f"{_('Call back')} {config.clinic_phone}",
    ]
    return " ".join(part if part[-1] in ".?" else f"{part}." for part in parts if part)


def _name_eeg(eeg: Eeg, _: Translate) -> str:
    caveat = _("EMULATED") if eeg.session.emulated else _("research device")
    return f"EEG ({caveat}): {eeg.headline}."


def _eeg_line(eeg: Eeg, _: Translate) -> str:
    more = eeg.meaning if eeg.result.doubt else eeg.fit
    when = f"({format_time(eeg.session.started_at)})" if eeg.session.file_date else ""
    return " ".join(filter(None, [_name_eeg(eeg, _), more, eeg.caution, when]))


def note_as_text(
    database: Database, visit: Visit, config: Config, clock: Clock | None, _: Translate
) -> str:
    """Write the SMS. With no `clock` it says nothing of "ago", so it stays true while it waits."""
    found = visit.assessment
    eegs = visit_eegs(database, visit, _)
    opinions, on_opinions = select_opinions(eegs.opinions, _)
    last_well = referral.last_well_at_visit(visit, _)
    if visit.last_well and clock:
        last_well += f", {referral.since_last_well(visit, clock, _)}"
    measured = {
        name: _(", then ").join(values)
        for name, values in list_measured(database, visit, _).items()
    }
    sender = ", ".join(filter(None, [found.seen_by, config.clinic]))
    lines = [
        _opening(visit, eegs.shown, config, clock, _),
        f"{visit.patient}. {_('Seen')} {time_seen(visit, _)}.",
        " ".join(referral.describe_signs(found, _)),
        _("Last well: {when}.").format(when=last_well),
        *(
            "; ".join(f"{name} {value}" for name, value in facts.items() if value)
            for facts in (measured, referral.cautions(found, _))
        ),
        " ".join(referral.call_outs(found, _)),
        *referral.queries(found, _),
        *(referral.describe_other_visit(one, _) for one in other_visits(database, visit)),
        ", ".join(referral.action_names(_)[action] for action in found.done),
        f"{_('Family contact')}: {found.contact}" if found.contact else "",
        *(_eeg_line(eeg, _) for eeg in eegs.shown),
        " ".join(eegs.remarks),
        *(f"{_('Reviewer')}: {referral.reading_names(_)[one.reading]}." for one in opinions),
        " ".join(on_opinions),
        f"{_('From')}: {sender}" if sender else "",
    ]
    return "\n".join(filter(None, lines))
