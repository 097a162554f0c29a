"""The referral note: one A4 page for the receiving doctor, with a part to send back."""

from strokebox.core.clock import Clock, format_time
from strokebox.core.signs import Assessment
from strokebox.reporting import referral
from strokebox.reporting.head_map import head_map
from strokebox.reporting.language import translator
from strokebox.reporting.printable import Bar, render_printable
from strokebox.reporting.visit_eegs import VisitEegs, visit_eegs
from strokebox.reporting.wording import Translate
from strokebox.site.config import Config
from strokebox.store.database import Database
from strokebox.store.scores import SCALE_NAMES, scores_of_visit
from strokebox.store.visits import Visit, other_visits


def list_measured(database: Database, visit: Visit, _: Translate) -> dict[str, list[str]]:
    measured = referral.measurements(visit, _)
    scores = scores_of_visit(database, visit)
    for scale, name in SCALE_NAMES.items():
        if points := [str(score.points) for score in scores if score.scale == scale]:
            measured[name] = [_(", then ").join(points)]
    return measured


def time_seen(visit: Visit, _: Translate) -> str:
    time = format_time(visit.moment.at)
    return time if visit.moment.trusted else f"{time} ({_('clock not verified')})"


def _is_crowded(found: Assessment, eegs: VisitEegs, others: int) -> bool:
    """Tell whether a note needs smaller type to stay on one page.

    Each part is weighed as so many typed characters. The weights are estimates, which a test of
    full notes in Chromium holds to one page.
    """
    typed = len(found.note + found.contact + found.seen_by)
    parts = 400 * (len(eegs.shown) + len(eegs.opinions)) + 150 * (len(found.queries) + others)
    return typed + parts + 40 * len(found.repeats) > 700


def render_note(
    database: Database, visit: Visit, config: Config, clock: Clock, back: str = ""
) -> str:
    """Make the note. With an address to go `back` to, it has the phone page's bar."""
    _ = translator(config.language)
    eegs = visit_eegs(database, visit, _)
    others = other_visits(database, visit)
    located = [eeg.result for eeg in eegs.shown[:1] if eeg.result.side or eeg.result.new_slowing]
    return render_printable(
        "note.html",
        config.language,
        f"{_('Patient')} {visit.patient}",
        Bar(back) if back else None,
        subject=f"visit {visit.uuid}",
        facts=[(_("Visit"), visit.id), (_("Printed"), format_time(clock.now().isoformat()))],
        visit=visit,
        seen=time_seen(visit, _),
        since=referral.since_last_well(visit, clock, _),
        clinic=config.clinic,
        clinic_phone=config.clinic_phone,
        destination=", ".join(filter(None, [config.referral.place, config.referral.phone])),
        measured=list_measured(database, visit, _),
        eegs=eegs,
        head_map=head_map(located[0], _) if located else None,
        opinions=eegs.opinions,
        others=others,
        is_crowded=_is_crowded(visit.assessment, eegs, len(others)),
    )
