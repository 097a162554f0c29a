"""A person beside a healthy reference: the detector's lean, and slowing of the whole head.

The other indices are shown against their ranges, but flag nobody.
"""

import math
from functools import lru_cache

import msgspec
import numpy as np

from strokebox.analysis.finding.detector import Detector, Lean
from strokebox.analysis.finding.reference import MINIMUM_PEOPLE, Reference
from strokebox.analysis.measures.indices import RestSummary, scalar_indices, summarise
from strokebox.analysis.measures.ranges import place
from strokebox.analysis.measures.scalp import TINY_POWER, Scalp, centring, measure_scalp
from strokebox.analysis.result import Comparison, Range
from strokebox.analysis.signal.gate import GatedPhase
from strokebox.core.arrays import Floats, median
from strokebox.core.sites import MINIMUM_PAIRS, Pair, pair_name

FOCAL_Z = 3.6  # about 2% of the healthy cohorts pass it, with the best of sixteen patches
DIFFUSE_Z = 2.326  # 1%, one-sided
# The next three were estimated from the healthy cohorts of `make evidence`.
# Other hardware passes other amounts of slow drift and of muscle.
_BORROWED_WIDENING = 1.25
# At one clean minute, about a third of the variance between people comes from its shortness.
_SAMPLING_SHARE = 1 / 3
# One cohort alone understates how much slowing differs between places and their set-ups.
_LEAST_SLOWING_SD = 0.45
_ENOUGH_PAIRS = 6  # an Emotiv with one pair lost
_PEER_YEARS = 20


class Norms(msgspec.Struct, frozen=True, eq=False):
    """A reference, as it looks through one montage."""

    detector: Detector
    slowing: Floats  # (people, left and right, pairs)
    ages_years: Floats  # NaN where unknown
    interpolated: bool


def judged_pairs(usable: tuple[Pair, ...], reference: Reference) -> tuple[Pair, ...]:
    """Choose the pairs to compare. Any that the reference lacks are used only if needed."""
    shared = reference.shared_pairs(usable)
    return shared if len(shared) >= _ENOUGH_PAIRS else usable


def slowing_by_site(covariance: Floats, *, bipolar: bool) -> Floats:
    """From (..., bands, sites, sites) to (..., left and right, pairs)."""
    around_mean = centring(covariance.shape[-1], by_side=bipolar)
    power = np.maximum(((around_mean @ covariance) * around_mean).sum(axis=-1), 0) + TINY_POWER
    low_delta, high_delta, theta, alpha, beta = np.moveaxis(power, -2, 0)
    slowing: Floats = np.log((low_delta + high_delta) * theta / (alpha * beta)) / 2
    return slowing.reshape(*slowing.shape[:-1], 2, -1)


@lru_cache(maxsize=16)
def norms_for(reference: Reference, pairs: tuple[Pair, ...], bipolar: bool) -> Norms:
    """Fit the detector, and measure the reference's people, at some pairs."""
    # Interpolation makes a person look too symmetrical, so it is kept to one pair if it can be.
    lacking = np.array([len(set(pairs) - set(scalp.pairs)) for scalp in reference.scalps])
    most = max(1, np.sort(lacking)[:MINIMUM_PEOPLE][-1])
    people = np.flatnonzero(lacking <= most)
    cohort = np.array([reference.scalps[person].covariance(pairs) for person in people.tolist()])
    return Norms(
        Detector(pairs, cohort, bipolar=bipolar),
        slowing_by_site(cohort, bipolar=bipolar),
        np.array(reference.ages_years, float)[people],
        interpolated=bool(most > 1),
    )


def _widening(clean_seconds: float, reference: Reference) -> float:
    def variance(seconds: float) -> float:
        return 1 - _SAMPLING_SHARE + _SAMPLING_SHARE * 60 / seconds

    return math.sqrt(max(1.0, variance(clean_seconds) / variance(reference.clean_seconds)))


def whole_head(slowing: Floats) -> Floats:
    """Return the median over pairs, so that no one electrode can make it."""
    typical: Floats = median(slowing.mean(axis=-2), axis=-1)
    return typical


def _at_age(cohort: Floats, ages_years: Floats, age_years: float | None) -> Floats:
    """Move the cohort halfway to those of about this age, who may differ in other ways too."""
    peers = np.abs(ages_years - (np.nan if age_years is None else age_years)) <= _PEER_YEARS
    if peers.sum() < MINIMUM_PEOPLE:
        return cohort
    shifted: Floats = cohort + (cohort[peers].mean() - cohort.mean()) / 2
    return shifted


def _place_indices(
    summary: RestSummary, reference: Reference, widening: float
) -> dict[str, tuple[float, Range]]:
    if len(pairs := reference.shared_pairs(summary.pairs)) < MINIMUM_PAIRS:
        return {}
    placed = {}
    cohort = scalar_indices(reference.cohort.select(pairs))
    for name, value in scalar_indices(summary.select(pairs)).items():
        known = cohort[name][np.isfinite(cohort[name])]
        if np.isfinite(value) and len(known) > 2:
            placed[name] = place(name, float(value), known, widening)
    return placed


class Subject(msgspec.Struct, frozen=True, eq=False):
    """One phase of one person, as the finding and a reference need it."""

    summary: RestSummary
    scalp: Scalp
    clean_seconds: float
    bipolar: bool = False
    age_years: float | None = None

    @classmethod
    def measure(cls, gated: GatedPhase, age_years: float | None = None) -> "Subject | None":
        if (scalp := measure_scalp(gated)) is None:
            return None
        return cls(
            summarise(gated), scalp, gated.clean_seconds, gated.features.info.bipolar, age_years
        )


def lean_of(scalp: Scalp, reference: Reference, *, bipolar: bool) -> Lean:
    """Run the detector that was fitted to a reference."""
    pairs = judged_pairs(scalp.pairs, reference)
    return norms_for(reference, pairs, bipolar).detector.lean(scalp.covariance(pairs))


def _place_unjudged_pairs(
    subject: Subject, reference: Reference, judged: tuple[Pair, ...], widening: float
) -> dict[Pair, float]:
    """Return the z-score of slowing asymmetry at each usable pair that the finding leaves out.

    A reference is judged on the pairs that two thirds of its people have. Another pair is placed
    among those who do have it, if they are enough for a reference, so it is never interpolated.
    """
    placed = {}
    for pair in subject.scalp.pairs:
        if pair in judged:
            continue
        peers = [scalp for scalp in reference.scalps if pair in scalp.pairs]
        if len(peers) < MINIMUM_PEOPLE:
            continue
        montage = (*judged, pair)
        covariances = np.array([scalp.covariance(montage) for scalp in (subject.scalp, *peers)])
        left, right = slowing_by_site(covariances, bipolar=subject.bipolar)[..., -1].T
        gaps = right - left
        placed[pair] = place("slowing", gaps[0], gaps[1:], widening)[0]
    return placed


def compare_with(
    subject: Subject, reference: Reference, lean: Lean, *, borrowed: bool
) -> Comparison:
    """Place each of a person's indices among the reference's people."""
    pairs = judged_pairs(subject.scalp.pairs, reference)
    healthy = norms_for(reference, pairs, subject.bipolar)
    borrowed |= healthy.interpolated
    widening = _widening(subject.clean_seconds, reference) * (_BORROWED_WIDENING if borrowed else 1)
    own = slowing_by_site(subject.scalp.covariance(pairs), bipolar=subject.bipolar)
    peers = _at_age(whole_head(healthy.slowing), healthy.ages_years, subject.age_years)
    least_widening = max(1.0, _LEAST_SLOWING_SD / (peers.std(ddof=1) + 1e-9))
    own_gaps = own[1] - own[0]
    usual_gaps = healthy.slowing[:, 1] - healthy.slowing[:, 0]
    focal_z = round(lean.signed_z, 2)
    placed = _place_indices(subject.summary, reference, widening) | {
        "slowing": place(
            "slowing", float(whole_head(own)), peers, widening * least_widening, DIFFUSE_Z
        ),
        "slowing_asymmetry": place("slowing", own_gaps.mean(), usual_gaps.mean(axis=1), widening),
        "focal": (focal_z, Range(value=focal_z, low=-FOCAL_Z, high=FOCAL_Z)),
    }
    z_by_pair = {
        pair: place("slowing", own_gaps[row], usual_gaps[:, row], widening)[0]
        for row, pair in enumerate(pairs)
    } | _place_unjudged_pairs(subject, reference, pairs, widening)
    return Comparison(
        name=reference.name,
        people=reference.people,
        borrowed=borrowed,
        z={name: z for name, (z, _) in placed.items()},
        ranges={name: limits for name, (_, limits) in placed.items()},
        z_by_pair={
            pair_name(pair): z_by_pair[pair] for pair in subject.scalp.pairs if pair in z_by_pair
        },
    )
