"""Prediction intervals from a small sample, without the start-up cost of SciPy."""

import math
from functools import cache
from statistics import NormalDist

# A tail is 1 less a sum, so a smaller one is lost in rounding. Its z-score is about 7.7.
_SMALLEST_TAIL = 1e-14
_LARGEST_Z = 8.0
# The bisection starts wider than any limit, and ends within 1e-9 of it.
_MOST_DEVIATIONS = 1000.0
_BISECTIONS = 40


def _student_upper_tail(t: float, degrees: int) -> float:
    """Return Student's P(T > |t|), by the finite series that whole degrees of freedom allow."""
    angle = math.atan(abs(t) / math.sqrt(degrees))
    cosine = math.cos(angle)
    odd = degrees % 2
    term = cosine if odd else 1.0
    series = 0.0
    for power in range(odd, degrees - 1, 2):
        series += term
        term *= cosine**2 * (power + 1) / (power + 2)
    series *= math.sin(angle)
    return (1 - (2 * (angle + series) / math.pi if odd else series)) / 2


def z_score(deviations: float, people: int) -> float:
    """Return the normal score of a newcomer who lies so many sample SDs from the sample mean."""
    tail = _student_upper_tail(deviations / math.sqrt(1 + 1 / people), people - 1)
    size = -NormalDist().inv_cdf(tail) if tail > _SMALLEST_TAIL else _LARGEST_Z
    return math.copysign(size, deviations)


@cache
def deviations_for(z: float, people: int) -> float:
    """Invert `z_score` by bisection, for a positive `z`."""
    low = 0.0
    high = _MOST_DEVIATIONS
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if z_score(middle, people) < z else (low, middle)
    return high
