"""The eighteen features of Caesarendra et al., along the last axis of any array."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from strokebox.core.arrays import Floats

_ORDER = 5  # of the autoregressive model, which brings the paper's features to eighteen
# The usual settings of approximate entropy, which are antropy's too.
_ENTROPY_RUN_SAMPLES = 2
_ENTROPY_TOLERANCE_SD = 0.2
# Chosen, not fitted.
_CORRELATION_RADII_SD = (0.25, 0.5)  # an octave apart, so that a log2 is the slope
_LONGEST_HIGUCHI_STEP = 6
_TINY = 1e-12  # keeps a flat signal's quotients and logarithms finite


def eighteen_features(signal: Floats) -> Floats:
    """Return the features along a new last axis, in place of the samples.

    They are the average amplitude change, DASDV, the log detector, MAV, MAV1, MAV2, V-order,
    Hjorth's mobility and complexity, skewness, the correlation and fractal dimensions, approximate
    entropy, and five autoregressive coefficients.
    """
    length = signal.shape[-1]
    size = np.abs(signal)
    slope = np.diff(signal)
    curve = np.diff(signal, 2)
    place = np.arange(1, length + 1) / length
    centred = signal - signal.mean(axis=-1, keepdims=True)
    spread = signal.std(axis=-1) + _TINY
    slope_spread = slope.std(axis=-1) + _TINY
    scaled = centred / spread[..., None]
    apart = np.abs(scaled[..., :, None] - scaled[..., None, :])
    columns = [
        np.abs(slope).sum(axis=-1) / length,
        np.sqrt((slope**2).mean(axis=-1)),
        np.exp(np.log(size + _TINY).mean(axis=-1)),
        size.mean(axis=-1),
        # The weights of MAV1 and MAV2 are the paper's, with its misprint in MAV2 mended.
        (size * np.where(np.abs(place - 0.5) <= 0.25, 1, 0.5)).mean(axis=-1),
        (size * np.minimum(1, 4 * np.minimum(place, 1 - place))).mean(axis=-1),
        np.cbrt((size**3).mean(axis=-1)),
        slope_spread / spread,
        curve.std(axis=-1) * spread / slope_spread**2,
        (scaled**3).mean(axis=-1),
        _correlation_dimension(apart),
        _higuchi_dimension(signal),
        _approximate_entropy(apart),
    ]
    return np.concatenate([np.stack(columns, axis=-1), _yule_walker(scaled)], axis=-1)


def _chebyshev_distances(apart: Floats, dimensions: int) -> Floats:
    """Return the largest difference between each two runs of so many samples."""
    runs = apart.shape[-1] - dimensions + 1
    shifted = np.stack([apart[..., at : at + runs, at : at + runs] for at in range(dimensions)])
    largest: Floats = shifted.max(axis=0)
    return largest


def _approximate_entropy(apart: Floats) -> Floats:
    def mean_log_share_alike(dimensions: int) -> Floats:
        is_alike = _chebyshev_distances(apart, dimensions) <= _ENTROPY_TOLERANCE_SD
        mean: Floats = np.log(is_alike.mean(axis=-1)).mean(axis=-1)
        return mean

    run = _ENTROPY_RUN_SAMPLES
    return mean_log_share_alike(run) - mean_log_share_alike(run + 1)


def _correlation_dimension(apart: Floats) -> Floats:
    """Return Grassberger and Procaccia's correlation dimension, embedded in two dimensions."""
    distances = _chebyshev_distances(apart, 2)
    near, far = (
        (distances < radius).sum(axis=(-2, -1)) - distances.shape[-1] + 1
        for radius in _CORRELATION_RADII_SD
    )
    dimension: Floats = np.log2(far / near)
    return dimension


def _higuchi_dimension(signal: Floats) -> Floats:
    steps = np.arange(1, _LONGEST_HIGUCHI_STEP + 1)
    lengths = [
        np.mean(
            [np.abs(np.diff(signal[..., first::step])).mean(axis=-1) for first in range(step)],
            axis=0,
        )
        / step**2
        for step in steps
    ]
    scales = np.log(steps) - np.log(steps).mean()
    dimension: Floats = -np.log(np.stack(lengths, axis=-1) + _TINY) @ scales / (scales @ scales)
    return dimension


def _yule_walker(scaled: Floats) -> Floats:
    padded = np.concatenate([scaled, np.zeros((*scaled.shape[:-1], _ORDER))], axis=-1)
    lagged = np.einsum(
        "...lt,...t->...l", sliding_window_view(padded, scaled.shape[-1], axis=-1), scaled
    )
    lags = np.abs(np.arange(_ORDER)[:, None] - np.arange(_ORDER))
    return np.linalg.solve(lagged[..., lags] + _TINY * np.eye(_ORDER), lagged[..., 1:, None])[
        ..., 0
    ]
