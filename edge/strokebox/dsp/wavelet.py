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
from strokebox.dsp.fixed_point import filter_rows, round_sums

Wavelet = Literal["db4", "sym2"]

TAP_BITS = 15  # Q15, the usual format of a 16-bit tap
COEFFICIENT_LIMIT = 2**31 - 1
# Both were timed on x86-64, and change no output.
_BLOCK_SAMPLES = 16
_LONGEST_SHORT_ROW = 32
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


@cache
def _periodic_bank(wavelet: Wavelet, length: int) -> Floats:
    """Return the taps for a whole row, wrapped around its ends: (low and high, length, outputs)."""
    bank = _filter_bank(wavelet, length)
    overhang = (bank.shape[1] - length) // 2
    wrapped = np.zeros((2, length, length // 2))
    for row in range(bank.shape[1]):
        wrapped[:, (row - overhang) % length] += bank[:, row]
    return wrapped


def _split_short(counts: Floats | Integers, wavelet: Wavelet, filters: int) -> Floats:
    """Split rows that are so short that one matrix takes each of them whole."""
    length = counts.shape[-1]
    rows = counts.astype(np.float64).reshape(-1, length)
    sums = round_sums(rows @ _periodic_bank(wavelet, length)[:filters])
    return sums.reshape(filters, *counts.shape[:-1], length // 2)


def _split_long(counts: Floats | Integers, wavelet: Wavelet, filters: int) -> Floats:
    """Split rows a block at a time, after copying each row's ends to its other side."""
    length = counts.shape[-1]
    bank = _filter_bank(wavelet, _BLOCK_SAMPLES)[:filters]
    overhang = (bank.shape[1] - _BLOCK_SAMPLES) // 2
    # One block more holds both overhangs, and keeps every wanted window inside its row.
    wrapped = np.empty((*counts.shape[:-1], length + -length % _BLOCK_SAMPLES + _BLOCK_SAMPLES))
    after = wrapped.shape[-1] - length - overhang
    np.concatenate([counts[..., -overhang:], counts, counts[..., :after]], axis=-1, out=wrapped)
    return filter_rows(wrapped, bank, _BLOCK_SAMPLES)[..., : length // 2]


def _split(
    counts: Floats | Integers, wavelet: Wavelet, *, may_saturate: bool, low_only: bool = False
) -> Floats:
    """Run one level along the last axis: (..., samples) gives (low and high, ..., samples / 2)."""
    split = _split_short if counts.shape[-1] <= _LONGEST_SHORT_ROW else _split_long
    halves = split(counts, wavelet, 1 if low_only else 2)
    if may_saturate:
        halves.clip(-COEFFICIENT_LIMIT, COEFFICIENT_LIMIT, out=halves)
    return halves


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


@cache
def _packet_plan(levels: int, leaves: int) -> tuple[list[tuple[bool, Integers | None]], Integers]:
    """Return for each level whether its high halves go unused, and which nodes to keep if not all.

    After that comes the order that sorts the leaves by frequency.
    """
    steps: list[tuple[bool, Integers | None]] = []
    ranks = np.zeros(1, int)  # each node's place in frequency order
    for levels_left in reversed(range(levels)):
        # Decimating a high-pass mirrors its spectrum, so the children of odd nodes swap places.
        low_ranks = 2 * ranks + ranks % 2
        high_ranks = 2 * ranks + 1 - ranks % 2
        needed = math.ceil(leaves / 2**levels_left)
        low_only = bool(high_ranks.min() >= needed)
        ranks = low_ranks if low_only else np.concatenate([low_ranks, high_ranks])
        steps.append((low_only, np.flatnonzero(ranks < needed) if ranks.max() >= needed else None))
        ranks = ranks[ranks < needed]
    return steps, np.argsort(ranks)


def packet(counts: Integers, wavelet: Wavelet, levels: int, leaves: int | None = None) -> Integers:
    """Return the leaves in frequency order, shaped (leaves, ..., coefficients).

    Given `leaves`, only that many of the lowest are worked out.
    """
    _check_length(counts, levels)
    may_saturate = _lacks_headroom(counts, levels)
    steps, order = _packet_plan(levels, leaves or 2**levels)
    nodes: Floats | Integers = counts[None]
    for low_only, kept in steps:
        halves = _split(nodes, wavelet, may_saturate=may_saturate, low_only=low_only)
        nodes = halves.reshape(len(halves) * len(nodes), *halves.shape[2:])
        if kept is not None:
            nodes = nodes[kept]
    return nodes.astype(np.int32)[order]


def energy(coefficients: Integers, per_group: int) -> Integers:
    """Sum the squares of each run of `per_group` coefficients along the last axis."""
    groups = coefficients.astype(np.int64).reshape(
        *coefficients.shape[:-1], coefficients.shape[-1] // per_group, per_group
    )
    total: Integers = np.einsum("...t,...t->...", groups, groups)
    return total
