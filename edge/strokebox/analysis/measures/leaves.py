"""The clean frames of a phase as an integer db4 wavelet packet, 1 Hz wide where slowing lies."""

import itertools

import msgspec
import numpy as np

from strokebox.analysis.signal.features import ALPHA, BAND_SPANS, BETA, DELTA, THETA
from strokebox.analysis.signal.frames import FRAME_S, FRAME_SAMPLES, in_batches
from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S, GatedPhase
from strokebox.core.arrays import Flags, Floats, Integers
from strokebox.core.sites import CYTON_16, EMOTIV, MINIMUM_PAIRS, Pair, sites_of
from strokebox.dsp import wavelet
from strokebox.dsp.fixed_point import COUNTS_PER_UV

# The leaves of the wavelet packet at 128 Hz, with alpha's upper two joined, and beta whole.
_EDGES_HZ = (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 32)
FINE_BANDS_HZ = tuple(itertools.pairwise(_EDGES_HZ))
# A frame has as many coefficients in each hertz as it has half seconds.
FINE_SPANS = tuple(slice(2 * FRAME_S * low, 2 * FRAME_S * high) for low, high in FINE_BANDS_HZ)
COARSE_STARTS = [_EDGES_HZ.index(hz) for hz in (0, 2, 4, 8, 16)]  # where each of SCALP_BANDS begins
# After the packet come delta and theta before they were split, in which a narrow line still shows.
UNSPLIT = slice(BAND_SPANS[BETA].stop, BAND_SPANS[BETA].stop + BAND_SPANS[THETA].stop)
_FRAMES_PER_PRODUCT = 45  # chosen to bound the working memory
_FEWEST_SHARED_FRAMES = 4  # chosen, with no fit on record
# The recordings that the references and networks come from have these ten pairs between them.
_USUAL_SITES = frozenset(CYTON_16 + EMOTIV)
MOST_PAIRS = 10


class Leaves(msgspec.Struct, frozen=True, eq=False):
    """The wavelet packet coefficients of a phase's clean frames.

    Arrays start with (frames, the left sites and then the right).
    """

    pairs: tuple[Pair, ...]
    values: Integers  # against the mean of the clean electrodes, and 0 where not `present`
    present: Flags
    bipolar: bool

    @property
    def seconds(self) -> int:
        return len(self.values) * FRAME_S

    def band_power(self, filters: Floats | None = None) -> Floats:
        """Return (frames, sites or rows of `filters`, SCALP_BANDS), in square microvolts."""
        starts = [FINE_SPANS[band].start for band in COARSE_STARTS]
        return self.energy(starts, filters) / (FRAME_SAMPLES * COUNTS_PER_UV**2)

    def energy(self, starts: list[int], filters: Floats | None = None) -> Floats:
        """Sum the squares of the coefficients from each of `starts` to the next."""
        parts = []
        for batch in in_batches(len(self.values)):
            values = self.values[batch, :, : UNSPLIT.start].astype(np.float64)
            values = values if filters is None else filters @ values
            parts.append(np.add.reduceat(values * values, starts, axis=-1))
        return np.concatenate(parts)

    def products(self, span: slice, weights: Floats) -> Floats:
        """Return (sites, sites): the products of one band's coefficients, summed over frames."""
        products = np.zeros((self.values.shape[1],) * 2)
        for first in range(0, len(weights), _FRAMES_PER_PRODUCT):
            some = slice(first, first + _FRAMES_PER_PRODUCT)
            values = self.values[some, :, span].transpose(1, 0, 2) * np.sqrt(weights[some, None])
            rows = values.reshape(len(values), -1)
            products += rows @ rows.T
        return products


def measure_leaves(gated: GatedPhase, least_s: float = MINIMUM_CLEAN_S) -> Leaves | None:
    """Transform a phase's clean frames, or return None if too few pairs or seconds are clean."""
    if gated.clean_seconds < least_s or len(pairs := _readable_pairs(gated)) < MINIMUM_PAIRS:
        return None
    columns = [gated.features.sites.index(site) for site in sites_of(pairs)]
    chosen = gated.good_frames & gated.clean[:, columns].any(axis=1)
    present = gated.clean[chosen][:, columns]
    values = gated.measure(
        lambda frames: gated.features.frames.coefficients(frames)[..., : UNSPLIT.start],
        lambda coefficients: _split(coefficients[:, columns]),
        chosen,
    )
    values[~present] = 0
    return Leaves(pairs, values, present, gated.features.info.bipolar)


def _readable_pairs(gated: GatedPhase) -> tuple[Pair, ...]:
    """Choose up to ten usable pairs, each two of which were clean together for a while."""
    usual_first = sorted(gated.usable_pairs, key=lambda pair: pair[0] not in _USUAL_SITES)
    pairs = [pair for pair in gated.usable_pairs if pair in usual_first[:MOST_PAIRS]]
    while pairs:
        columns = [gated.features.sites.index(left) for left, _ in pairs]
        clean = gated.clean[gated.good_frames][:, columns].astype(int)
        lacking = (clean.T @ clean < _FEWEST_SHARED_FRAMES).any(axis=0)
        if not lacking.any():
            break
        del pairs[np.where(lacking, clean.sum(axis=0), np.inf).argmin()]
    return tuple(pairs)


def _split(coefficients: Integers) -> Integers:
    """Split delta, theta and alpha by two more levels, each frame by itself."""
    parts = []
    for band in (DELTA, THETA, ALPHA):
        leaves = wavelet.packet(coefficients[..., BAND_SPANS[band]], "db4", 2)
        # Decimating a high-pass mirrors its spectrum, so a detail's leaves come fastest first.
        parts += list(leaves if band == DELTA else leaves[::-1])
    unsplit = coefficients[..., : BAND_SPANS[THETA].stop]
    return np.concatenate([*parts, coefficients[..., BAND_SPANS[BETA]], unsplit], axis=-1)
