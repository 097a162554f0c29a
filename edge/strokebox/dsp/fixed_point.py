"""The number format of the signal path: signed integers in steps of 1/64 microvolt.

Filters hold these integers and their fixed-point taps in float64. While a sum needs under 53 bits
it is exact in any order and on any processor, so BLAS gives the very integers that 64-bit integer
arithmetic would, several times faster than NumPy's own loops.
"""

import numpy as np

from strokebox.core.arrays import Floats, Integers

COUNTS_PER_UV = 64  # chosen; a step is finer than a Cyton's finest, of 0.022 microvolts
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


def filter_rows(rows: Floats, taps: Floats, hop: int) -> Floats:
    """Multiply the window that starts at each `hop` by the taps, and round to whole numbers.

    `rows` is contiguous, and a whole number of hops long. `taps` is shaped (filters, window,
    outputs per hop), and the result (filters, ..., outputs). The rows are filtered end to end as
    one line, so the outputs of a window that passes the end of its row mean nothing.
    """
    filters, window, outputs = taps.shape
    sums = np.empty((filters, rows.size // hop, outputs))
    whole = max(0, (rows.size - window) // hop + 1)
    # NumPy's sliding_window_view takes longer to check its arguments than a frame takes to filter.
    strides = (hop * rows.itemsize, rows.itemsize)
    windows = np.ndarray((whole, window), rows.dtype, rows, strides=strides)
    # BLAS needs no copy of windows that do not overlap, so they are taken in turns.
    turns = -(-window // hop)
    for turn in range(turns):
        np.matmul(windows[turn::turns], taps, out=sums[:, turn:whole:turns])
    sums[:, whole:] = 0
    return round_sums(sums).reshape(filters, *rows.shape[:-1], rows.shape[-1] // hop * outputs)
