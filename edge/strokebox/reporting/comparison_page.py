"""The page that sets two of one person's sessions side by side."""

from collections.abc import Sequence

from strokebox.reporting import charts
from strokebox.reporting.differences import describe_difference, explain_noise
from strokebox.reporting.head_map import head_map
from strokebox.reporting.language import translator
from strokebox.reporting.printable import Bar, render_printable
from strokebox.reporting.referral import caution_on_date, referral_lines
from strokebox.reporting.report import name_state
from strokebox.reporting.slowing_maps import slowing_maps
from strokebox.reporting.traces import render_viewer, viewer_script
from strokebox.site.comparison import SessionComparison
from strokebox.store.sessions import SessionRow


def render_comparison(
    comparison: SessionComparison,
    language: str,
    bar: Bar | None = None,
    offered: Sequence[SessionRow] = (),
) -> str:
    """Make the page. On the phone, `offered` are the others to choose, the present one first."""
    _ = translator(language)
    both = (comparison.earlier, comparison.later)
    summaries = [one.sides for one in both if one.sides]
    decades = charts.spectra_decades(*summaries) if summaries else None
    maps = slowing_maps([one.sides for one in both], _, with_change=not comparison.mismatch)
    columns = [
        {
            "session": one.session,
            "result": one.result,
            "visit": one.visit,
            "urgent": referral_lines(one.visit, _),
            "caution": caution_on_date(one.session, one.visit, _),
            "state": name_state(one.state, _),
            "head_map": head_map(one.result, _),
            "slowing_map": slowing_map,
            "spectra": one.sides and charts.spectra(one.sides, _, decades),
            "viewer": render_viewer(
                one.recording, one.state, language, one.cues, name=f"paper-{one.session.id}"
            ),
        }
        for one, slowing_map in zip(both, maps.sessions, strict=True)
    ]
    patient = comparison.later.session.patient
    return render_printable(
        "comparison.html",
        language,
        f"{_('Patient')} {patient}",
        bar,
        subject=" ".join(["comparison", *(one.session.uuid for one in both)]),
        facts=[(_("Patient"), patient)],
        columns=columns,
        change_map=maps.change,
        rows=[(describe_difference(one, _), one.is_beyond_noise) for one in comparison.differences],
        explanation=explain_noise(comparison, _),
        is_mismatched=bool(comparison.mismatch),
        offered=offered,
        script=viewer_script(),
    )
