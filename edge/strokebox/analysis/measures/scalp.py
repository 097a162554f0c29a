"""A phase as the power of the difference between each two electrodes, band by band.

A difference holds nothing of the reference electrode. Together they give the power of any
weighted sum of electrodes whose weights add to zero, and so of any montage.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from strokebox.analysis.signal.features import ALPHA, BAND_SPANS, BETA, DELTA, THETA
from strokebox.analysis.signal.frames import FRAME_S, FRAME_SAMPLES, in_batches
from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S, GatedPhase
from strokebox.analysis.signal.quality import Problem
from strokebox.core.arrays import Flags, Floats, Integers, median
from strokebox.core.sites import Pair
from strokebox.dsp import wavelet
from strokebox.dsp.fixed_point import COUNTS_PER_UV
from strokebox.simulation.head import source_directions, spheres

MINIMUM_PAIRS = 3
# Eye movement and sweat lie mostly under 2 Hz, so delta is split by one more wavelet level.
SCALP_BANDS = ("low_delta", "high_delta", "theta", "alpha", "beta")
TINY_POWER = 1e-3
_SENSOR_NOISE_SHARE = 0.03


def sites_of(pairs: Sequence[Pair]) -> tuple[str, ...]:
    """The left sites, then the right. Every array here has them in this order."""
    return tuple(pair[side] for side in (0, 1) for pair in pairs)


@cache
def centring(sites: int, *, by_side: bool = False) -> Floats:
    """The matrix that measures each site against the mean of all, or of its own side."""
    groups = 2 if by_side else 1
    size = sites // groups
    return np.kron(np.eye(groups), np.eye(size) - 1 / size)


@dataclass(frozen=True, eq=False)
class Scalp:
    pairs: tuple[Pair, ...]
    differences: Floats  # (SCALP_BANDS, sites, sites), in square microvolts

    def covariance(self, pairs: tuple[Pair, ...]) -> Floats:
        """At any pairs, against their mean. Those that were not recorded are interpolated."""
        own, wanted = sites_of(self.pairs), sites_of(pairs)
        if set(pairs) <= set(self.pairs):
            rows = [own.index(site) for site in wanted]
            return _covariance(self.differences[:, rows][:, :, rows])
        known, (weights, unexplained) = _covariance(self.differences), _interpolation(own, wanted)
        filled: Floats = weights @ known @ weights.T
        filled += np.einsum("bii->b", known)[:, None, None] * unexplained
        return filled


def _covariance(differences: Floats) -> Floats:
    around_mean = centring(differences.shape[-1])
    return -around_mean @ differences @ around_mean / 2


@lru_cache(maxsize=64)
def _interpolation(known: tuple[str, ...], wanted: tuple[str, ...]) -> tuple[Floats, Floats]:
    """Kriging, for a head whose sources are all alike: the weights, and what they leave out."""
    sites, sources = list(dict.fromkeys(known + wanted)), source_directions()[::3]
    field = spheres()[0].lead_field(sites, sources, sources)
    prior = field @ field.T
    prior += _SENSOR_NOISE_SHARE * prior.diagonal().mean() * np.eye(len(sites))
    given, sought = (
        centring(len(some)) @ np.eye(len(sites))[[sites.index(site) for site in some]]
        for some in (known, wanted)
    )
    seen = given @ prior @ given.T
    weights = sought @ prior @ given.T @ np.linalg.pinv(seen, 1e-9, hermitian=True)
    return weights, (sought - weights @ given) @ prior @ sought.T / np.trace(seen)


def _common_frames(gated: GatedPhase) -> tuple[tuple[Pair, ...], Flags]:
    """Frames in which all the pairs are clean. The worst pairs go if they leave too few."""
    sites, needed = gated.features.sites, MINIMUM_CLEAN_S / FRAME_S
    clean = {pair: gated.clean[:, sites.index(pair[0])] for pair in gated.usable_pairs}
    while (frames := np.all(list(clean.values()), axis=0)).sum() < needed:
        if len(clean) == MINIMUM_PAIRS:
            columns = [sites.index(site) for site in sites_of(list(clean))]
            in_contact = (gated.problems[:, columns] < Problem.NOISE).all(axis=1)
            return tuple(clean), gated.good_frames & in_contact
        del clean[min(clean, key=lambda pair: clean[pair].sum())]
    return tuple(clean), frames


def measure_scalp(gated: GatedPhase) -> Scalp | None:
    """Return None when too little is clean to judge."""
    if gated not in _measured:
        _measured[gated] = _measure(gated)
    return _measured[gated]


_measured: WeakKeyDictionary[GatedPhase, Scalp | None] = WeakKeyDictionary()


def _measure(gated: GatedPhase) -> Scalp | None:
    if len(gated.usable_pairs) < MINIMUM_PAIRS or gated.clean_seconds < MINIMUM_CLEAN_S:
        return None
    pairs, frames = _common_frames(gated)
    if frames.sum() * FRAME_S < MINIMUM_CLEAN_S / 2:
        return None
    columns = [gated.features.sites.index(site) for site in sites_of(pairs)]
    chosen, deltas, faster = gated.frames[frames], [], []
    for batch in in_batches(len(chosen)):
        values = gated.features.frames.coefficients(chosen[batch])[
            :, columns, : BAND_SPANS[BETA].stop
        ]
        values -= values[:, :1].copy()  # now, so that the rounding of the next level cannot see it
        deltas.append(values[..., BAND_SPANS[DELTA]].copy())
        faster.append([_products(values[..., BAND_SPANS[band]]) for band in (THETA, ALPHA, BETA)])
    delta = np.concatenate(deltas).transpose(1, 0, 2).reshape(len(columns), -1)
    halves = (
        half.reshape(len(columns), len(chosen), -1).transpose(1, 0, 2)
        for half in wavelet.decompose(delta, "db4", 1)
    )
    bands = itertools.chain(map(_products, halves), map(np.concatenate, zip(*faster, strict=True)))
    return Scalp(
        pairs, np.array(list(map(_typical_differences, bands))) / (FRAME_SAMPLES * COUNTS_PER_UV**2)
    )


def _products(values: Integers) -> Floats:
    """Whole numbers under 2**24 keep these sums exact, and so alike on every processor."""
    by_frame = values.astype(np.float64)
    return by_frame @ by_frame.transpose(0, 2, 1)


def _typical_differences(products: Floats) -> Floats:
    """No frame counts for more than a typical one, whatever artefact the gate let through."""
    own = np.einsum("fii->fi", products)
    apart = own[:, :, None] + own[:, None, :] - 2 * products
    sizes = apart.sum(axis=(1, 2)) + 1
    typical: Floats = np.average(apart, axis=0, weights=1 / np.maximum(sizes, median(sizes)))
    return typical
