"""Telling a lasting shift in a run of values from its own noise, as a control chart does."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from strokebox.core.arrays import Floats, median

# The sizes of the two groups are chosen, with no fit on record.
BASELINE_SESSIONS = 6
FEWEST_RECENT = 3
MOST_RECENT = 5
_TRIMMED_RANGES = 2  # a step, and a step back
_MEAN_RANGE_PER_SD = 1.128  # d2 of control charts: 2 / sqrt(pi), for two normal values
# In standard errors. It was fitted on half of the people of `python -m evidence DATA trends`, and
# widens with the logarithm of the looks taken, as each is another chance of a false alarm.
_FIRST_LIMIT = 3.25
_LAST_WIDENING_SESSION = 365  # a year of daily use, the longest that the evidence tries


class Shift(NamedTuple):
    baseline: float
    size: float
    margin: float

    @property
    def is_change(self) -> bool:
        return abs(self.size) > self.margin


def noise_sd(levels: Floats) -> float:
    """Estimate the SD from the trimmed mean moving range. It needs at least four values.

    However large a step is, it makes one moving range, and the largest two are left out. For
    six values it reads a fifth too high, which errs towards calling nothing a change.
    """
    ranges = np.sort(np.abs(np.diff(levels)))
    trimmed = _TRIMMED_RANGES / len(ranges)
    # What that trimming leaves of the mean of a half-normal distribution.
    consistency = (1 - math.exp(-(NormalDist().inv_cdf(trimmed / 2) ** 2) / 2)) / (1 - trimmed)
    return float(ranges[:-_TRIMMED_RANGES].mean()) / (_MEAN_RANGE_PER_SD * consistency)


def find_shift(levels: Floats, sd: float, strictness: float) -> Shift:
    """Estimate the latest values' shift from the first by Hodges and Lehmann's method.

    That is the median of all differences between the two groups, which one bad day cannot move
    far. There must be FEWEST_RECENT after the baseline.
    """
    baseline = levels[:BASELINE_SESSIONS]
    recent = levels[BASELINE_SESSIONS:][-MOST_RECENT:]
    error = sd * math.sqrt(1 / len(baseline) + 1 / len(recent))
    looks = min(len(levels), _LAST_WIDENING_SESSION) / (BASELINE_SESSIONS + MOST_RECENT)
    limit = strictness * _FIRST_LIMIT + math.log(max(1.0, looks))
    size = median(np.subtract.outer(recent, baseline).ravel())
    return Shift(float(median(baseline)), float(size), limit * error)
