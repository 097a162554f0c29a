"""A phase as the power of the difference between each two electrodes, band by band.

A difference holds nothing of the reference electrode. Together they give the power of any
weighted sum of electrodes whose weights add to zero, and so of any montage.
"""

from functools import cache, lru_cache
from weakref import WeakKeyDictionary

import msgspec
import numpy as np

from strokebox.analysis.measures.leaves import COARSE_STARTS, FINE_SPANS, Leaves, measure_leaves
from strokebox.analysis.signal.frames import FRAME_SAMPLES
from strokebox.analysis.signal.gate import GatedPhase
from strokebox.core.arrays import Floats, median
from strokebox.core.sites import Pair, sites_of
from strokebox.dsp.fixed_point import COUNTS_PER_UV
from strokebox.simulation.head import source_covariance

# Eye movement and sweat lie mostly under 2 Hz, so delta is split by one more wavelet level.
SCALP_BANDS = ("low_delta", "high_delta", "theta", "alpha", "beta")
TINY_POWER = 1e-3  # square microvolts, chosen far under any EEG, to keep logarithms finite
_COARSE_OF_FINE = np.searchsorted(COARSE_STARTS, range(len(FINE_SPANS)), "right") - 1


@cache
def centring(sites: int, *, by_side: bool = False) -> Floats:
    """Return the centring matrix, which sets each site against the mean of all or of its side."""
    groups = 2 if by_side else 1
    size = sites // groups
    return np.kron(np.eye(groups), np.eye(size) - 1 / size)


class Scalp(msgspec.Struct, frozen=True, eq=False):
    pairs: tuple[Pair, ...]
    differences: Floats  # (SCALP_BANDS or FINE_BANDS_HZ, sites, sites), in square microvolts

    def coarse(self) -> "Scalp":
        """Sum FINE_BANDS_HZ into SCALP_BANDS."""
        return Scalp(self.pairs, np.add.reduceat(self.differences, COARSE_STARTS))

    def covariance(self, pairs: tuple[Pair, ...]) -> Floats:
        """Return the covariance of any pairs, against their mean. Absent ones are interpolated."""
        own = sites_of(self.pairs)
        wanted = sites_of(pairs)
        if set(pairs) <= set(self.pairs):
            rows = [own.index(site) for site in wanted]
            return _covariance(self.differences[:, rows][:, :, rows])
        known = _covariance(self.differences)
        weights, unexplained = _interpolation(own, wanted)
        filled: Floats = weights @ known @ weights.T
        filled += np.einsum("bii->b", known)[:, None, None] * unexplained
        return filled


def _covariance(differences: Floats) -> Floats:
    around_mean = centring(differences.shape[-1])
    return -around_mean @ differences @ around_mean / 2


@lru_cache(maxsize=64)
def _interpolation(known: tuple[str, ...], wanted: tuple[str, ...]) -> tuple[Floats, Floats]:
    """Return the kriging weights, and the covariance that they leave unexplained.

    The prior is a head whose sources are all alike.
    """
    sites = tuple(dict.fromkeys(known + wanted))
    prior = source_covariance(sites)
    given, sought = (
        centring(len(some)) @ np.eye(len(sites))[[sites.index(site) for site in some]]
        for some in (known, wanted)
    )
    seen = given @ prior @ given.T
    weights = sought @ prior @ given.T @ np.linalg.pinv(seen, 1e-9, hermitian=True)
    return weights, (sought - weights @ given) @ prior @ sought.T / np.trace(seen)


def measure_scalp(gated: GatedPhase) -> Scalp | None:
    """Return the scalp in SCALP_BANDS, or None when too little is clean to judge."""
    if gated not in _measured:
        leaves = measure_leaves(gated)
        _measured[gated] = scalp_of(leaves).coarse() if leaves else None
    return _measured[gated]


_measured: WeakKeyDictionary[GatedPhase, Scalp | None] = WeakKeyDictionary()


def scalp_of(leaves: Leaves) -> Scalp:
    """Measure each two electrodes in FINE_BANDS_HZ, over the frames in which both were clean.

    No frame counts for more than a typical one, whatever artefact the gate let through.
    """
    energies = leaves.energy([span.start for span in FINE_SPANS])  # (frames, sites, bands)
    power = np.add.reduceat(energies, COARSE_STARTS, axis=-1) / (FRAME_SAMPLES * COUNTS_PER_UV**2)
    sizes = power.sum(axis=1) / leaves.present.sum(axis=1, keepdims=True) + TINY_POWER
    weights = (1 / np.maximum(sizes, median(sizes)))[:, _COARSE_OF_FINE].T  # (bands, frames)
    present = leaves.present.astype(np.float64)
    differences = []
    for span, weight, energy in zip(FINE_SPANS, weights, energies.T, strict=True):
        products = leaves.products(span, weight)
        own = energy * weight @ present
        differences.append((own + own.T - 2 * products) / (present.T * weight @ present))
    return Scalp(leaves.pairs, np.maximum(differences, 0) / (FRAME_SAMPLES * COUNTS_PER_UV**2))
