"""The faults that show only over many frames: a loose electrode, and a cap that reads noise."""

import numpy as np

from strokebox.analysis.signal.centring import centre
from strokebox.analysis.signal.features import SPECTRUM_HZ, Features, spectrum
from strokebox.analysis.signal.frames import FRAME_SAMPLES
from strokebox.analysis.signal.quality import FrameGrades, Problem
from strokebox.core.arrays import Flags, Floats, Integers, median
from strokebox.core.sites import side_of
from strokebox.dsp.fixed_point import COUNTS_PER_UV

# These were set by eye on the healthy recordings of docs/evidence.md, with simulated faults.
_LOOSE_POWER_RATIO = 4.0
# A source in the brain gives some other electrode at least this share of what it gives the nearest.
# Where the waves dwarf the EEG around them, the share is measured more finely, and less will do.
_LEAST_SPREAD = 0.15
_LEAST_SPREAD_OF_HUGE = 0.05
_LEAST_LOOSE_UV = 9.0  # RMS in delta
_TOLERATED_LOOSE_UV = 25.0  # below this, the networks tell a loose electrode from a small lesion
_NOISE_CORRELATION = 0.3
_FEWEST_RELATED = 4
_LEAST_HUM_UV = 70.0
_HUM_RATIO = 5.0  # to the loudest of the quietest four
_MOST_FRAMES_FOR_NOISE = 40
_RHYTHM_PROMINENCE = 2.0

# Chosen, with no fit on record.
_FEWEST_WITNESSES = 3
_LEAST_CLEAN_SHARE = 0.5  # of the witnesses, in a calm frame
_RHYTHM_HZ = (6, 14)  # alpha, with room for one that has slowed
_FLANK_BINS = 5  # 2.5 Hz


def add_lasting_faults(
    features: Features,
    grades: FrameGrades,
    frames: Integers,
    *,
    tolerant: bool = False,
    rhythm_expected: bool = True,
) -> Integers:
    """Return the chosen frames' problems, with those that show only over many of them."""
    problems = grades.problems_in(frames, tolerant=tolerant)
    if len(frames) == 0:
        return problems
    usual = median(problems, axis=0)
    live = (usual < Problem.MAINS) & (usual != Problem.NOISE)
    # The midline is left out of every comparison, as any of it may have been the reference.
    lateral = np.array([bool(side_of(site)) for site in features.sites])
    witnesses = lateral & live
    if witnesses.sum() < _FEWEST_WITNESSES:
        return problems
    # Judging on the calm frames keeps a long spell of movement from condemning the rest.
    calm = np.mean(problems[:, witnesses] == Problem.NONE, axis=1) >= _LEAST_CLEAN_SHARE
    judged = frames[calm] if calm.any() else frames
    if (is_open := _hum_alone(features, judged, live)).any():
        return np.maximum(problems, is_open * np.uint8(Problem.NOISE))
    if rhythm_expected and (is_noise := _find_noise(features, grades, judged, witnesses)).any():
        return np.maximum(problems, is_noise * np.uint8(Problem.NOISE))
    least_uv = _TOLERATED_LOOSE_UV if tolerant else _LEAST_LOOSE_UV
    loose = _slow_alone(grades.delta[judged], witnesses, least_uv) & live
    problems[:, loose] = np.maximum(problems[:, loose], Problem.LOOSE)
    return problems


def _slow_alone(delta: Integers, witnesses: Flags, least_uv: float) -> Flags:
    """Flag the electrodes whose slow waves reach no other, as a lesion's would."""
    waves = delta / (COUNTS_PER_UV * FRAME_SAMPLES**0.5)
    shared = median(waves @ waves.transpose(0, 2, 1), axis=0)
    power = shared.diagonal()
    around = median(power[witnesses])
    alone: Flags = power > max(_LOOSE_POWER_RATIO * around, least_uv**2)
    for site in np.flatnonzero(alone):
        shares = shared[site, witnesses & (np.arange(len(power)) != site)] / power[site]
        usual = median(shares)
        least = min(_LEAST_SPREAD, _LEAST_SPREAD_OF_HUGE + 2 * around / power[site])
        alone[site] = shares.max() - usual < least * (1 - usual)
    return alone


def _hum_alone(features: Features, frames: Integers, live: Flags) -> Flags:
    """Flag the ungelled part of a cap: half or more that hum, and resemble none that is quiet."""
    mains_uv = median(features.raw.mains_uv[frames], axis=0)
    quiet_uv = np.sort(mains_uv[live])[:_FEWEST_RELATED].max()
    hums: Flags = live & (mains_uv > max(_LEAST_HUM_UV, _HUM_RATIO * quiet_uv))
    if 2 * hums.sum() >= live.sum():
        correlation = _correlation(features.frames.counts(_some_of(frames)))
        hums &= correlation[:, live & ~hums].max(axis=1) < _NOISE_CORRELATION
    return hums if 2 * hums.sum() >= live.sum() else np.zeros_like(hums)


def _some_of(frames: Integers) -> Integers:
    return frames[:: -(-len(frames) // _MOST_FRAMES_FOR_NOISE)]


def _find_noise(
    features: Features, grades: FrameGrades, frames: Integers, witnesses: Flags
) -> Flags:
    """Flag the electrodes if most are unrelated and have no rhythm, but for a few that do."""
    some = _some_of(frames)
    counts = centre(features.frames.counts(some), grades.calm[some], features)[:, witnesses]
    correlation = _correlation(counts).max(axis=1)
    # Centring makes n unrelated signals correlate, by 1 / (n - 1).
    least = _NOISE_CORRELATION + 1 / (counts.shape[1] - 1) / 2
    if median(correlation) > least or _has_rhythm(spectrum(counts)):
        return np.zeros(len(witnesses), bool)
    is_noise = np.ones(len(witnesses), bool)
    # Where only part of a cap was gelled, that part is not to blame.
    if (is_related := correlation > least).sum() >= _FEWEST_RELATED:
        is_noise[witnesses] = ~is_related
    return is_noise


def _correlation(frames: Floats | Integers) -> Floats:
    """Return the size of each two electrodes' typical correlation, with 0 for one and itself."""
    values = frames.astype(np.float64)
    products = values @ values.transpose(0, 2, 1)
    norms = np.sqrt(products.diagonal(axis1=1, axis2=2)) + 1e-9
    correlation = median(products / (norms[:, None] * norms[..., None]), axis=0)
    np.fill_diagonal(correlation, 0)
    sizes: Floats = np.abs(correlation)
    return sizes


def _has_rhythm(spectra: Floats) -> bool:
    """Tell whether something in _RHYTHM_HZ stands above the spectrum on both sides of it."""
    typical = median(spectra.mean(axis=0), axis=0)
    low_hz, high_hz = _RHYTHM_HZ
    centres = np.flatnonzero((low_hz <= SPECTRUM_HZ) & (high_hz >= SPECTRUM_HZ))
    flanks = np.maximum(typical[centres - _FLANK_BINS], typical[centres + _FLANK_BINS])
    return bool((typical[centres] > _RHYTHM_PROMINENCE * flanks).any())
