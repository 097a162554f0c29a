"""A session's report: one self-contained page that prints on A4, and on a screen shows its EEG."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from strokebox.analysis.measures.indices import summarise_sides
from strokebox.analysis.result import Period, Range, Result
from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.clock import format_time
from strokebox.core.recording import Annotation
from strokebox.reporting import charts, montages
from strokebox.reporting.cues import protocol_title
from strokebox.reporting.earlier import describe_earlier
from strokebox.reporting.head_map import head_map
from strokebox.reporting.language import translator
from strokebox.reporting.notes import without_quotations
from strokebox.reporting.over_time import name_period, span_of, spells
from strokebox.reporting.printable import Bar, render_printable
from strokebox.reporting.referral import caution_on_date, compare_sides, referral_lines
from strokebox.reporting.timeline_chart import colour_of, timeline_chart
from strokebox.reporting.traces import name_montages, render_viewer, viewer_script, warn_of_polarity
from strokebox.reporting.wording import Translate, beside_clinical_facts
from strokebox.store import scores, sessions
from strokebox.store.database import Database
from strokebox.store.earlier import changed_finding
from strokebox.store.opinions import Opinion, list_opinions
from strokebox.store.patients import patient_by_id
from strokebox.store.visits import Visit, visit_of_session


@dataclass(frozen=True)
class _IndexRow:
    name: str
    value: float
    limits: Range | None
    bar: Markup | None
    decides: bool


def index_names(_: Translate) -> dict[str, str]:
    return {
        "side": _("Side (left -, right +)"),
        "focal": _("Detector (left -, right +)"),
        "slowing": _("Slowing, whole head"),
        "dar": _("Delta/alpha ratio (DAR)"),
        "dtabr": _("Slow/fast ratio (DTABR)"),
        "theta_alpha": _("Theta/alpha ratio"),
        "pdbsi": _("Pairwise symmetry index"),
        "low_frequency_pdbsi": _("Symmetry index, 1-8 Hz"),
        "revised_bsi": _("Revised symmetry index"),
        "peak_alpha_hz": _("Peak alpha frequency, Hz"),
    }


def _index_rows(result: Result, _: Translate) -> list[_IndexRow]:
    rows = []
    # The detector decided alone in the stored results that have no side score.
    has_side_score = result.reference and "side" in result.reference.ranges
    deciding = ("side" if has_side_score else "focal", "slowing")
    for key, name in index_names(_).items():
        limits = result.reference.ranges.get(key) if result.reference else None
        if (value := limits.value if limits else getattr(result.indices, key, None)) is None:
            continue
        bar = (
            charts.range_bar(
                limits, _, ratio=not key.startswith(("side", "focal", "slowing", "peak"))
            )
            if limits
            else None
        )
        rows.append(_IndexRow(name, value, limits, bar, key in deciding))
    return rows


def _list_spells(timeline: Sequence[Period], _: Translate) -> dict[tuple[str, str], list[str]]:
    """Return the times of each finding, by its name and its colour."""
    listed: dict[tuple[str, str], list[str]] = {}
    for spell in spells(timeline):
        key = (name_period(spell[0], _), colour_of(spell[0]))
        listed.setdefault(key, []).append(span_of(spell))
    return listed


def name_state(phase: str, _: Translate) -> str:
    states = {"eyes_closed": _("Eyes closed"), "eyes_open": _("Eyes open"), "rest": _("Rest")}
    return states.get(phase, _("Whole recording"))


def render_report(
    result: Result,
    recording: GatedRecording,
    facts: Sequence[tuple[str, str]],
    language: str,
    subject: str,
    visit: Visit | None = None,
    opinions: Sequence[Opinion] = (),
    caution: str = "",
    bar: Bar | None = None,
    *,
    cues: Sequence[Annotation] = (),
    earlier: str = "",
    has_whole_eeg: bool = True,
) -> str:
    """Make the report. `facts` head it, and the first, which says whose it is, heads each sheet."""
    _ = translator(language)
    gated = recording.during(result.quality.phase)
    sides = summarise_sides(gated) if result.indices and len(gated.frames) else None
    sites = montages.drawn_sites(recording.features.sites)
    chains = montages.bipolar(sites)
    shown = next((period for period in result.timeline if period.is_shown), None)
    is_one_piece = shown and len(recording.features) * FRAME_S <= shown.end_s - shown.start_s + 1
    viewer = has_whole_eeg and render_viewer(recording, result.quality.phase, language, cues)
    return render_printable(
        "report.html",
        language,
        " ".join(facts[0]) if facts else "",
        bar,
        result=result,
        facts=facts,
        subject=subject,
        urgent=referral_lines(visit, _),
        fit=compare_sides(result.focus[0], visit.assessment.weak_side if visit else None, _),
        opinions=opinions,
        caution=caution,
        phase=name_state(result.quality.phase, _),
        indices=_index_rows(result, _),
        head_map=head_map(result, _),
        spectra=charts.spectra(sides, _) if sides else None,
        trace=charts.trace_strip(gated, chains or montages.as_recorded(sites), _)
        if len(gated.frames)
        else None,
        montage=name_montages(_)["bipolar" if chains else "recorded"],
        polarity=warn_of_polarity(recording.features.info, _),
        viewer=viewer,
        script=viewer_script(),
        before=earlier,
        timeline=timeline_chart(result.timeline, _) if result.timeline else None,
        spells=_list_spells(result.timeline, _),
        shown=shown and span_of([shown]),
        extent=shown and is_one_piece and span_of([shown]),
    )


def stored_report(
    database: Database,
    session_id: int,
    language: str,
    pseudonym: str | None = None,
    bar: Bar | None = None,
    *,
    has_whole_eeg: bool = True,
) -> str:
    """Make a stored session's report. With a `pseudonym` it holds no text that could name them."""
    _ = translator(language)
    session = sessions.require_session(database, session_id)
    result = sessions.latest_result(database, session_id)
    if result is None:
        raise sessions.no_result_error(session_id)
    when = format_time(session.started_at) + (
        "" if session.clock_trusted else f" ({_('clock not verified')})"
    )
    facts = [
        (_("Patient"), pseudonym or session.patient),
        (_("Recorded"), when),
        (
            _("Session"),
            f"{session.id}, {protocol_title(session.protocol, _)}, {session.seconds:.0f} s",
        ),
    ]
    patient = patient_by_id(database, session.patient_id)
    for scale, name in scores.SCALE_NAMES.items():
        if (points := scores.points_at_session(database, patient, scale, session_id)) is not None:
            facts.append((name, str(points)))
    if scores.has_clinical_facts(database, session):
        result = beside_clinical_facts(result)
    visit = visit_of_session(database, session_id)
    recording = sessions.load_recording(database, session_id)
    return render_report(
        without_quotations(result) if pseudonym else result,
        GatedRecording.of(recording),
        facts,
        language,
        f"session {session.uuid}",
        visit,
        list_opinions(database, session_id),
        _("Its signal is in a backup.")
        if session.is_thinned
        else caution_on_date(session, visit, _),
        bar,
        cues=() if pseudonym else recording.cues,
        earlier=describe_earlier(changed_finding(database, session), _),
        has_whole_eeg=has_whole_eeg,
    )
