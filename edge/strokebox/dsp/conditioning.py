"""From raw counts at any rate to 1-45 Hz at 128 Hz, free of drift and mains."""

import math
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np

from strokebox.core.arrays import Floats, Integers
from strokebox.dsp.fir import FirDesign, FirStream, complement, design_low_pass
from strokebox.dsp.fixed_point import INPUT_LIMIT, to_counts

RATE_HZ = 128  # at which the wavelets' octaves fall on the usual EEG bands
# 8,192 microvolts: far above any EEG, and low enough that no later stage can overflow.
SIGNAL_LIMIT = 2**19

# The stop band starts at 49 Hz, so both 50 and 60 Hz mains go without being configured.
# By Kaiser's formulas, this beta takes off 81 dB, and this reach needs 8 Hz to get there.
_LOW_PASS_HZ = 45.0
_LOW_PASS_REACH_S = 0.33
_LOW_PASS_KAISER_BETA = 8.0
# Chosen, with no fit on record.
_HIGH_PASS_HZ = 0.9
_HIGH_PASS_REACH_SAMPLES = RATE_HZ  # a second, by which a live signal is delayed
_HIGH_PASS_KAISER_BETA = 3.0
_HIGHEST_CUTOFF_SHARE = 0.44  # of a slow input's rate, to stay under its Nyquist frequency
_MOST_PHASES = 1024  # of the polyphase resampler, each of which has its own taps


def resampling_step(rate_hz: float) -> Fraction:
    """Return the input samples per output sample."""
    return (Fraction(rate_hz) / RATE_HZ).limit_denominator(_MOST_PHASES)


@lru_cache(maxsize=4)
def _resampler(rate_hz: float) -> FirDesign:
    return design_low_pass(
        cutoff=min(_LOW_PASS_HZ / rate_hz, _HIGHEST_CUTOFF_SHARE),
        reach=math.ceil(_LOW_PASS_REACH_S * rate_hz),
        kaiser_beta=_LOW_PASS_KAISER_BETA,
        step=resampling_step(rate_hz),
    )


@cache
def _drift_remover() -> FirDesign:
    return complement(
        design_low_pass(
            cutoff=_HIGH_PASS_HZ / RATE_HZ,
            reach=_HIGH_PASS_REACH_SAMPLES,
            kaiser_beta=_HIGH_PASS_KAISER_BETA,
        )
    )


def bridge_gaps(signal_uv: Floats, before_uv: Floats | None) -> Floats:
    """Hold the last good value across lost samples, so that the filters see no cliff.

    `before_uv` is each channel's value just before this chunk, or None at the very start. A signal
    that lost nothing is returned itself.
    """
    present = np.isfinite(signal_uv)
    if present.all():
        return signal_uv
    if before_uv is None:
        first = signal_uv[np.arange(len(signal_uv)), present.argmax(axis=1)]
        before_uv = np.where(present.any(axis=1), first, 0.0)
    last_good = np.maximum.accumulate(
        np.where(present, np.arange(1, present.shape[1] + 1), 0), axis=1
    )
    return np.take_along_axis(np.column_stack([before_uv, signal_uv]), last_good, axis=1)


class Conditioner:
    """Streaming band-pass and resampler. Output sample n is the signal at n / 128 s."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._resample = FirStream(_resampler(rate_hz), channels=channels, limit=INPUT_LIMIT)
        self._remove_drift = FirStream(_drift_remover(), channels=channels, limit=SIGNAL_LIMIT)

    def push(self, counts: Integers) -> Integers:
        """Take more input and return the outputs that it completes."""
        return self._remove_drift.push(self._resample.push(counts))

    def finish(self) -> Integers:
        """End the stream and return the outputs that the filters still held."""
        tail = self._remove_drift.push(self._resample.finish())
        return np.concatenate([tail, self._remove_drift.finish()], axis=1)


def condition(signal_uv: Floats, rate_hz: float) -> Integers:
    """Condition a whole signal at once."""
    conditioner = Conditioner(rate_hz, len(signal_uv))
    body = conditioner.push(to_counts(bridge_gaps(signal_uv, None)))
    return np.concatenate([body, conditioner.finish()], axis=1)
