"""Indices beside the range that healthy people have."""

import math

import numpy as np

from strokebox.analysis.measures.indices import rounded
from strokebox.analysis.measures.prediction import deviations_for, z_score
from strokebox.analysis.result import Range
from strokebox.core.arrays import Floats

_RANGE_Z = 1.96  # the normal quantile that leaves 95% of healthy people in a range


def place(
    name: str, value: float, cohort: Floats, widening: float, limit_z: float = _RANGE_Z
) -> tuple[float, Range]:
    """Return an index's z-score and range. Ratios are skewed, so they are compared as logs."""
    is_ratio = not name.startswith(("slowing", "asymmetry", "peak"))
    scaled, cohort = (math.log(value), np.log(cohort)) if is_ratio else (value, cohort)
    mean = float(cohort.sum()) / len(cohort)
    deviations = cohort - mean
    spread = max(math.sqrt(deviations @ deviations / (len(cohort) - 1)), 1e-9) * widening
    margin = deviations_for(limit_z, len(cohort)) * spread
    low = mean - margin
    high = mean + margin
    if is_ratio:
        low = math.exp(low)
        high = math.exp(high)
    if name.startswith("relative") or name.endswith("bsi"):
        high = min(high, 1.0)
    z = z_score(float(scaled - mean) / spread, len(cohort))
    return round(z, 2), Range(value=rounded(value), low=rounded(low), high=rounded(high))
