"""The number format of the signal path: signed integers in steps of 1/64 microvolt."""

import numpy as np

from strokebox.arrays import Floats, Integers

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


def narrow(sums: Integers, fraction_bits: int, limit: int) -> Integers:
    """Round 64-bit sums of products to 32 bits, saturating at `limit`. Overwrites `sums`."""
    sums += 1 << (fraction_bits - 1)
    sums >>= fraction_bits
    return np.clip(sums, -limit, limit, out=sums).astype(np.int32)
