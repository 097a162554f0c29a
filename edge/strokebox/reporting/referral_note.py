"""The referral note: one A4 page for the receiving doctor, and a few lines to send by phone."""

from dataclasses import dataclass

from strokebox.analysis.result import Result
from strokebox.core.clock import Clock, format_time
from strokebox.reporting import referral
from strokebox.reporting.head_map import head_map
from strokebox.reporting.language import translator
from strokebox.reporting.templating import render
from strokebox.reporting.wording import Translate, state_finding
from strokebox.site.config import Config
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.opinions import list_opinions
from strokebox.store.patients import patient_by_id
from strokebox.store.scores import SCALE_NAMES, scores_of_stay
from strokebox.store.visits import Visit


@dataclass(frozen=True)
class _Eeg:
    session: sessions.SessionRow
    result: Result


def _leading_eeg(database: Database, visit: Visit) -> _Eeg | None:
    """The most telling of the visit's sessions, and of equals the last."""
    found = [
        _Eeg(sessions.require_session(database, number), result)
        for number in visit.sessions
        if (result := sessions.latest_result(database, number))
    ]
    order = [
        "no_reference",
        "not_measurable",
        "within_reference",
        "diffuse_slowing",
        "focal_slowing",
    ]
    return max(
        found,
        key=lambda eeg: (
            not eeg.session.emulated,
            bool(eeg.result.new_slowing),
            bool(eeg.result.side),
            eeg.result.is_urgent,
            order.index(eeg.result.finding),
            eeg.session.id,
        ),
        default=None,
    )


def _measured(database: Database, visit: Visit, _: Translate) -> dict[str, str | None]:
    scores = scores_of_stay(
        database, patient_by_id(database, visit.patient_id), visit.moment, visit.sessions
    )
    return referral.measurements(visit.assessment, _) | {
        SCALE_NAMES[score.scale]: str(score.points) for score in scores
    }


def _seen(visit: Visit, _: Translate) -> str:
    time = format_time(visit.moment.at)
    return time if visit.moment.trusted else f"{time} ({_('clock not verified')})"


def render_note(database: Database, visit: Visit, config: Config, clock: Clock) -> str:
    _, eeg = translator(config.language), _leading_eeg(database, visit)
    return render(
        "note.html",
        config.language,
        subject=f"visit {visit.uuid}",
        facts=[(_("Visit"), visit.id), (_("Printed"), format_time(clock.now().isoformat()))],
        visit=visit,
        seen=_seen(visit, _),
        since=referral.since_last_well(visit, clock, _),
        destination=", ".join(filter(None, [config.referral.place, config.referral.phone])),
        measured=_measured(database, visit, _),
        eeg=eeg,
        head_map=head_map(eeg.result, _)
        if eeg and (eeg.result.side or eeg.result.new_slowing)
        else None,
        opinions=[one for number in visit.sessions for one in list_opinions(database, number)],
    )


def note_as_text(database: Database, visit: Visit, clock: Clock, _: Translate) -> str:
    found, eeg = visit.assessment, _leading_eeg(database, visit)
    who = (
        visit.patient
        if found.age_years is None
        else f"{visit.patient}, {_('Age')} {found.age_years}"
    )
    last_well = referral.last_well_at_visit(visit, _)
    if found.last_well_minutes is not None:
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
        ", ".join(referral.action_names(_)[action] for action in found.done),
        f"{_('Contact')}: {found.contact}" if found.contact else "",
    ]
    if eeg:
        caveat = _("EMULATED") if eeg.session.emulated else _("research device")
        name = f"EEG ({caveat})"
        fit = referral.compare_sides(eeg.result.focus[0], found.weak_side, _)
        statement = state_finding(eeg.result, _)
        more = statement.meaning if eeg.result.doubt else fit
        lines.append(f"{name}: {statement.headline}. {more}".strip())
    return "\n".join(filter(None, lines))
