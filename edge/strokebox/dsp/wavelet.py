"""The integer wavelet transform and wavelet packet.

Taps are Q15, sums are 64-bit, and each level is rounded back to 32 bits. A level can grow a value
by the sum of its absolute taps, at most 1.87 (db4), so six levels need 6 bits of headroom: input
within 2**25 never saturates, and larger input saturates instead of wrapping. Edges are periodic,
as in PyWavelets' "periodization" mode.
"""

from functools import cache
from typing import Literal

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view

from strokebox.arrays import Integers
from strokebox.dsp.fixed_point import narrow

Wavelet = Literal["db4", "sym2"]

TAP_BITS = 15
COEFFICIENT_LIMIT = 2**31 - 1


@cache
def _filter_bank(wavelet: Wavelet) -> Integers:
    """Return Q15 taps shaped (low and high, taps), reversed for use as a sliding dot product."""
    bank = pywt.Wavelet(wavelet)
    taps: Integers = np.rint(np.array([bank.dec_lo[::-1], bank.dec_hi[::-1]]) * 2**TAP_BITS)
    return taps.astype(np.int64)


def _split(counts: Integers, wavelet: Wavelet) -> Integers:
    """One level along the last axis: (..., samples) becomes (low and high, ..., samples / 2)."""
    bank = _filter_bank(wavelet)
    length, taps = counts.shape[-1], bank.shape[1]
    overhang = np.arange(taps // 2 - 1)
    before, after = counts[..., (overhang - len(overhang)) % length], counts[..., overhang % length]
    wrapped = np.concatenate([before, counts, after], axis=-1, dtype=np.int64)
    windows = sliding_window_view(wrapped, taps, axis=-1)[..., ::2, :]
    sums = np.empty((2, *windows.shape[:-1]), np.int64)
    for half in (0, 1):
        np.einsum("...t,t->...", windows, bank[half], out=sums[half])
    return narrow(sums, TAP_BITS, COEFFICIENT_LIMIT)


def _check_length(counts: Integers, levels: int) -> None:
    length = counts.shape[-1]
    if length == 0 or length % 2**levels:
        raise ValueError(f"{levels} levels need a multiple of {2**levels} samples, not {length}.")


def decompose(counts: Integers, wavelet: Wavelet, levels: int) -> list[Integers]:
    """Return the approximation, then the details from the coarsest to the finest."""
    _check_length(counts, levels)
    details: list[Integers] = []
    for _ in range(levels):
        counts, detail = _split(counts, wavelet)
        details.insert(0, detail)
    return [counts, *details]


def packet(counts: Integers, wavelet: Wavelet, levels: int) -> Integers:
    """Return the packet's leaves in frequency order, shaped (leaves, ..., coefficients)."""
    _check_length(counts, levels)
    nodes = counts[None]
    for _ in range(levels):
        low, high = _split(nodes, wavelet)
        # Decimating a high-pass mirrors its spectrum, so the children of odd nodes swap places.
        nodes = np.empty((2 * len(low), *low.shape[1:]), np.int32)
        nodes[0::4], nodes[1::4] = low[0::2], high[0::2]
        nodes[2::4], nodes[3::4] = high[1::2], low[1::2]
    return nodes


def energy(coefficients: Integers, per_group: int) -> Integers:
    """Sum the squares of each run of `per_group` coefficients along the last axis."""
    groups = coefficients.astype(np.int64).reshape(*coefficients.shape[:-1], -1, per_group)
    total: Integers = np.einsum("...t,...t->...", groups, groups)
    return total
