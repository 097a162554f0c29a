"""The number format of the signal path: signed integers in steps of 1/64 microvolt.

Filters hold these integers and their fixed-point taps in float64. While a sum needs under 53 bits
it is exact in any order and on any processor, so BLAS gives the very integers that 64-bit integer
arithmetic would, several times faster than NumPy's own loops.
"""

import numpy as np

from strokebox.core.arrays import Floats, Integers

COUNTS_PER_UV = 64
# 8.4 V: room for the 4.5 V that a Cyton spans at gain 1.
INPUT_LIMIT = 2**29


def to_counts(signal_uv: Floats) -> Integers:
    """Round finite microvolts to counts, saturating at the input limit."""
    limit_uv = INPUT_LIMIT / COUNTS_PER_UV
    scaled = np.clip(signal_uv, -limit_uv, limit_uv, dtype=np.float64)
    scaled *= COUNTS_PER_UV
    counts: Integers = np.rint(scaled, out=scaled).astype(np.int32)
    return counts


def round_sums(sums: Floats) -> Floats:
    """Drop the fraction bits in place, with halves going up, as adding and shifting does."""
    sums += 0.5
    return np.floor(sums, out=sums)


def stack_windows(signal: Floats, window: int, hop: int) -> Floats:
    """Copy every whole window along the last axis into the rows of one matrix."""
    signal = np.ascontiguousarray(signal)
    shape = (*signal.shape[:-1], (signal.shape[-1] - window) // hop + 1, window)
    strides = (*signal.strides[:-1], hop * signal.itemsize, signal.itemsize)
    # NumPy's sliding_window_view takes longer to check its arguments than a frame takes to filter.
    windows = np.ndarray(shape, signal.dtype, signal, strides=strides)
    return np.ascontiguousarray(windows).reshape(-1, window)
