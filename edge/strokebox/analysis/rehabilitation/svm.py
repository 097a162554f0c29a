"""Support vector machines with a Gaussian kernel, fitted by sequential minimal optimisation.

The pair to improve is chosen as Fan, Chen and Lin (2005) do, and LIBSVM with them. A test holds the
result to scikit-learn's, which with SciPy would be half of a box's installation.
"""

import numpy as np

from strokebox.core.arrays import Floats

# LIBSVM's and scikit-learn's defaults.
_PENALTY = 1.0
_TOLERANCE = 1e-3
_LEAST_CURVATURE = 1e-12  # between two points that coincide
_MOST_STEPS_PER_POINT = 100  # only a guard against a loop without end


def gaussian_kernel(first: Floats, second: Floats) -> Floats:
    """Return exp(-squared distance) between the points along the last axis."""
    kernel: Floats = np.exp(-((first - second) ** 2).sum(axis=-1))
    return kernel


def fit_machines(points: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Fit many machines side by side, and return each point's weight and each machine's offset.

    `points` is shaped (machines, points, dimensions), and `targets`, which are 1 or -1, (machines,
    points). A machine's score for x is its offset plus the weighted sum of the kernels with x.
    """
    machines = np.arange(len(points))
    highest = _PENALTY * (targets > 0)
    lowest = highest - _PENALTY
    weights = np.zeros(targets.shape)
    residuals = targets.astype(np.float64)  # the targets less the scores without an offset
    for _ in range(_MOST_STEPS_PER_POINT * targets.shape[1]):
        rising = np.where(weights < highest, residuals, -np.inf)
        falling = np.where(weights > lowest, residuals, np.inf)
        gaps = (rising.max(axis=1, keepdims=True) - falling).clip(0)
        is_unfinished = gaps.max(axis=1) >= _TOLERANCE
        if not is_unfinished.any():
            break
        up = machines, rising.argmax(axis=1)
        with_up = gaussian_kernel(points, points[up][:, None])
        curvatures = np.maximum(2 - 2 * with_up, _LEAST_CURVATURE)
        down = machines, (gaps**2 / curvatures).argmax(axis=1)
        room = np.minimum(highest[up] - weights[up], weights[down] - lowest[down])
        steps = np.minimum(gaps[down] / curvatures[down], room) * is_unfinished
        weights[up] += steps
        weights[down] -= steps
        residuals -= steps[:, None] * (with_up - gaussian_kernel(points, points[down][:, None]))
    return weights, _offsets(weights, residuals, lowest, highest)


def _offsets(weights: Floats, residuals: Floats, lowest: Floats, highest: Floats) -> Floats:
    """Return the mean residual of the points on the margin, or else the middle of what fits."""
    can_rise = weights < highest
    can_fall = weights > lowest
    on_margin = can_rise & can_fall
    means = (residuals * on_margin).sum(axis=1) / on_margin.sum(axis=1).clip(1)
    least = residuals.max(axis=1, where=can_rise, initial=-np.inf)
    most = residuals.min(axis=1, where=can_fall, initial=np.inf)
    # With one class alone, one of the two bounds is missing.
    middles = (np.where(np.isinf(least), most, least) + np.where(np.isinf(most), least, most)) / 2
    offsets: Floats = np.where(on_margin.any(axis=1), means, middles)
    return offsets
