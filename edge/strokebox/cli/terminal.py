"""A session and a result, as the terminal shows them."""

import sys
from typing import TYPE_CHECKING

from strokebox.analysis.result import Result
from strokebox.cli.output import say
from strokebox.reporting.rehabilitation import describe_rehabilitation
from strokebox.reporting.wording import (
    disclaimer,
    explain_evidence,
    name_region,
    state_change,
    state_finding,
    state_grade,
)

if TYPE_CHECKING:
    from strokebox.store.earlier import SessionPair


def compare_command(pair: "SessionPair") -> str:
    return f"See both with: strokebox compare {pair.earlier.id} {pair.later.id}"


def print_result(result: Result, changed: "SessionPair | None" = None) -> None:
    """Print a result. `changed` holds the session before it, if that found something else."""
    statement = state_finding(result)
    quality = result.quality
    bold, plain = ("\x1b[1m", "\x1b[0m") if sys.stdout.isatty() else ("", "")
    print(f"{bold}{'EMULATED - ' if result.provenance.emulated else ''}{statement.headline}{plain}")
    lines = [f"{statement.meaning} {statement.action}", ""]
    if result.focus[1]:
        lines.append(f"Region     {name_region(result)}")
    if result.change:
        lines.append(f"Change     {state_change(result)}")
    if changed:
        from strokebox.reporting.earlier import describe_earlier

        lines += [
            f"Earlier    {describe_earlier(changed)}",
            f"           {compare_command(changed)}",
        ]
    lines.append(
        f"Signal     {quality.clean_seconds:.0f} s clean of {quality.seconds:.0f} s "
        f"({quality.phase})"
        + (
            f"; the networks read {read_s:.0f} s in all"
            if (read_s := quality.session_seconds)
            else ""
        )
    )
    if indices := result.indices:
        values = {
            "DAR": indices.dar,
            "DTABR": indices.dtabr,
            "pdBSI": indices.pdbsi,
            "alpha peak (Hz)": indices.peak_alpha_hz,
        }
        lines.append(
            "Indices    "
            + ", ".join(f"{name} {value:.2f}" for name, value in values.items() if value)
        )
    if reference := result.reference:
        lines.append(
            f"Reference  {reference.name} ({reference.people} people): "
            f"z {reference.z['slowing']:+.1f} for "
            f"slowing, {reference.z.get('focal', reference.z['slowing_asymmetry']):+.1f} "
            "for right against left"
        )
    for hand, erd in result.erd_by_hand().items():
        lines.append(
            f"ERD        {hand} hand: {erd.contralateral_pct:+.0f}% at "
            f"{erd.contralateral_site} "
            f"(opposite), {erd.ipsilateral_pct:+.0f}% at {erd.ipsilateral_site}"
        )
    lines += [f"Training   {sentence}" for sentence in describe_rehabilitation(result)]
    if result.models:
        lines.append(
            "Grades     " + ", ".join(state_grade(*entry) for entry in result.models.items())
        )
        kinds = dict.fromkeys(grade.evidence for grade in result.models.values())
        lines += [f"           {explain_evidence(evidence)}" for evidence in kinds]
    lines += [f"Note       {warning}" for warning in result.warnings]
    say("\n".join([*lines, "", disclaimer().replace(". It ", ".\nIt ")]))
