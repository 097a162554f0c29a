"""Which electrode can be trusted in which frame, and if not, why.

Faults of contact show in the recorded signal. All others are judged without its reference.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from strokebox.analysis.signal.centring import centre, paired
from strokebox.analysis.signal.features import (
    BAND_SPANS,
    BETA,
    DELTA,
    GAMMA,
    Features,
    band_power,
)
from strokebox.analysis.signal.frames import FRAME_SAMPLES, in_batches
from strokebox.core.arrays import Flags, Floats, Integers, median
from strokebox.core.sites import POSITIONS, mirror_pairs, side_of
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.fixed_point import COUNTS_PER_UV
from strokebox.dsp.spectra import line_amplitude


class Problem(IntEnum):
    """What spoilt an electrode's frame.

    When several apply to a frame, the later one is named, as it explains the earlier.
    """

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


# The limits of contact were chosen, with no fit on record, unless a source is named.
# A held sample changes no band. Up to this share, a radio's scattered losses spoil no frame.
_MOST_LOST_SHARE = 0.1
_RAILED_SHARE = 0.9  # of full scale, as the OpenBCI GUI has it
_FLAT_RMS_UV = 0.5  # under any scalp's EEG, and over an amplifier's own noise
_FLAT_STILL_SHARE = 0.6  # of the samples, each equal to the one before
# The filter removes even this much. It is a sign of poor contact, which spoils the rest.
_MAINS_UV = 1500.0
# The limits from here on were set by eye on the healthy recordings of docs/evidence.md.
_MUSCLE_GAMMA_RMS_UV = 12.0
_MOVEMENT_SLOW_UV = 150.0
_MOVEMENT_PEAK_UV = 300.0
_OUTLIER_POWER_RATIO = 4.0
_OPEN_INPUT_RMS_UV = 60.0
_OPEN_INPUT_RATIO = 8.0  # to the loudest of the quiet few, in the steps from sample to sample
_QUIET_FEW = 4
_BLINK_UV = 50.0
_FOREHEAD_Y = 0.45  # sites this far forward pick up a blink
_MOST_BLINK_IMBALANCE = 0.5  # the difference between the two sides, as a share of their mean
_MOST_BLINK_SHARE = 1 / 3  # of a frame, which two blinks of 0.3 s fill
_TONE_HZ = 31.25  # a Cyton's impedance current, if it is left on
_LEAST_TONE_UV = 5.0
_SMOOTHING = 8  # samples; keeps what is below about 7 Hz
# The tolerant limits pass what the networks were trained to see through. Slow waves of 120
# microvolts RMS, the largest that a lesion is given in the evidence, peak near 500.
_TOLERATED_GAMMA_RMS_UV = 40.0
_TOLERATED_PEAK_UV = 500.0
_TOLERATED_JUMP = 3.5  # times the lower quartile of an electrode's peaks


class FrameGrades(NamedTuple):
    """Each frame, judged by itself. Arrays start with (frames, channels)."""

    problems: Integers
    gross_problems: Integers  # those that pass the tolerant limits too
    peak_uv: Floats
    calm: Flags
    delta: Integers  # the wavelet coefficients, against the mean of the calm electrodes

    def problems_in(self, frames: Integers, *, tolerant: bool) -> Integers:
        """Return a copy of the chosen frames' problems, by the strict or the tolerant limits."""
        if not (tolerant and len(frames)):
            return self.problems[frames]
        # Movement comes and goes. Waves that are large in every frame may be the brain's.
        peak_uv = self.peak_uv[frames]
        quiet_uv = np.sort(peak_uv, axis=0)[len(frames) // 4]
        jumped = peak_uv > np.maximum(_MOVEMENT_SLOW_UV, _TOLERATED_JUMP * quiet_uv)
        problems: Integers = np.maximum(
            self.gross_problems[frames], jumped * np.uint8(Problem.MOVEMENT)
        )
        return problems


def _contact_faults(features: Features, frames: Integers, counts: Integers) -> dict[Problem, Flags]:
    raw = features.raw
    mean_square = _mean_square(counts)
    faults = {
        Problem.MAINS: raw.mains_uv[frames] > _MAINS_UV,
        Problem.FLAT: (mean_square < _FLAT_RMS_UV**2)
        | (raw.still_share[frames] > _FLAT_STILL_SHARE),
        Problem.RAILED: raw.peak_uv[frames]
        > _RAILED_SHARE * (features.info.full_scale_uv or np.inf),
        Problem.LOST: raw.lost_share[frames] > _MOST_LOST_SHARE,
    }
    live = ~np.any(list(faults.values()), axis=0)
    return faults | {Problem.NOISE: _open_inputs(counts, live, mean_square)}


def _open_inputs(counts: Integers, live: Flags, mean_square: Floats) -> Flags:
    """Flag the electrodes that hiss far above a quiet few, when they are too many to stand out.

    They would otherwise fill the mean, and the few that touch the scalp would be blamed too.
    """
    is_loud = live & (mean_square > _OPEN_INPUT_RMS_UV**2)
    if live.shape[1] <= _QUIET_FEW or not (2 * is_loud.sum(axis=1) >= live.sum(axis=1)).any():
        return np.zeros(live.shape, bool)
    hiss = _mean_square(np.diff(counts))
    quiet = np.sort(np.where(live, hiss, np.inf), axis=1)[:, [_QUIET_FEW - 1]]
    is_open = is_loud & (hiss > np.maximum(_OPEN_INPUT_RMS_UV**2, _OPEN_INPUT_RATIO**2 * quiet))
    found: Flags = is_open & (2 * is_open.sum(axis=1) >= live.sum(axis=1))[:, None]
    return found


def _mean_square(counts: Integers) -> Floats:
    values = counts.astype(np.float64)
    total: Floats = np.einsum("...t,...t->...", values, values)
    total /= counts.shape[-1] * COUNTS_PER_UV**2
    return total


def _calm(features: Features, counts: Integers, live: Flags) -> Flags:
    """Choose the electrodes to average, as an artefact in the mean would spread to them all."""
    lateral = paired(live, features.sites)
    sizes = _mean_square(centre(counts, live, features))
    ordered = np.sort(np.where(lateral, sizes, np.inf), axis=1)
    typical = np.take_along_axis(ordered, lateral.sum(axis=1, keepdims=True) // 2, axis=1)
    calm: Flags = live & (sizes <= _OUTLIER_POWER_RATIO * typical)
    return calm


def grade_frames(features: Features, known: Sequence[FrameGrades] = ()) -> FrameGrades:
    """Grade every frame. `known` are the first of them, as they were graded while they arrived."""
    batches = list(known)
    frames = np.arange(sum(len(part.problems) for part in known), len(features))
    if len(frames) or not known:
        batches += [grade_batch(features, frames[batch]) for batch in in_batches(len(frames))]
    return FrameGrades(*map(np.concatenate, zip(*batches, strict=True)))


def grade_batch(features: Features, frames: Integers) -> FrameGrades:
    """Grade some frames, each by itself, by the strict and the tolerant limits."""
    recorded = features.frames.counts(frames)
    contact = _contact_faults(features, frames, recorded)
    calm = _calm(features, recorded, ~np.any(list(contact.values()), axis=0))
    counts = centre(recorded, calm, features)
    coefficients = centre(features.frames.coefficients(frames), calm, features)
    power = band_power(coefficients)
    slow_uv = _slow_waves(counts)
    peak_uv = np.abs(counts).max(axis=-1) / COUNTS_PER_UV
    moved = (np.abs(slow_uv).max(axis=-1) > _MOVEMENT_SLOW_UV) | (peak_uv > _MOVEMENT_PEAK_UV)
    # When most electrodes jump, the whole head moved and the rest are spoilt too.
    lateral = [bool(side_of(site)) for site in features.sites]
    moved &= ~contact[Problem.NOISE]
    moved |= moved[:, lateral].sum(axis=1, keepdims=True) > len(mirror_pairs(features.sites))
    tone_uv = line_amplitude(counts, RATE_HZ, (_TONE_HZ,)) / COUNTS_PER_UV
    is_tone = tone_uv**2 / 2 > (power[..., BETA] + power[..., GAMMA]) / 2
    # Electrodes that are joined by gel or sweat have nothing left once they are centred.
    contact[Problem.FLAT] |= median(power.sum(axis=-1), axis=1)[:, None] < _FLAT_RMS_UV**2
    found = {
        Problem.MOVEMENT: moved,
        Problem.BLINK: _blinks(slow_uv, features.sites),
        Problem.MUSCLE: power[..., GAMMA] > _MUSCLE_GAMMA_RMS_UV**2,
        Problem.IMPEDANCE_TONE: is_tone & (tone_uv > _LEAST_TONE_UV),
    } | contact
    gross = found | {
        Problem.MOVEMENT: peak_uv > _TOLERATED_PEAK_UV,
        Problem.MUSCLE: power[..., GAMMA] > _TOLERATED_GAMMA_RMS_UV**2,
    }
    return FrameGrades(
        problems=_worst(found),
        gross_problems=_worst(gross),
        peak_uv=peak_uv,
        calm=calm,
        delta=coefficients[..., BAND_SPANS[DELTA]].copy(),
    )


def _worst(found: dict[Problem, Flags]) -> Integers:
    problems: Integers = np.max([where * np.uint8(code) for code, where in found.items()], axis=0)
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
    """Flag the forehead where both its sides move briefly and alike, against the back of the head.

    Frontal slowing is as large as a blink, but it lasts, or it is larger on one side.
    """
    forehead = np.array([POSITIONS[site][1] > _FOREHEAD_Y for site in sites])
    behind = paired(~forehead, sites)
    pairs = mirror_pairs(sites)
    if not behind.any() or not forehead[sites.index(pairs[0][0])]:
        return np.zeros(slow_uv.shape[:2], bool)
    behind_uv = slow_uv[:, behind].mean(axis=1)
    left, right = (slow_uv[:, sites.index(site)] - behind_uv for site in pairs[0])
    together_uv = np.where(left * right > 0, np.minimum(np.abs(left), np.abs(right)), 0)
    peak_uv = together_uv.max(axis=-1, keepdims=True)
    during = together_uv > peak_uv / 2
    imbalance = (np.abs(left - right) * during).sum(axis=-1)
    is_alike = imbalance < _MOST_BLINK_IMBALANCE * (np.abs(left + right) * during).sum(axis=-1) / 2
    is_brief = during.mean(axis=-1) < _MOST_BLINK_SHARE
    found: Flags = (is_alike & is_brief)[:, None] & (peak_uv > _BLINK_UV) & forehead
    return found
