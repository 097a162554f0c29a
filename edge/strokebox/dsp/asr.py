"""Artefact subspace reconstruction (Mullen et al. 2015), on a whole signal at once."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from strokebox.core.arrays import Floats
from strokebox.dsp.spectra import shape_spectrum

# These and the weights are the defaults of meegkit's ASR, to which a test holds the output.
CUTOFF_SD = 5.0
_WINDOW_S = 0.5
_MOST_REMOVED_SHARE = 0.66
# Artefacts are judged on a copy in which the brain's own 3-13 Hz counts for little.
_WEIGHT_HZ = (0, 2, 3, 13, 16, 40, 63)
_WEIGHTS = (3, 0.75, 0.33, 0.33, 1, 1, 3)
# Chosen, with no fit on record.
_MOST_CALM_SD = 3.5
_LEAST_CALM_SHARE = 0.25  # of the windows, however restless the rest was

_SD_PER_MEDIAN_ABSOLUTE_DEVIATION = 1.4826  # 1 / the normal distribution's upper quartile


@dataclass(frozen=True, eq=False)
class Calibration:
    """What clean signal looks like, against which an artefact is found and repaired."""

    mixing: Floats  # the square root of the clean covariance
    thresholds: Floats  # (components, channels)


def _window_covariances(signal: Floats, rate_hz: float) -> Floats:
    """Return the covariance of a window centred on each half window."""
    length = 2 * round(_WINDOW_S * rate_hz / 2)
    padded = np.empty((len(signal), signal.shape[1] + length // 2 + length))
    for row, channel in zip(padded, signal, strict=True):  # one at a time, to save memory
        weighted = shape_spectrum(channel, rate_hz, lambda hz: np.interp(hz, _WEIGHT_HZ, _WEIGHTS))
        row[:] = np.pad(weighted, (length // 2, length), "reflect")
    windows = sliding_window_view(padded, length, axis=1)[:, :: length // 2].transpose(1, 0, 2)
    covariances: Floats = windows @ windows.transpose(0, 2, 1)
    covariances /= length
    return covariances


def _centre_and_spread(values: Floats) -> tuple[Floats, Floats]:
    """Return the median, and the SD as the median absolute deviation estimates it."""
    centre = np.median(values, axis=0)
    return centre, _SD_PER_MEDIAN_ABSOLUTE_DEVIATION * np.median(np.abs(values - centre), axis=0)


def calibrate(rest: Floats, rate_hz: float, cutoff_sd: float = CUTOFF_SD) -> Calibration:
    """Learn a threshold for each principal component from the calm windows of a rest."""
    covariances = _window_covariances(rest, rate_hz)
    # Even rest has blinks, so the windows in which any electrode stands out are set aside.
    levels = np.sqrt(np.einsum("wcc->wc", covariances))
    centre, spread = _centre_and_spread(levels)
    excess = ((levels - centre) / (spread + 1e-9)).max(axis=1)
    calm = covariances[excess <= max(_MOST_CALM_SD, float(np.quantile(excess, _LEAST_CALM_SHARE)))]
    variances, axes = np.linalg.eigh(calm.mean(axis=0))
    sizes = np.sqrt(np.maximum(np.einsum("ck,wcd,dk->wk", axes, calm, axes, optimize=True), 0))
    centre, spread = _centre_and_spread(sizes)
    mixing = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    return Calibration(mixing, (centre + cutoff_sd * spread)[:, None] * axes.T)


def reconstruct(signal: Floats, rate_hz: float, calibration: Calibration) -> tuple[Floats, float]:
    """Return the repaired signal, and the share of its time that was touched."""
    channels, samples = signal.shape
    variances, axes = np.linalg.eigh(_window_covariances(signal, rate_hz))
    kept = variances < ((calibration.thresholds @ axes) ** 2).sum(axis=1)
    kept[:, : max(1, channels - round(_MOST_REMOVED_SHARE * channels) - 1)] = True
    hop = round(_WINDOW_S * rate_hz / 2)
    fade = np.sin(np.pi * np.arange(2 * hop) / (2 * hop)) ** 2
    padded = np.pad(signal, ((0, 0), (hop, 3 * hop)))
    repaired = padded.copy()
    touched = np.flatnonzero(~kept.all(axis=1))
    for window in touched:
        believed = axes[window].T[kept[window]]
        rebuild = calibration.mixing @ np.linalg.pinv(believed @ calibration.mixing) @ believed
        span = slice(window * hop, (window + 2) * hop)
        repaired[:, span] += fade * (rebuild @ padded[:, span] - padded[:, span])
    return repaired[:, hop : hop + samples], len(touched) / len(kept)
