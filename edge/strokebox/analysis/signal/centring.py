"""Taking the reference electrode out of a signal.

Every channel holds minus that electrode's signal, so none does once a mean of channels has been
subtracted. The mean is over whole mirror pairs, and so favours neither side. The transforms are
linear, so their integers are centred just as the samples are.

The mean of the whole head holds half of a large lesion's waves, and gives them to the far side.
Whatever sets left against right therefore measures each side against its own mean.
"""

from functools import lru_cache

import numpy as np

from strokebox.analysis.signal.features import Features
from strokebox.core.arrays import Flags, Integers
from strokebox.core.sides import BrainSide
from strokebox.core.sites import mirror_of, mirror_pairs, side_of

# With fewer, the mean would be most of the signal, and the recorded reference is kept.
FEWEST_PAIRS = 2


@lru_cache(maxsize=16)
def _mirrors(sites: tuple[str, ...]) -> tuple[Integers, Flags]:
    """Return the row of each site's mirror, and whether it has one."""
    rows = np.array(
        [sites.index(mirror_of(site) if mirror_of(site) in sites else site) for site in sites]
    )
    return rows, rows != np.arange(len(sites))


def paired(flags: Flags, sites: tuple[str, ...]) -> Flags:
    """Keep a flag, along the last axis, only where its mirror has it too."""
    rows, has_mirror = _mirrors(sites)
    both: Flags = flags & flags[..., rows] & has_mirror
    return both


def centre(
    values: Integers, trusted: Flags, features: Features, *, by_side: bool = False
) -> Integers:
    """Subtract the mean of the `trusted` channels. Both arrays start with (frames, channels)."""
    sites = features.sites
    if len(mirror_pairs(sites)) < FEWEST_PAIRS:
        return values
    averaged = paired(trusted, sites)
    averaged[~averaged.any(axis=1)] = _mirrors(sites)[1]
    if not (by_side or features.info.bipolar):
        return values - _mean(values, averaged)
    # The midline is on neither side. Where the sides share no reference, it has no mean at all.
    centred = values.copy() if features.info.bipolar else values - _mean(values, averaged)
    for side in BrainSide:
        half = np.array([side_of(site) == side for site in sites])
        centred[:, half] = values[:, half] - _mean(values, averaged & half)
    return centred


def _mean(values: Integers, averaged: Flags) -> Integers:
    shape = (len(values), 1, *values.shape[2:])
    sums = np.einsum("fc,fc...->f...", averaged.astype(np.int32), values).reshape(shape)
    counts = averaged.sum(axis=1, dtype=np.int32).reshape(-1, *[1] * (values.ndim - 1))
    # For 32-bit integers, a float division floors to the same quotient, and is much the faster.
    mean: Integers = np.floor((sums + counts // 2) / counts).astype(sums.dtype)
    return mean
