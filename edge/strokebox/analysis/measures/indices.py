"""The resting indices. The formulas take any leading axes, so a cohort is done in one call."""

from dataclasses import replace

import msgspec
import numpy as np

from strokebox.analysis.result import Indices
from strokebox.analysis.signal.features import (
    ALPHA,
    BANDS,
    BETA,
    DELTA,
    SPECTRUM_HZ,
    THETA,
    band_power,
    spectrum,
)
from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import GatedPhase
from strokebox.core.arrays import Floats, Integers, median
from strokebox.core.sites import Pair, pair_name

# Version 1 set left against right after taking the mean of the whole head.
SIDES_VERSION = 2

# A symmetry index falls as data grows, even with no true asymmetry, so the amount is fixed at the
# length of a screening's resting phase.
SYMMETRY_S = 60
# The band that is commonly given for the brain symmetry index. We have not seen it in the original.
_SYMMETRY_BINS = (SPECTRUM_HZ >= 1) & (SPECTRUM_HZ <= 25)
SYMMETRY_HZ = SPECTRUM_HZ[_SYMMETRY_BINS]
_LOW_FREQUENCY_BINS = SYMMETRY_HZ < 8  # delta and theta

# What counts as an alpha peak is chosen, with no fit on record.
_ALPHA_SEARCH = np.flatnonzero((SYMMETRY_HZ >= 6.5) & (SYMMETRY_HZ <= 13.5))
_ALPHA_FLANK_BINS = 4  # 2 Hz to either side
_ALPHA_PROMINENCE = 1.15  # times the power at the flanks

_TINY_POWER = 1e-6  # keeps the logarithm of a flat signal's power finite


class RestSummary(msgspec.Struct, frozen=True, eq=False):
    """Typical power at rest. Arrays end in (pairs, left and right, bands or frequencies).

    A montage with no mirror pair has no `pairs`, and one electrode in each row.
    """

    pairs: tuple[Pair, ...]
    band_power: Floats  # median over clean frames
    spectrum: Floats  # Welch density over the first clean minute, at SYMMETRY_HZ

    def select(self, pairs: tuple[Pair, ...]) -> "RestSummary":
        rows = [self.pairs.index(pair) for pair in pairs]
        return RestSummary(pairs, self.band_power[..., rows, :, :], self.spectrum[..., rows, :, :])


def _columns_of(gated: GatedPhase) -> list[Integers]:
    """Return the columns of each usable pair, or of each usable electrode if there is no pair."""
    groups = gated.usable_pairs or [(site,) for site in gated.usable_sites]
    return [np.array([gated.features.sites.index(site) for site in group]) for group in groups]


def _median_power(gated: GatedPhase, *, by_side: bool) -> Floats:
    power = gated.measure(gated.features.frames.coefficients, band_power, by_side=by_side)
    medians = [
        median(power[np.ix_(np.flatnonzero(gated.clean[:, columns[0]]), columns)], axis=0)
        for columns in _columns_of(gated)
    ]
    typical: Floats = np.array(medians) + _TINY_POWER
    return typical


def summarise(gated: GatedPhase, *, by_side: bool = False) -> RestSummary:
    """Measure each electrode against the mean of the head, or of its own side."""
    in_first_minute = gated.clean & (gated.clean.cumsum(axis=0) <= SYMMETRY_S // FRAME_S)
    needed = in_first_minute.sum(axis=1) > 0
    density = gated.measure(
        gated.features.frames.counts,
        lambda counts: spectrum(counts)[..., _SYMMETRY_BINS],
        needed,
        by_side=by_side,
    )
    spectra = [
        density[np.ix_(in_first_minute[needed, columns[0]], columns)].mean(axis=0)
        for columns in _columns_of(gated)
    ]
    return RestSummary(
        gated.usable_pairs, _median_power(gated, by_side=by_side), np.array(spectra) + _TINY_POWER
    )


def summarise_sides(gated: GatedPhase) -> RestSummary | None:
    """Measure each side against its own mean. Return None with under two clean pairs."""
    gated = gated.with_two_pairs()
    return summarise(gated, by_side=True) if gated.usable_pairs else None


def slowing(band_power: Floats) -> Floats:
    """Return the slowing index: (ln delta + ln theta - ln alpha - ln beta) / 2.

    It is ln DTABR with geometric means for its sums, so that no one band swamps the others. Every
    figure that is reported as slowing, and every comparison with other people, uses this formula.
    """
    level = np.log(band_power)
    ratio: Floats = (
        level[..., DELTA] + level[..., THETA] - level[..., ALPHA] - level[..., BETA]
    ) / 2
    return ratio


def symmetry_index(spectrum: Floats) -> Floats:
    """Return |R - L| / (R + L) at each frequency."""
    left = spectrum[..., 0, :]
    right = spectrum[..., 1, :]
    ratio: Floats = np.abs(right - left) / (right + left)
    return ratio


def peak_alpha_hz(spectrum: Floats) -> Floats:
    """Return the highest local peak of the mean spectrum in 6.5-13.5 Hz, or NaN if it has none."""
    level = np.log(spectrum.mean(axis=(-3, -2)))
    # A noise ripple on the falling background must not pass for a rhythm.
    smooth = (level[..., :-2] + 2 * level[..., 1:-1] + level[..., 2:]) / 4
    bins = _ALPHA_SEARCH - 1  # as smoothing drops the first
    before, at, after = (smooth[..., bins + shift] for shift in (-1, 0, 1))
    flanks = (smooth[..., bins - _ALPHA_FLANK_BINS] + smooth[..., bins + _ALPHA_FLANK_BINS]) / 2
    is_peak = (at > before) & (at >= after) & (at > flanks + np.log(_ALPHA_PROMINENCE))
    curvature = np.where(is_peak, before - 2 * at + after, -1.0)
    refined_hz = SYMMETRY_HZ[_ALPHA_SEARCH] + (before - after) / (2 * curvature * FRAME_S)
    best = np.where(is_peak, at, -np.inf).argmax(axis=-1, keepdims=True)
    return np.where(is_peak.any(axis=-1), np.take_along_axis(refined_hz, best, -1)[..., 0], np.nan)


def scalar_indices(summary: RestSummary) -> dict[str, Floats]:
    """Give each index that is one number for the whole head and has no side, by name."""
    power = summary.band_power.mean(axis=(-3, -2))
    delta, theta, alpha, beta = (power[..., band] for band in (DELTA, THETA, ALPHA, BETA))
    values = {
        "dar": delta / alpha,
        "dtabr": (delta + theta) / (alpha + beta),
        "theta_alpha": theta / alpha,
        "slowing": slowing(summary.band_power).mean(axis=(-2, -1)),
        "peak_alpha_hz": peak_alpha_hz(summary.spectrum),
    }
    for band, name in enumerate(BANDS):
        values[f"relative_{name}"] = power[..., band] / power.sum(axis=-1)
    if summary.pairs:
        by_bin = symmetry_index(summary.spectrum)
        values["pdbsi"] = by_bin.mean(axis=(-2, -1))
        values["low_frequency_pdbsi"] = by_bin[..., _LOW_FREQUENCY_BINS].mean(axis=(-2, -1))
        values["revised_bsi"] = symmetry_index(summary.spectrum.mean(axis=-3)).mean(axis=-1)
    return values


def asymmetry(band_power: Floats) -> Floats:
    """Return ln(right / left) in each band, from (..., left and right, bands)."""
    return np.log(band_power[..., 1, :] / band_power[..., 0, :])


def rounded(value: float | Floats) -> float:
    """Round to four decimals: finer than the measurement, and the same on every processor."""
    return round(float(value), 4)


def _by_band(values: Floats) -> dict[str, float]:
    return dict(zip(BANDS, map(rounded, values), strict=True))


def compute_indices(summary: RestSummary, gated: GatedPhase) -> Indices:
    """Give a phase's indices. Those that have a side need two pairs, and `summary` the rest."""
    scalars = scalar_indices(summary)
    values = {name: rounded(value) for name, value in scalars.items() if np.isfinite(value)}
    indices = Indices(
        dar=values["dar"],
        dtabr=values["dtabr"],
        theta_alpha=values["theta_alpha"],
        slowing=values["slowing"],
        slowing_asymmetry=None,
        pdbsi=values.get("pdbsi"),
        low_frequency_pdbsi=values.get("low_frequency_pdbsi"),
        revised_bsi=values.get("revised_bsi"),
        peak_alpha_hz=values.get("peak_alpha_hz"),
        relative_power={band: values[f"relative_{band}"] for band in BANDS},
        asymmetry={},
        asymmetry_by_pair={},
    )
    gated = gated.with_two_pairs()
    if not (pairs := gated.usable_pairs):
        return indices
    power = _median_power(gated, by_side=True)
    by_pair = asymmetry(power)
    return replace(
        indices,
        slowing_asymmetry=rounded(np.diff(slowing(power)).mean()),
        asymmetry=_by_band(by_pair.mean(axis=0)),
        asymmetry_by_pair=dict(zip(map(pair_name, pairs), map(_by_band, by_pair), strict=True)),
    )
