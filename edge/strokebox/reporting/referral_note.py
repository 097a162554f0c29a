"""The referral note: one A4 page for the receiving doctor, and a few lines to send by phone."""

from strokebox.core.clock import Clock, format_time
from strokebox.reporting import referral
from strokebox.reporting.head_map import head_map
from strokebox.reporting.language import translator
from strokebox.reporting.printable import Bar, render_printable
from strokebox.reporting.visit_eegs import Eeg, select_opinions, visit_eegs
from strokebox.reporting.wording import Translate
from strokebox.site.config import Config
from strokebox.store.database import Database
from strokebox.store.scores import SCALE_NAMES, scores_of_visit
from strokebox.store.visits import Visit, other_visits


def _measured(database: Database, visit: Visit, _: Translate) -> dict[str, str | None]:
    measured = referral.measurements(visit.assessment, _)
    scores = scores_of_visit(database, visit)
    for scale, name in SCALE_NAMES.items():
        if points := [str(score.points) for score in scores if score.scale == scale]:
            measured[name] = _(", then ").join(points)
    return measured


def _seen(visit: Visit, _: Translate) -> str:
    time = format_time(visit.moment.at)
    return time if visit.moment.trusted else f"{time} ({_('clock not verified')})"


def render_note(
    database: Database, visit: Visit, config: Config, clock: Clock, back: str = ""
) -> str:
    """Make the note. With an address to go `back` to, it has the phone page's bar."""
    _ = translator(config.language)
    eegs = visit_eegs(database, visit, _)
    located = [eeg.result for eeg in eegs.shown[:1] if eeg.result.side or eeg.result.new_slowing]
    return render_printable(
        "note.html",
        config.language,
        f"{_('Patient')} {visit.patient}",
        Bar(back) if back else None,
        subject=f"visit {visit.uuid}",
        facts=[(_("Visit"), visit.id), (_("Printed"), format_time(clock.now().isoformat()))],
        visit=visit,
        seen=_seen(visit, _),
        since=referral.since_last_well(visit, clock, _),
        clinic=config.clinic,
        destination=", ".join(filter(None, [config.referral.place, config.referral.phone])),
        measured=_measured(database, visit, _),
        eegs=eegs,
        head_map=head_map(located[0], _) if located else None,
        opinions=eegs.opinions,
        others=other_visits(database, visit),
    )


def _eeg_line(eeg: Eeg, _: Translate) -> str:
    caveat = _("EMULATED") if eeg.session.emulated else _("research device")
    more = eeg.meaning if eeg.result.doubt else eeg.fit
    when = f"({format_time(eeg.session.started_at)})" if eeg.session.file_date else ""
    parts = [f"EEG ({caveat}): {eeg.headline}.", more, eeg.caution, when]
    return " ".join(filter(None, parts))


def note_as_text(database: Database, visit: Visit, clock: Clock | None, _: Translate) -> str:
    """Write the SMS. With no `clock` it says nothing of "ago", so it stays true while it waits."""
    found = visit.assessment
    eegs = visit_eegs(database, visit, _)
    opinions, on_opinions = select_opinions(eegs.opinions, _)
    who = (
        visit.patient
        if found.age_years is None
        else f"{visit.patient}, {_('Age')} {found.age_years}"
    )
    last_well = referral.last_well_at_visit(visit, _)
    if visit.last_well and clock:
        last_well += f", {referral.since_last_well(visit, clock, _)}"
    lines = [
        referral.name_urgency(visit.refer, _),
        f"{who}. {_('Seen')} {_seen(visit, _)}.",
        " ".join(referral.describe_signs(found, _)),
        _("Last well: {when}.").format(when=last_well),
        "; ".join(
            f"{name} {value}" for name, value in _measured(database, visit, _).items() if value
        ),
        " ".join(referral.call_outs(found, _)),
        *referral.queries(found, _),
        *(referral.describe_other_visit(one, _) for one in other_visits(database, visit)),
        ", ".join(referral.action_names(_)[action] for action in found.done),
        f"{_('Contact')}: {found.contact}" if found.contact else "",
        *(_eeg_line(eeg, _) for eeg in eegs.shown),
        " ".join(eegs.remarks),
        *(f"{_('Reviewer')}: {referral.reading_names(_)[one.reading]}." for one in opinions),
        " ".join(on_opinions),
    ]
    return "\n".join(filter(None, lines))
