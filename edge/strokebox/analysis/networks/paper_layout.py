"""The LSTM input of Guntari et al.: raw sym2 packet coefficients from seconds 30 to 150."""

from collections.abc import Sequence

import numpy as np

from strokebox.analysis.measures.erd import motor_pair
from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import GatedPhase
from strokebox.core.arrays import Floats, Integers
from strokebox.core.sites import Pair
from strokebox.dsp import wavelet
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.fixed_point import COUNTS_PER_UV

_STEP_S = 10  # chosen, with no fit on record
_LEAF_RATE_HZ = 2  # 128 Hz, halved six times
# The times, the amplitudes' rate and the number of leaves in each band are the paper's.
FIRST_S = 30
_IMAGERY_FROM_S = 60
_EYES_CLOSED_FROM_S = 120
LAST_S = 150
_AMPLITUDE_RATE_HZ = 8
_DELTA = (1, 2, 3)
_THETA = (4, 5, 6, 7)
_ALPHA = (8, 9, 10, 11, 12, 13)
_MOST_LEAVES = len(_THETA + _ALPHA)
_PER_ELECTRODE = _STEP_S * (_AMPLITUDE_RATE_HZ + _MOST_LEAVES * _LEAF_RATE_HZ)
NAMES = tuple(f"{side}_{number}" for side in ("left", "right") for number in range(_PER_ELECTRODE))


def leaves_and_amplitudes(counts: Integers) -> tuple[Floats, Floats]:
    """Return (64 leaves, channels, 2 a second), and (channels, the peak of each 1/8 s)."""
    eighths = np.abs(counts).reshape(len(counts), -1, RATE_HZ // _AMPLITUDE_RATE_HZ)
    return wavelet.packet(counts, "sym2", 6) / COUNTS_PER_UV, eighths.max(axis=-1) / COUNTS_PER_UV


def _leaves_at(second: int, is_motor: bool) -> tuple[int, ...]:
    if second < _IMAGERY_FROM_S:
        return _DELTA + _THETA
    if second < _EYES_CLOSED_FROM_S:
        return _ALPHA if is_motor else ()
    return _ALPHA + _THETA


def build_paper_input(gated: GatedPhase, counts: Integers, pairs: Sequence[Pair]) -> Floats:
    """Build one window of twelve 10 s steps. A place that the paper leaves empty is NaN."""
    sites = gated.features.sites
    counts = counts[FIRST_S // FRAME_S : LAST_S // FRAME_S]
    leaves, amplitudes = leaves_and_amplitudes(counts.transpose(1, 0, 2).reshape(len(sites), -1))
    seconds = range(FIRST_S, LAST_S, _STEP_S)
    leaves = leaves.reshape(*leaves.shape[:2], len(seconds), -1)
    amplitudes = amplitudes.reshape(len(sites), len(seconds), -1)
    motor = motor_pair([site for pair in pairs for site in pair])
    steps = np.full((len(seconds), len(pairs), 2, _PER_ELECTRODE), np.nan)
    for row, pair in enumerate(pairs):
        for side, site in enumerate(pair if pair in gated.usable_pairs else ()):
            column = sites.index(site)
            for step, second in enumerate(seconds):
                chosen = leaves[list(_leaves_at(second, pair == motor)), column, step]
                values = np.concatenate([amplitudes[column, step], chosen.ravel()])
                steps[step, row, side, : len(values)] = values
    return steps.reshape(1, len(seconds), len(pairs), -1)
