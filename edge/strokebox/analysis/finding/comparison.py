"""A person beside a healthy reference: the detector's z-scores, and slowing of the whole head.

The other indices are shown against their ranges, but flag nobody.
"""

import math
from functools import lru_cache

import msgspec
import numpy as np

from strokebox.analysis.finding.detector import Detection, Detector
from strokebox.analysis.finding.reference import MINIMUM_PEOPLE, Reference
from strokebox.analysis.measures.indices import (
    RestSummary,
    asymmetry,
    scalar_indices,
    slowing,
    summarise,
)
from strokebox.analysis.measures.ranges import place
from strokebox.analysis.measures.scalp import TINY_POWER, Scalp, centring, measure_scalp
from strokebox.analysis.result import Comparison, Range
from strokebox.analysis.signal.features import BANDS, GAMMA
from strokebox.analysis.signal.gate import GatedPhase
from strokebox.core.arrays import Floats, median
from strokebox.core.sites import MINIMUM_PAIRS, Pair, pair_name

DIFFUSE_Z = 2.326  # the normal quantile for 1%, one-sided

# Tuned on the healthy cohorts of `python -m evidence DATA alarms`. No command searches for them.
FOCAL_Z = 3.6  # about 2% of those people pass it, with the best of sixteen patches
# Other hardware passes other amounts of slow drift and of muscle.
_BORROWED_WIDENING = 1.25
# At one clean minute, about a third of the variance between people comes from its shortness.
_SAMPLING_SHARE = 1 / 3
# One cohort alone understates how much slowing differs between places and their set-ups.
_LEAST_SLOWING_SD = 0.45

# Chosen, with no fit on record.
_ENOUGH_PAIRS = 6  # an Emotiv with one pair lost
_PEER_YEARS = 20
_SHARE_OF_AGE_SHIFT = 0.5  # as people of one age may differ from the rest in other ways too
_FEWEST_FOR_A_RANGE = 3  # people who have the index

_ASYMMETRY_BANDS = BANDS[:GAMMA]  # those that a reference holds between each two electrodes


class Norms(msgspec.Struct, frozen=True, eq=False):
    """A reference, as it looks through one montage."""

    detector: Detector
    slowing: Floats  # (people, left and right, pairs)
    asymmetry: Floats  # (people, _ASYMMETRY_BANDS, pairs)
    ages_years: Floats  # NaN where unknown
    interpolated: bool


def judged_pairs(usable: tuple[Pair, ...], reference: Reference) -> tuple[Pair, ...]:
    """Choose the pairs to compare. Any that the reference lacks are used only if needed."""
    shared = reference.shared_pairs(usable)
    return shared if len(shared) >= _ENOUGH_PAIRS else usable


def _power_by_site(covariance: Floats, *, by_side: bool) -> Floats:
    """Return each site's power, against the mean of the head or of its own side.

    (..., SCALP_BANDS, sites, sites) becomes (..., _ASYMMETRY_BANDS, left and right, pairs).
    """
    around_mean = centring(covariance.shape[-1], by_side=by_side)
    power = np.maximum(((around_mean @ covariance) * around_mean).sum(axis=-1), 0) + TINY_POWER
    power[..., 1, :] += power[..., 0, :]  # the two halves of delta
    by_band: Floats = power[..., 1:, :].reshape(*power.shape[:-2], len(_ASYMMETRY_BANDS), 2, -1)
    return by_band


def slowing_by_site(covariance: Floats, *, bipolar: bool) -> Floats:
    """Return the slowing index at each site.

    (..., SCALP_BANDS, sites, sites) becomes (..., left and right, pairs).
    """
    return slowing(np.moveaxis(_power_by_site(covariance, by_side=bipolar), -3, -1))


def _asymmetry_by_pair(covariance: Floats) -> Floats:
    """Return ln(right / left) power at each pair.

    (..., SCALP_BANDS, sites, sites) becomes (..., _ASYMMETRY_BANDS, pairs).
    """
    return asymmetry(_power_by_site(covariance, by_side=True))


def _slowing_asymmetry(by_band: Floats) -> Floats:
    """Return right less left slowing at each pair, from (..., _ASYMMETRY_BANDS, pairs)."""
    return slowing(np.exp(np.moveaxis(by_band, -2, -1)))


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
        _asymmetry_by_pair(cohort),
        np.array(reference.ages_years, float)[people],
        interpolated=bool(most > 1),
    )


def _widening(clean_seconds: float, reference: Reference) -> float:
    """Return the factor on the reference's SD for a recording that is shorter than its people's."""

    def variance(seconds: float) -> float:
        return 1 - _SAMPLING_SHARE + _SAMPLING_SHARE * 60 / seconds

    return math.sqrt(max(1.0, variance(clean_seconds) / variance(reference.clean_seconds)))


def whole_head(by_site: Floats) -> Floats:
    """Return the whole head's slowing: the median over pairs, which no one electrode can make."""
    typical: Floats = median(by_site.mean(axis=-2), axis=-1)
    return typical


def _at_age(cohort: Floats, ages_years: Floats, age_years: float | None) -> Floats:
    """Shift the cohort's values towards those of the people of about this age."""
    peers = np.abs(ages_years - (np.nan if age_years is None else age_years)) <= _PEER_YEARS
    if peers.sum() < MINIMUM_PEOPLE:
        return cohort
    shifted: Floats = cohort + _SHARE_OF_AGE_SHIFT * (cohort[peers].mean() - cohort.mean())
    return shifted


def _summary_indices(summary: RestSummary) -> dict[str, Floats]:
    """Return the scalar indices, and gamma's asymmetry against the mean of the whole head.

    A reference holds it in no other way. That is enough for gamma, which is mostly muscle and
    differs from one electrode to the next.
    """
    gamma = asymmetry(summary.band_power)[..., GAMMA].mean(axis=-1)
    return scalar_indices(summary) | {"asymmetry_gamma": gamma}


def _place_indices(
    summary: RestSummary, reference: Reference, widening: float
) -> dict[str, tuple[float, Range]]:
    if len(pairs := reference.shared_pairs(summary.pairs)) < MINIMUM_PAIRS:
        return {}
    placed = {}
    cohort = _summary_indices(reference.cohort.select(pairs))
    for name, value in _summary_indices(summary.select(pairs)).items():
        known = cohort[name][np.isfinite(cohort[name])]
        if np.isfinite(value) and len(known) >= _FEWEST_FOR_A_RANGE:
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


def run_detector(scalp: Scalp, reference: Reference, *, bipolar: bool) -> Detection:
    """Run the detector that was fitted to a reference."""
    pairs = judged_pairs(scalp.pairs, reference)
    return norms_for(reference, pairs, bipolar).detector.detect(scalp.covariance(pairs))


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
        gaps = _slowing_asymmetry(_asymmetry_by_pair(covariances))[:, -1]
        placed[pair] = place("slowing", gaps[0], gaps[1:], widening)[0]
    return placed


def compare_with(
    subject: Subject, reference: Reference, detection: Detection, *, borrowed: bool
) -> Comparison:
    """Place each of a person's indices among the reference's people."""
    pairs = judged_pairs(subject.scalp.pairs, reference)
    healthy = norms_for(reference, pairs, subject.bipolar)
    borrowed |= healthy.interpolated
    widening = _widening(subject.clean_seconds, reference) * (_BORROWED_WIDENING if borrowed else 1)
    covariance = subject.scalp.covariance(pairs)
    own = slowing_by_site(covariance, bipolar=subject.bipolar)
    peers = _at_age(whole_head(healthy.slowing), healthy.ages_years, subject.age_years)
    least_widening = max(1.0, _LEAST_SLOWING_SD / (peers.std(ddof=1) + 1e-9))
    own_asymmetry = _asymmetry_by_pair(covariance)
    own_gaps = _slowing_asymmetry(own_asymmetry)
    usual_gaps = _slowing_asymmetry(healthy.asymmetry)
    focal_z = round(detection.signed_z, 2)
    placed = _place_indices(subject.summary, reference, widening) | {
        "slowing": place(
            "slowing", float(whole_head(own)), peers, widening * least_widening, DIFFUSE_Z
        ),
        "slowing_asymmetry": place("slowing", own_gaps.mean(), usual_gaps.mean(axis=1), widening),
        "focal": (focal_z, Range(value=focal_z, low=-FOCAL_Z, high=FOCAL_Z)),
    }
    for band, name in enumerate(_ASYMMETRY_BANDS):
        usual = healthy.asymmetry[:, band].mean(axis=-1)
        placed[f"asymmetry_{name}"] = place(
            "asymmetry", own_asymmetry[band].mean(), usual, widening
        )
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
