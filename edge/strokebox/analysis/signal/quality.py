"""Which electrode can be trusted in which frame, and if not, why.

Faults of contact show in the recorded signal. All others are judged without its reference.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from strokebox.analysis.signal.centring import centre, paired
from strokebox.analysis.signal.features import (
    BAND_SPANS,
    BETA,
    DELTA,
    GAMMA,
    SPECTRUM_HZ,
    Features,
    band_power,
    spectrum,
)
from strokebox.analysis.signal.frames import FRAME_SAMPLES, in_batches
from strokebox.core.arrays import Flags, Floats, Integers, median
from strokebox.core.sites import POSITIONS, mirror_pairs, side_of
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.fixed_point import COUNTS_PER_UV
from strokebox.dsp.spectra import line_amplitude


class Problem(IntEnum):
    """When several apply to a frame, the later one is named, as it explains the earlier."""

    NONE = 0
    MOVEMENT = 1
    BLINK = 2
    MUSCLE = 3
    IMPEDANCE_TONE = 4
    NOISE = 5
    LOOSE = 6
    MAINS = 7
    FLAT = 8
    RAILED = 9
    LOST = 10


_MOST_LOST_SHARE = 0.02  # 40 ms a frame; holding the last value across that changes no band
_RAILED_SHARE = 0.9  # of full scale, as the OpenBCI GUI has it
_FLAT_RMS_UV = 0.5
_FLAT_STILL_SHARE = 0.6
# The filter removes even this much. It is a sign of poor contact, which spoils the rest.
_MAINS_UV = 1500.0
_MUSCLE_GAMMA_RMS_UV = 12.0
_MOVEMENT_SLOW_UV = 150.0
_MOVEMENT_PEAK_UV = 300.0
_BLINK_UV = 50.0
_FOREHEAD_Y = 0.45  # sites this far forward pick up a blink
_LOOSE_POWER_RATIO = 4.0
# A source in the brain gives some other electrode at least this share of what it gives the nearest.
# Where the waves dwarf the EEG around them, the share is measured more finely, and less will do.
_LEAST_SPREAD, _LEAST_SPREAD_OF_HUGE = 0.15, 0.05
_LEAST_LOOSE_UV = 9.0  # RMS in delta
_OUTLIER_POWER_RATIO = 4.0
_TONE_HZ = 31.25  # a Cyton's impedance current, if it is left on
_LEAST_TONE_UV = 5.0
_NOISE_CORRELATION = 0.3
_MOST_FRAMES_FOR_NOISE = 40
_RHYTHM_PROMINENCE = 2.0
_SMOOTHING = 8  # samples; keeps what is below about 7 Hz


FrameGrades = tuple[Integers, Flags, Integers]  # the arrays of `GradedFrames`


@dataclass(frozen=True, eq=False)
class GradedFrames:
    """Each frame, judged by itself. Arrays start with (frames, channels)."""

    features: Features
    problems: Integers
    calm: Flags
    delta: Integers  # the wavelet coefficients, against the mean of the calm electrodes


def _contact_faults(features: Features, frames: Integers, counts: Integers) -> dict[Problem, Flags]:
    raw = features.raw
    return {
        Problem.MAINS: raw.mains_uv[frames] > _MAINS_UV,
        Problem.FLAT: (_mean_square(counts) < _FLAT_RMS_UV**2)
        | (raw.still_share[frames] > _FLAT_STILL_SHARE),
        Problem.RAILED: raw.peak_uv[frames]
        > _RAILED_SHARE * (features.info.full_scale_uv or np.inf),
        Problem.LOST: raw.lost_share[frames] > _MOST_LOST_SHARE,
    }


def _mean_square(counts: Integers) -> Floats:
    total: Floats = np.einsum("...t,...t->...", counts, counts, dtype=np.float64)
    total /= counts.shape[-1] * COUNTS_PER_UV**2
    return total


def _calm(features: Features, counts: Integers, live: Flags) -> Flags:
    """An artefact in the mean would spread to every electrode."""
    lateral = paired(live, features.sites)
    sizes = _mean_square(centre(counts, live, features))
    ordered = np.sort(np.where(lateral, sizes, np.inf), axis=1)
    typical = np.take_along_axis(ordered, lateral.sum(axis=1, keepdims=True) // 2, axis=1)
    calm: Flags = live & (sizes <= _OUTLIER_POWER_RATIO * typical)
    return calm


def grade_frames(features: Features, known: Sequence[FrameGrades] = ()) -> GradedFrames:
    """`known` are the first of the frames, as they were graded while they arrived."""
    batches, frames = list(known), np.arange(sum(len(part[0]) for part in known), len(features))
    if len(frames) or not known:
        batches += [grade_batch(features, frames[batch]) for batch in in_batches(len(frames))]
    return GradedFrames(features, *map(np.concatenate, zip(*batches, strict=True)))


def grade_batch(features: Features, frames: Integers) -> FrameGrades:
    recorded = features.frames.counts(frames)
    contact = _contact_faults(features, frames, recorded)
    calm = _calm(features, recorded, ~np.any(list(contact.values()), axis=0))
    counts = centre(recorded, calm, features)
    coefficients = centre(features.frames.coefficients(frames), calm, features)
    power, slow_uv = band_power(coefficients), _slow_waves(counts)
    peak_uv = np.abs(counts).max(axis=-1) / COUNTS_PER_UV
    moved = (np.abs(slow_uv).max(axis=-1) > _MOVEMENT_SLOW_UV) | (peak_uv > _MOVEMENT_PEAK_UV)
    # When most electrodes jump, the whole head moved and the rest are spoilt too.
    moved |= moved[:, [bool(side_of(site)) for site in features.sites]].sum(
        axis=1, keepdims=True
    ) > len(mirror_pairs(features.sites))
    tone_uv = line_amplitude(counts, RATE_HZ, (_TONE_HZ,)) / COUNTS_PER_UV
    is_tone = tone_uv**2 / 2 > (power[..., BETA] + power[..., GAMMA]) / 2
    # Electrodes that are joined by gel or sweat have nothing left once they are centred.
    contact[Problem.FLAT] |= median(power.sum(axis=-1), axis=1)[:, None] < _FLAT_RMS_UV**2
    found = {
        Problem.MOVEMENT: moved,
        Problem.BLINK: _blinks(slow_uv, features.sites),
        Problem.MUSCLE: power[..., GAMMA] > _MUSCLE_GAMMA_RMS_UV**2,
        Problem.IMPEDANCE_TONE: is_tone & (tone_uv > _LEAST_TONE_UV),
    }
    problems = np.zeros(moved.shape, np.uint8)
    for problem, where in (found | contact).items():
        problems[where] = problem
    return problems, calm, coefficients[..., BAND_SPANS[DELTA]].copy()


def add_lasting_faults(
    graded: GradedFrames, frames: Integers, *, rhythm_expected: bool = True
) -> Integers:
    """Take the chosen frames, and add the faults that show only over many of them."""
    problems, sites = graded.problems[frames], graded.features.sites
    if len(frames) == 0:
        return problems
    live = median(problems, axis=0) < Problem.MAINS
    # The midline is left out of every comparison, as any of it may have been the reference.
    witnesses = live & np.array([bool(side_of(site)) for site in sites])
    if witnesses.sum() < 3:
        return problems
    # Judging on the calm frames keeps a long spell of movement from condemning the rest.
    calm = np.mean(problems[:, witnesses] == Problem.NONE, axis=1) >= 0.5
    judged = frames[calm] if calm.any() else frames
    if rhythm_expected and _is_noise(graded, judged, witnesses):
        problems = np.maximum(problems, np.uint8(Problem.NOISE))
    elif (loose := _slow_alone(graded.delta[judged], witnesses) & live).any():
        problems[:, loose] = np.maximum(problems[:, loose], Problem.LOOSE)
    return problems


def _slow_alone(delta: Integers, witnesses: Flags) -> Flags:
    """A lesion's slow waves reach the electrodes around it; a loose electrode's reach no other."""
    waves = delta / (COUNTS_PER_UV * FRAME_SAMPLES**0.5)
    shared = median(waves @ waves.transpose(0, 2, 1), axis=0)
    power = shared.diagonal()
    around = median(power[witnesses])
    alone: Flags = power > max(_LOOSE_POWER_RATIO * around, _LEAST_LOOSE_UV**2)
    for site in np.flatnonzero(alone):
        shares = shared[site, witnesses & (np.arange(len(power)) != site)] / power[site]
        usual = median(shares)
        least = min(_LEAST_SPREAD, _LEAST_SPREAD_OF_HUGE + 2 * around / power[site])
        alone[site] = shares.max() - usual < least * (1 - usual)
    return alone


def _is_noise(graded: GradedFrames, frames: Integers, witnesses: Flags) -> bool:
    """Centring makes n unrelated signals correlate, by 1 / (n - 1)."""
    some = frames[:: -(-len(frames) // _MOST_FRAMES_FOR_NOISE)]
    counts = centre(graded.features.frames.counts(some), graded.calm[some], graded.features)[
        :, witnesses
    ]
    if median(_best_correlation(counts)) > _NOISE_CORRELATION + 1 / (counts.shape[1] - 1) / 2:
        return False
    return not _has_rhythm(spectrum(counts))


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
    """A blink moves both sides of the forehead together, against the back of the head."""
    forehead = np.array([POSITIONS[site][1] > _FOREHEAD_Y for site in sites])
    behind, pairs = paired(~forehead, sites), mirror_pairs(sites)
    if not behind.any() or not forehead[sites.index(pairs[0][0])]:
        return np.zeros(slow_uv.shape[:2], bool)
    behind_uv = slow_uv[:, behind].mean(axis=1)
    left, right = (slow_uv[:, sites.index(site)] - behind_uv for site in pairs[0])
    together_uv = np.where(left * right > 0, np.minimum(np.abs(left), np.abs(right)), 0)
    found: Flags = (together_uv.max(axis=-1, keepdims=True) > _BLINK_UV) & forehead
    return found


def _best_correlation(frames: Floats | Integers) -> Floats:
    """Each electrode's typical correlation with the electrode that it resembles most."""
    unit = frames / (np.linalg.norm(frames, axis=-1, keepdims=True) + 1e-9)
    correlation = median(unit @ unit.transpose(0, 2, 1), axis=0)
    np.fill_diagonal(correlation, 0)
    best: Floats = np.abs(correlation).max(axis=1)
    return best


def _has_rhythm(spectra: Floats) -> bool:
    """Whether something between 6 and 14 Hz stands above the spectrum on both sides of it."""
    typical = median(spectra.mean(axis=0), axis=0)
    centres = np.flatnonzero((SPECTRUM_HZ >= 6) & (SPECTRUM_HZ <= 14))
    flanks = np.maximum(typical[centres - 5], typical[centres + 5])
    return bool((typical[centres] > _RHYTHM_PROMINENCE * flanks).any())
