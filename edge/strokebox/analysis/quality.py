"""The quality gate: which electrode can be trusted in which frame, and if not, why."""

from enum import IntEnum

import numpy as np

from strokebox.analysis.features import DELTA, FRAME_SAMPLES, GAMMA, SPECTRUM_HZ, Features
from strokebox.core.arrays import Flags, Floats, Integers
from strokebox.core.sites import POSITIONS, mirror_pairs
from strokebox.dsp.fixed_point import COUNTS_PER_UV


class Problem(IntEnum):
    """When several apply to a frame, the later one is named, as it explains the earlier."""

    NONE = 0
    MOVEMENT = 1
    BLINK = 2
    MUSCLE = 3
    NOISE = 4
    LOOSE = 5
    MAINS = 6
    FLAT = 7
    RAILED = 8
    LOST = 9


_MOST_LOST_SHARE = 0.02  # 40 ms a frame; holding the last value across that changes no band
_RAILED_SHARE = 0.9  # of full scale, as the OpenBCI GUI has it
_FLAT_RMS_UV = 0.5
_FLAT_STILL_SHARE = 0.6
# The filter removes even this much. It is a sign of poor contact, which spoils the rest.
_MAINS_UV = 1500.0
_MUSCLE_GAMMA_RMS_UV = 12.0
_MOVEMENT_SLOW_UV = 150.0
_MOVEMENT_PEAK_UV = 300.0
_BLINK_UV = 45.0
_FOREHEAD_Y = 0.45  # sites this far forward pick up a blink
_LOOSE_POWER_RATIO = 4.0
_LOOSE_CORRELATION = 0.5
_NOISE_CORRELATION = 0.3
_BRIDGED_CORRELATION = 0.995
_RHYTHM_PROMINENCE = 2.0
_SMOOTHING = 8  # samples; keeps what is below about 7 Hz


def grade_frames(features: Features) -> Integers:
    """Return a `Problem` for each frame and electrode, judging each frame by itself."""
    power, raw = features.band_power, features.raw
    slow_uv = _slow_waves(features.frames.counts)
    peak_uv = np.abs(features.frames.counts).max(axis=-1) / COUNTS_PER_UV
    moved = (np.abs(slow_uv).max(axis=-1) > _MOVEMENT_SLOW_UV) | (peak_uv > _MOVEMENT_PEAK_UV)
    # When most electrodes jump, the whole head moved and the rest are spoilt too.
    moved |= moved.mean(axis=1, keepdims=True) > 0.5
    found = {
        Problem.MOVEMENT: moved,
        Problem.BLINK: _blinks(slow_uv, features.sites),
        Problem.MUSCLE: power[..., GAMMA] > _MUSCLE_GAMMA_RMS_UV**2,
        Problem.MAINS: raw.mains_uv > _MAINS_UV,
        Problem.FLAT: (power.sum(axis=-1) < _FLAT_RMS_UV**2)
        | (raw.still_share > _FLAT_STILL_SHARE),
        Problem.RAILED: raw.peak_uv > _RAILED_SHARE * (features.info.full_scale_uv or np.inf),
        Problem.LOST: raw.lost_share > _MOST_LOST_SHARE,
    }
    problems = np.zeros(moved.shape, np.uint8)
    for problem, where in found.items():
        problems[where] = problem
    return problems


def add_lasting_faults(
    features: Features, by_frame: Integers, frames: Integers, *, rhythm_expected: bool = True
) -> Integers:
    """Take the chosen frames of `by_frame`, and add the faults that show only over many."""
    problems = by_frame[frames]
    if len(frames) == 0 or len(features.sites) < 3:
        return problems
    # Judging on the calm frames keeps a long spell of movement from condemning the rest.
    calm = np.mean(problems == Problem.NONE, axis=1) >= 0.5
    judged = frames[calm] if calm.any() else frames
    counts = features.frames.counts[judged]
    delta = np.median(features.band_power[judged, :, DELTA], axis=0)
    live = np.median(problems, axis=0) < Problem.MAINS
    if live.sum() < 3:
        return problems
    # A lesion's slow waves reach the electrodes around it; a loose electrode's reach no other.
    loose = delta > _LOOSE_POWER_RATIO * np.median(delta[live])
    if loose.any():
        loose &= _best_correlation(_slow_waves(counts)) < _LOOSE_CORRELATION
        problems[:, loose] = np.maximum(problems[:, loose], Problem.LOOSE)
    if rhythm_expected and not _has_rhythm(features.frames.spectrum[judged][:, live]):
        shared = np.median(_best_correlation(counts[:, live]))
        if not _NOISE_CORRELATION < shared < _BRIDGED_CORRELATION:
            problems = np.maximum(problems, np.uint8(Problem.NOISE))
    return problems


def main_problem(problems: Integers) -> Problem:
    """Return the commonest fault among one electrode's frames."""
    tally = np.bincount(problems, minlength=len(Problem))
    tally[Problem.NONE] = 0
    return Problem(int(tally.argmax()))


def _slow_waves(counts: Integers) -> Floats:
    blocks = counts.reshape(*counts.shape[:2], FRAME_SAMPLES // _SMOOTHING, _SMOOTHING)
    slow_uv: Floats = np.einsum("...t->...", blocks) / (_SMOOTHING * COUNTS_PER_UV)
    return slow_uv


def _blinks(slow_uv: Floats, sites: tuple[str, ...]) -> Flags:
    """A blink moves both sides of the forehead together, and the back of the head far less."""
    forehead = np.array([POSITIONS[site][1] > _FOREHEAD_Y for site in sites])
    pairs = mirror_pairs(sites)
    if not pairs or forehead.all() or not forehead[sites.index(pairs[0][0])]:
        return np.zeros(slow_uv.shape[:2], bool)
    behind_uv = slow_uv[:, ~forehead].mean(axis=1)
    left, right = (slow_uv[:, sites.index(site)] for site in pairs[0])
    together_uv = np.where(left * right > 0, np.minimum(np.abs(left), np.abs(right)), 0)
    blinked = ((together_uv > _BLINK_UV) & (together_uv > 2 * np.abs(behind_uv))).any(axis=-1)
    found: Flags = blinked[:, None] & forehead
    return found


def _best_correlation(frames: Floats | Integers) -> Floats:
    """Each electrode's typical correlation with the electrode that it resembles most."""
    unit = frames / (np.linalg.norm(frames, axis=-1, keepdims=True) + 1e-9)
    correlation = np.median(unit @ unit.transpose(0, 2, 1), axis=0)
    np.fill_diagonal(correlation, 0)
    best: Floats = np.abs(correlation).max(axis=1)
    return best


def _has_rhythm(spectrum: Floats) -> bool:
    """Whether something between 6 and 14 Hz stands above the spectrum on both sides of it."""
    typical = np.median(spectrum.mean(axis=0), axis=0)
    centres = np.flatnonzero((SPECTRUM_HZ >= 6) & (SPECTRUM_HZ <= 14))
    flanks = np.maximum(typical[centres - 5], typical[centres + 5])
    return bool((typical[centres] > _RHYTHM_PROMINENCE * flanks).any())
