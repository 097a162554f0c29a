"""The integer wavelet transforms for other people's arrays: microvolts in, microvolts out."""

from numbers import Integral
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from strokebox.core.arrays import Floats, Integers
from strokebox.core.checking import real_numbers
from strokebox.core.errors import InputError
from strokebox.dsp import wavelet as integer
from strokebox.dsp.fixed_point import COUNTS_PER_UV, INPUT_LIMIT, to_counts

_MOST_LEVELS = 12  # chosen; the box itself needs six
_MOST_GROWTH = 1.87  # in one level: the sum of db4's absolute taps
_LEAST_PEAK_UV = 0.5  # 32 steps; EEG in volts or millivolts stays under it


def refuse_volts(signal_uv: Floats) -> None:
    """Raise InputError for a signal so small that rounding would leave nothing of it."""
    peak_uv = np.fmax.reduce(np.abs(signal_uv), axis=None, initial=0)
    if 0 < peak_uv < _LEAST_PEAK_UV:
        raise InputError(
            f"The signal reaches only {peak_uv:.3g}, and one step is 1/64 µV. If it is in volts, "
            "as MNE's is, multiply it by 1e6."
        )


def _checked_counts(signal_uv: ArrayLike, wavelet: str, levels: int) -> Integers:
    if not isinstance(wavelet, str) or wavelet not in get_args(integer.Wavelet):
        raise InputError(f"The wavelet can be 'db4' or 'sym2', not {wavelet!r}.")
    if not isinstance(levels, Integral) or not 1 <= levels <= _MOST_LEVELS:
        raise InputError(f"levels must be a whole number from 1 to {_MOST_LEVELS}, not {levels!r}.")
    signal = real_numbers(signal_uv)
    samples = signal.shape[-1] if signal.ndim and signal.size else 0
    if samples == 0 or samples % 2**levels:
        raise InputError(
            f"{levels} levels need a multiple of {2**levels} samples along the last axis, and "
            f"there are {samples}. Cut the signal to such a length."
        )
    if not np.isfinite(signal).all():
        raise InputError("The signal holds NaN or infinity. Fill or cut out its gaps first.")
    peak_uv = float(np.abs(signal).max())
    most_uv = min(INPUT_LIMIT, integer.COEFFICIENT_LIMIT / _MOST_GROWTH**levels) / COUNTS_PER_UV
    if peak_uv > most_uv:
        raise InputError(
            f"The signal reaches {peak_uv:.3g} µV, and {levels} levels could overflow beyond "
            f"{most_uv:.3g}. Check its unit, or remove its offset."
        )
    refuse_volts(signal)
    return to_counts(signal)


def dwt(signal_uv: ArrayLike, wavelet: integer.Wavelet = "db4", levels: int = 4) -> list[Floats]:
    """Compute the box's integer discrete wavelet transform.

    It matches `pywt.wavedec(signal_uv, wavelet, "periodization", levels)`, with Q15 taps and each
    level rounded to 1/64 µV, and is the same to the last bit on any processor.

    Parameters
    ----------
    signal_uv
        Microvolts, with time along the last axis, in a multiple of 2**levels samples.
    wavelet
        "db4" or "sym2".
    levels
        From 1 to 12.

    Returns
    -------
    list of ndarray
        The approximation, then the details from the coarsest to the finest, in microvolts. At 128
        Hz, four levels give delta, theta, alpha, beta and gamma.

    Raises
    ------
    InputError
        An argument cannot be used; the message says why.
    """
    counts = _checked_counts(signal_uv, wavelet, levels)
    return [band / COUNTS_PER_UV for band in integer.decompose(counts, wavelet, int(levels))]


def wavelet_packet(
    signal_uv: ArrayLike, wavelet: integer.Wavelet = "sym2", levels: int = 6
) -> Floats:
    """Compute the box's integer wavelet packet.

    Parameters
    ----------
    signal_uv, wavelet, levels
        As for `dwt`.

    Returns
    -------
    ndarray
        Microvolts, shaped (..., 2**levels leaves, coefficients), with the leaves in frequency
        order. At 128 Hz and six levels, leaf n covers n to n + 1 Hz.

    Raises
    ------
    InputError
        An argument cannot be used; the message says why.
    """
    leaves = integer.packet(_checked_counts(signal_uv, wavelet, levels), wavelet, int(levels))
    in_microvolts: Floats = np.moveaxis(leaves, 0, -2) / COUNTS_PER_UV
    return in_microvolts
