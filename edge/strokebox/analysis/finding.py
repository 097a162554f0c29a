"""The finding: slowing, and its left-right difference, against healthy people.

Only these two measures decide, and they share one false-alarm budget: 2.5% for focal and 1% for
diffuse slowing. The other indices are shown against their ranges but flag nobody.
"""

import math
from dataclasses import dataclass

import numpy as np

from strokebox.analysis.indices import RestSummary, rounded, scalar_indices, slowing
from strokebox.analysis.prediction import deviations_for, z_score
from strokebox.analysis.reference import Reference
from strokebox.analysis.result import Comparison, Finding, Range
from strokebox.core.arrays import Floats
from strokebox.core.sides import BrainSide
from strokebox.core.sites import pair_name

FOCAL_Z = 2.241  # 2.5%, two-sided
DIFFUSE_Z = 2.326  # 1%, one-sided
_RANGE_Z = 1.96
# What must be left with any one pair removed, so that no single electrode can make a finding.
_WITHOUT_ONE_PAIR_Z = 1.645
# Healthy people on a consumer headset spread about this much wider than on gel electrodes.
_BORROWED_WIDENING = 1.5
# At one clean minute, about a third of the variance between people comes from its shortness.
_SAMPLING_SHARE = 1 / 3


@dataclass(frozen=True)
class Verdict:
    finding: Finding
    side: BrainSide | None
    comparison: Comparison


def _widening(clean_seconds: float, reference: Reference) -> float:
    def variance(seconds: float) -> float:
        return 1 - _SAMPLING_SHARE + _SAMPLING_SHARE * 60 / seconds

    return math.sqrt(max(1.0, variance(clean_seconds) / variance(reference.clean_seconds)))


def _z(value: float | Floats, cohort: Floats, widening: float) -> float:
    spread = max(float(cohort.std(ddof=1)), 1e-9) * widening
    return z_score(float(value - cohort.mean()) / spread, len(cohort))


def _outlasts_any_pair(by_pair: Floats, cohort: Floats, widening: float) -> bool:
    """Whether the mean over pairs stays high with each pair left out in turn."""
    return all(
        _z(by_pair.sum() - by_pair[pair], cohort.sum(axis=1) - cohort[:, pair], widening)
        > _WITHOUT_ONE_PAIR_Z
        for pair in range(len(by_pair))
    )


def _place(name: str, value: float, cohort: Floats, widening: float) -> tuple[float, Range]:
    """Return an index's z-score and range. Ratios are skewed, so they are compared as logs."""
    is_ratio = not name.startswith(("slowing", "asymmetry", "peak"))
    scaled, cohort = (math.log(value), np.log(cohort)) if is_ratio else (value, cohort)
    limit_z = {"slowing_asymmetry": FOCAL_Z, "slowing": DIFFUSE_Z}.get(name, _RANGE_Z)
    margin = deviations_for(limit_z, len(cohort)) * cohort.std(ddof=1) * widening
    low, high = float(cohort.mean() - margin), float(cohort.mean() + margin)
    if is_ratio:
        low, high = math.exp(low), math.exp(high)
    if name.startswith("relative") or name.endswith("bsi"):
        high = min(high, 1.0)
    limits = Range(value=rounded(value), low=rounded(low), high=rounded(high))
    return _z(scaled, cohort, widening), limits


def judge(
    summary: RestSummary, clean_seconds: float, reference: Reference, *, borrowed: bool
) -> Verdict:
    pairs = reference.shared_pairs(summary.pairs)
    person, cohort = summary.select(pairs), reference.cohort.select(pairs)
    for_length = _widening(clean_seconds, reference)
    widening = for_length * (_BORROWED_WIDENING if borrowed else 1)

    z, ranges, cohort_indices = {}, {}, scalar_indices(cohort)
    for name, value in scalar_indices(person).items():
        known = cohort_indices[name][np.isfinite(cohort_indices[name])]
        if np.isfinite(value) and len(known) > 2:
            z[name], ranges[name] = _place(name, float(value), known, widening)

    own, others = slowing(person.band_power), slowing(cohort.band_power)
    own_asymmetry, others_asymmetry = np.diff(own)[..., 0], np.diff(others)[..., 0]
    comparison = Comparison(
        name=reference.name,
        people=reference.people,
        borrowed=borrowed,
        z={name: round(value, 2) for name, value in z.items()},
        ranges=ranges,
        z_by_pair={
            pair_name(pair): round(_z(own_asymmetry[row], others_asymmetry[:, row], widening), 2)
            for row, pair in enumerate(pairs)
        },
    )
    sign = math.copysign(1, z["slowing_asymmetry"])
    if abs(z["slowing_asymmetry"]) > FOCAL_Z and _outlasts_any_pair(
        sign * own_asymmetry, sign * others_asymmetry, for_length
    ):
        return Verdict("focal_slowing", BrainSide.RIGHT if sign > 0 else BrainSide.LEFT, comparison)
    if z["slowing"] > DIFFUSE_Z and _outlasts_any_pair(
        own.mean(axis=-1), others.mean(axis=-1), for_length
    ):
        return Verdict("diffuse_slowing", None, comparison)
    return Verdict("within_reference", None, comparison)
