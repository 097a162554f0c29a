"""Making a healthy reference from volunteers, and measuring its false alarms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from strokebox.analysis.finding import Verdict, judge
from strokebox.analysis.gate import GatedPhase
from strokebox.analysis.indices import RestSummary, summarise
from strokebox.analysis.pipeline import is_measurable
from strokebox.analysis.reference import MINIMUM_PAIRS, Reference, pool


@dataclass(frozen=True, eq=False)
class Volunteer:
    summary: RestSummary
    clean_seconds: float

    @classmethod
    def measure(cls, gated: GatedPhase) -> "Volunteer | None":
        if not is_measurable(gated) or len(gated.usable_pairs) < MINIMUM_PAIRS:
            return None
        return cls(summarise(gated), gated.clean_seconds)


def build_reference(
    volunteers: Sequence[Volunteer], *, name: str, description: str, device: str, phase: str
) -> Reference:
    cohort = pool([volunteer.summary for volunteer in volunteers])
    clean_seconds = float(np.median([volunteer.clean_seconds for volunteer in volunteers]))
    return Reference(name, description, device, phase, clean_seconds, cohort)


def without(reference: Reference, person: int) -> Reference:
    cohort = reference.cohort
    others = np.arange(reference.people) != person
    return replace(
        reference,
        cohort=RestSummary(cohort.pairs, cohort.band_power[others], cohort.spectrum[others]),
    )


def leave_one_out(reference: Reference, volunteers: Sequence[Volunteer]) -> list[Verdict]:
    """Judge each of a reference's own volunteers against all the others."""
    return [
        judge(
            volunteer.summary, volunteer.clean_seconds, without(reference, person), borrowed=False
        )
        for person, volunteer in enumerate(volunteers)
        if len(reference.shared_pairs(volunteer.summary.pairs)) >= MINIMUM_PAIRS
    ]
