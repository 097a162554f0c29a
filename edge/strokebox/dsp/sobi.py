"""Second-order blind identification (Belouchrani et al. 1997). It has no random start."""

import itertools
import math

import numpy as np

from strokebox.core.arrays import Floats

# Chosen, with no fit on record.
_LAGS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32)  # in samples
_MOST_SWEEPS = 30
_SMALLEST_TURN_RAD = 1e-3
_LEAST_VARIANCE_SHARE = 1e-9  # of the largest; a smaller one is rounding error
_SAMPLES_AT_ONCE = 4096  # bounds the working memory


def separate(signal: Floats) -> tuple[Floats, Floats]:
    """Return `mixing` and unit-variance `sources`, whose product is the signal."""
    variances, axes = np.linalg.eigh(signal @ signal.T / signal.shape[1])
    # An average reference leaves one dimension empty.
    real = variances > _LEAST_VARIANCE_SHARE * variances[-1]
    variances = variances[real]
    axes = axes[:, real]
    white = (axes / np.sqrt(variances)).T @ signal
    lagged = np.array([white[:, lag:] @ white[:, :-lag].T for lag in _LAGS]) / signal.shape[1]
    rotation = _diagonalise_together((lagged + lagged.transpose(0, 2, 1)) / 2)
    for first in range(0, white.shape[1], _SAMPLES_AT_ONCE):  # in place, to save memory
        piece = white[:, first : first + _SAMPLES_AT_ONCE]
        piece[:] = rotation.T @ piece
    return axes * np.sqrt(variances) @ rotation, white


def _diagonalise_together(matrices: Floats) -> Floats:
    """Return the rotation that jointly diagonalises `matrices`, which it overwrites.

    It uses Jacobi rotations, with the angles of Cardoso and Souloumiac.
    """
    rotation = np.eye(matrices.shape[1])
    for _ in range(_MOST_SWEEPS):
        turned = False
        for first, second in itertools.combinations(range(len(rotation)), 2):
            on = matrices[:, first, first] - matrices[:, second, second]
            off = 2 * matrices[:, first, second]
            angle = math.atan2(2 * float(on @ off), float(on @ on - off @ off)) / 4
            if abs(angle) > _SMALLEST_TURN_RAD:
                turned = True
                both = [first, second]
                turn = np.array(
                    [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
                )
                matrices[:, :, both] = matrices[:, :, both] @ turn
                matrices[:, both] = turn.T @ matrices[:, both]
                rotation[:, both] = rotation[:, both] @ turn
        if not turned:
            break
    return rotation
