"""What a grading model is given. Training and the box both build their inputs here.

An input is shaped (windows, steps, pairs, values), with NaN where a pair was not clean. A model
sees each window by itself, and its answers are averaged, so a recording may be of any length.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from strokebox.analysis.networks import paper_layout
from strokebox.analysis.networks.scaling import INPUT_LIMIT_SD
from strokebox.analysis.signal.features import (
    BANDS,
    FEATURES_VERSION,
    GAMMA,
    PACKET_BANDS_HZ,
    band_energy,
    packet_energy,
)
from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S, GatedPhase
from strokebox.core.arrays import Floats, Integers
from strokebox.core.sites import Pair
from strokebox.dsp.conditioning import RATE_HZ

_SPECTRAL = [f"{kind}_{band}" for kind in ("relative", "asymmetry") for band in PACKET_BANDS_HZ]
_UNCHANGED = {
    "sym2_frames": (*_SPECTRAL, "asymmetry_amplitude"),
    "paper_packets": paper_layout.NAMES,
}
# By version and layout. Version 1 is kept for the bundles that were trained on it.
FEATURE_NAMES = {
    1: {"db4_bands": tuple(_SPECTRAL), **_UNCHANGED},
    2: {"db4_bands": (*_SPECTRAL, "relative_gamma", "log_dar", "log_dtabr"), **_UNCHANGED},
}
# Chosen, with no fit on record.
_MOST_WINDOWS = 60  # bounds the time that a long recording takes
_HOPS_PER_WINDOW = 4
_PAIRS_PER_SPARE = 3


def spare_pairs(pair_count: int) -> int:
    """Return how many of its pairs a model is trained to do without."""
    return pair_count // _PAIRS_PER_SPARE


def has_enough(layout: str, gated: GatedPhase, pairs: Sequence[Pair]) -> bool:
    """Tell whether a phase has the clean time and the pairs that a model needs."""
    long_enough = layout != "paper_packets" or len(gated.frames) * FRAME_S >= paper_layout.LAST_S
    return (
        long_enough
        and gated.clean_seconds >= MINIMUM_CLEAN_S
        and len(set(pairs) - set(gated.usable_pairs)) <= spare_pairs(len(pairs))
    )


def build_input(
    layout: str,
    gated: GatedPhase,
    pairs: Sequence[Pair],
    window_s: int,
    version: int = FEATURES_VERSION,
) -> Floats:
    """Build a model's input from a phase, in one of the layouts of FEATURE_NAMES."""
    frames = gated.features.frames
    measure = partial(gated.measure, chosen=gated.good_frames, centred=version > 1)
    if layout == "paper_packets":
        return paper_layout.build_paper_input(
            gated, measure(frames.counts, np.asarray, chosen=None), pairs
        )
    if layout == "db4_bands":
        energy = _by_pair(
            measure(frames.coefficients, partial(band_energy, parts=FRAME_S)), gated, pairs
        )
        seconds = np.moveaxis(energy, 3, 1).reshape(-1, len(pairs), 2, len(BANDS))
        epochs = _median_over_steps(_windows(seconds, min(window_s, len(seconds))))
        spectral = _spectral(epochs[..., :GAMMA])
        return spectral if version == 1 else np.concatenate([spectral, _ratios(epochs)], axis=-1)
    spectral = _spectral(_by_pair(measure(frames.leaves, packet_energy), gated, pairs))
    amplitude = np.log(_by_pair(measure(frames.counts, _summed_peaks), gated, pairs))
    steps = np.concatenate([spectral, np.diff(amplitude)], axis=-1)
    length = max(1, window_s // FRAME_S)
    # A recording shorter than the window goes round again.
    return _windows(steps[np.arange(max(length, len(steps))) % len(steps)], length)


def _summed_peaks(counts: Integers) -> Integers:
    """Sum the peak amplitudes of each eighth of a second in a frame."""
    eighths = np.abs(counts).reshape(*counts.shape[:2], 8 * FRAME_S, RATE_HZ // 8)
    # NumPy is slow to reduce a short last axis.
    peaks: Integers = np.ascontiguousarray(np.moveaxis(eighths, -1, 0)).max(axis=0).sum(axis=-1)
    return peaks


def _by_pair(values: np.ndarray, gated: GatedPhase, pairs: Sequence[Pair]) -> Floats:
    """Turn (frames, channels, ...) into (frames, pairs, left and right, ...)."""
    sites = gated.features.sites
    clean = gated.clean[gated.good_frames]
    paired = np.full((len(values), len(pairs), 2, *values.shape[2:]), np.nan)
    for row, pair in enumerate(pairs):
        if set(pair) <= set(sites):
            columns = [sites.index(site) for site in pair]
            kept = clean[:, columns[0]]
            paired[kept, row] = values[kept][:, columns] + 1
    return paired


def _spectral(energy: Floats) -> Floats:
    level = np.log(energy)
    relative = level - np.log(energy.sum(axis=-1, keepdims=True))
    return np.concatenate([relative.mean(axis=-2), level[..., 1, :] - level[..., 0, :]], axis=-1)


def _ratios(energy: Floats) -> Floats:
    """Return the logs of relative gamma, DAR and DTABR, of a pair's electrodes together."""
    delta, theta, alpha, beta, gamma = bands = np.moveaxis(energy.sum(axis=-2), -1, 0)
    ratios = [gamma / bands.sum(axis=0), delta / alpha, (delta + theta) / (alpha + beta)]
    logs: Floats = np.log(np.stack(ratios, axis=-1))
    return logs


def _windows(steps: Floats, length: int) -> Floats:
    every = np.moveaxis(sliding_window_view(steps, length, axis=0), -1, 1)
    count = min(_MOST_WINDOWS, 1 + round((len(every) - 1) / max(1, length / _HOPS_PER_WINDOW)))
    chosen: Floats = every[np.linspace(0, len(every) - 1, count).round().astype(int)]
    return chosen


def _median_over_steps(windows: Floats) -> Floats:
    """Return each window's median over the steps that are present.

    `np.nanmedian` does the same, but warns of a dropped pair and is many times slower.
    """
    ordered = np.sort(windows, axis=1)
    present = np.isfinite(windows).sum(axis=1, keepdims=True)
    lower = np.maximum(present - 1, 0) // 2
    upper = present // 2
    return (np.take_along_axis(ordered, lower, 1) + np.take_along_axis(ordered, upper, 1)) / 2


def standardise(windows: Floats, mean: Floats, scale: Floats) -> Floats:
    """Return (windows, steps, pairs x (values + 1)): z-scores, then 1 if the pair is present."""
    scores = np.clip((windows - mean) / scale, -INPUT_LIMIT_SD, INPUT_LIMIT_SD)
    present = np.isfinite(scores).any(axis=-1, keepdims=True)
    flagged = np.concatenate([np.nan_to_num(scores), present], axis=-1, dtype=np.float32)
    return flagged.reshape(*windows.shape[:2], -1)
