"""Making a healthy reference from volunteers, and measuring its false alarms."""

from collections.abc import Sequence

import msgspec
import numpy as np

from strokebox.analysis.finding.comparison import Subject
from strokebox.analysis.finding.decision import Verdict, judge
from strokebox.analysis.finding.reference import Reference, pool
from strokebox.analysis.measures.indices import RestSummary
from strokebox.analysis.networks.side import Opinion


def build_reference(
    volunteers: Sequence[Subject], *, name: str, description: str, device: str, phase: str
) -> Reference:
    return Reference(
        name=name,
        description=description,
        device=device,
        phase=phase,
        cohort=pool([volunteer.summary for volunteer in volunteers]),
        clean_seconds=float(np.median([volunteer.clean_seconds for volunteer in volunteers])),
        scalps=[volunteer.scalp for volunteer in volunteers],
        ages_years=[volunteer.age_years for volunteer in volunteers],
    )


def _without_person(reference: Reference, person: int) -> Reference:
    cohort = reference.cohort
    others = [row for row in range(reference.people) if row != person]
    return msgspec.structs.replace(
        reference,
        cohort=RestSummary(cohort.pairs, cohort.band_power[others], cohort.spectrum[others]),
        scalps=[reference.scalps[row] for row in others],
        ages_years=[reference.ages_years[row] for row in others],
    )


def leave_one_out(
    reference: Reference, volunteers: Sequence[tuple[Subject, Opinion | None]]
) -> list[Verdict]:
    """Judge each of a reference's own volunteers against all the others."""
    return [
        judge(subject, opinion, _without_person(reference, person), borrowed=False)
        for person, (subject, opinion) in enumerate(volunteers)
    ]
