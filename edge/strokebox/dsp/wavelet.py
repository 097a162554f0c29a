"""The integer wavelet transform and wavelet packet.

Taps are Q15, and each level is rounded back to 32 bits. A level can grow a value by the sum of its
absolute taps, at most 1.87 (db4), so six levels need 6 bits of headroom: input within 2**25 never
saturates, and larger input saturates instead of wrapping. Sums need 47 bits, so float64 carries
them exactly (see `fixed_point`). Edges are periodic, as in PyWavelets' "periodization" mode.
"""

import math
from functools import cache
from typing import Literal

import numpy as np

from strokebox.core.arrays import Floats, Integers
from strokebox.dsp.fixed_point import round_sums, stack_windows

Wavelet = Literal["db4", "sym2"]

TAP_BITS = 15
COEFFICIENT_LIMIT = 2**31 - 1
_BLOCK_SAMPLES = 16
# PyWavelets' low-pass taps in Q15. A test holds them to it, so that the box need not load it.
_LOW_PASS = {
    "db4": [7549, 23424, 20673, -917, -6129, 1011, 1078, -347],
    "sym2": [15826, 27411, 7345, -4240],
}


@cache
def _filter_bank(wavelet: Wavelet, block: int) -> Floats:
    """Return Q15 taps laid out as (low and high, a block and its overhang, block / 2 outputs)."""
    low = np.array(_LOW_PASS[wavelet]) / 2**TAP_BITS
    taps = np.array([low, low[::-1] * (-1) ** np.arange(len(low))])
    matrices = np.zeros((2, block + len(low) - 2, block // 2))
    for output in range(block // 2):
        matrices[:, 2 * output : 2 * output + len(low), output] = taps
    return matrices


def _split(counts: Floats | Integers, wavelet: Wavelet, *, may_saturate: bool) -> Floats:
    """One level along the last axis: (..., samples) becomes (low and high, ..., samples / 2)."""
    length = counts.shape[-1]
    block = math.gcd(length, _BLOCK_SAMPLES)
    bank = _filter_bank(wavelet, block)
    overhang = (bank.shape[1] - block) // 2
    edges = counts[..., np.arange(-overhang, overhang) % length]
    wrapped = np.concatenate(
        [edges[..., :overhang], counts, edges[..., overhang:]], axis=-1, dtype=np.float64
    )
    halves = round_sums(stack_windows(wrapped, bank.shape[1], block) @ bank)
    if may_saturate:
        halves.clip(-COEFFICIENT_LIMIT, COEFFICIENT_LIMIT, out=halves)
    return halves.reshape(2, *counts.shape[:-1], length // 2)


def _check_length(counts: Integers, levels: int) -> None:
    length = counts.shape[-1]
    if length == 0 or length % 2**levels:
        raise ValueError(f"{levels} levels need a multiple of {2**levels} samples, not {length}.")


def _lacks_headroom(counts: Integers, levels: int) -> bool:
    return max(int(counts.max(initial=0)), -int(counts.min(initial=0))) >= 1 << (31 - levels)


def decompose(counts: Integers, wavelet: Wavelet, levels: int) -> list[Integers]:
    """Return the approximation, then the details from the coarsest to the finest."""
    _check_length(counts, levels)
    may_saturate = _lacks_headroom(counts, levels)
    approximation: Floats | Integers = counts
    details: list[Integers] = []
    for _ in range(levels):
        approximation, detail = _split(approximation, wavelet, may_saturate=may_saturate)
        details.insert(0, detail.astype(np.int32))
    return [approximation.astype(np.int32), *details]


def packet(counts: Integers, wavelet: Wavelet, levels: int, leaves: int | None = None) -> Integers:
    """Return the leaves in frequency order, shaped (leaves, ..., coefficients).

    Given `leaves`, only that many of the lowest are worked out.
    """
    _check_length(counts, levels)
    may_saturate = _lacks_headroom(counts, levels)
    nodes: Floats | Integers = counts[None]
    ranks = np.zeros(1, int)  # each node's place in frequency order
    for levels_left in reversed(range(levels)):
        halves = _split(nodes, wavelet, may_saturate=may_saturate)
        nodes = halves.reshape(2 * len(nodes), *halves.shape[2:])
        # Decimating a high-pass mirrors its spectrum, so the children of odd nodes swap places.
        ranks = np.concatenate([2 * ranks + ranks % 2, 2 * ranks + 1 - ranks % 2])
        if leaves is not None and not (wanted := ranks << levels_left < leaves).all():
            nodes, ranks = nodes[wanted], ranks[wanted]
    return nodes.astype(np.int32)[np.argsort(ranks)]


def energy(coefficients: Integers, per_group: int) -> Integers:
    """Sum the squares of each run of `per_group` coefficients along the last axis."""
    groups = coefficients.astype(np.int64).reshape(
        *coefficients.shape[:-1], coefficients.shape[-1] // per_group, per_group
    )
    total: Integers = np.einsum("...t,...t->...", groups, groups)
    return total
