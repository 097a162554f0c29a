"""Telling slow waves from one side of the brain from the usual differences between the sides.

For the very electrodes in use, a lesion of each patch is added to the reference's people, through
the head model. A linear discriminant then learns which left-right differences that brings, and
which ones healthy people and loose electrodes have anyway. It is mirrored, so neither side is
favoured, and takes milliseconds, so that no montage needs training beforehand.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from strokebox.analysis.measures.scalp import TINY_POWER, centring, sites_of
from strokebox.analysis.result import Region
from strokebox.core.arrays import Floats, median
from strokebox.core.sides import BrainSide
from strokebox.core.sites import POSITIONS, Pair, distance

PATTERNS_FILE = Path(__file__).parents[1] / "measures/lesion_patterns.npy"  # the lab writes it
REGIONS: dict[str, Region] = {
    "whole MCA": "widespread",
    "front MCA": "frontal",
    "back MCA": "parietal",
    "parietal": "parietal",
    "temporal": "temporal",
    "ACA": "frontal",
    "PCA": "occipital",
    "central": "central",
}
# Shares of power in each of SCALP_BANDS: three lesions from delta to theta, and a loose electrode.
_LESION_SPECTRA = np.array(
    [[0.55, 0.35, 0.09, 0.01, 0], [0.22, 0.47, 0.29, 0.02, 0], [0.05, 0.37, 0.52, 0.06, 0]]
)
_LOOSE_SPECTRUM = np.array([0.45, 0.4, 0.15, 0, 0])
_STRENGTHS = np.array([0.5, 0.8, 1.0, 1.3, 2.5])
_LOOSE_UV = 7.0  # the gate drops an electrode that is much worse
_LOOSE_WEIGHT = 0.3
_SHRINKAGE = 0.2
_NEIGHBOURS = 4
# How far a score is scaled down by all that is odd in a recording but is like no lesion.
_MISFIT_WEIGHT = 0.7
# Power on the weak side, in three quarters of its links, in both alpha and beta.
_COLLAPSED_SHARE = 0.4


@cache
def _patterns() -> Floats:
    """(REGIONS, two heads, POSITIONS, generators), for lesions on the left."""
    patterns: Floats = np.load(PATTERNS_FILE).astype(np.float64)
    return patterns


def _links(pairs: tuple[Pair, ...]) -> Floats:
    """Each left site against its nearest neighbours on the left."""
    lefts, links = range(len(pairs)), set()
    for site in lefts:
        nearest = sorted(
            lefts, key=lambda other: round(distance(pairs[site][0], pairs[other][0]), 6)
        )
        links |= {(min(site, other), max(site, other)) for other in nearest[1 : _NEIGHBOURS + 1]}
    sites = np.eye(2 * len(pairs))
    return np.array([sites[first] - sites[second] for first, second in sorted(links)])


@dataclass(frozen=True)
class Focus:
    z: float
    side: BrainSide
    region: Region


class Detector:
    """`cohort` is shaped (people, SCALP_BANDS, sites, sites)."""

    def __init__(self, pairs: tuple[Pair, ...], cohort: Floats, *, bipolar: bool) -> None:
        self._sites, count = sites_of(pairs), len(pairs)
        self._pairs = count
        left = np.concatenate([centring(2 * count, by_side=bipolar)[:count], _links(pairs)])
        self._derivations = np.stack([left, np.roll(left, count, axis=1)])
        power = self.power(cohort)
        healthy = asymmetry_of(power)
        power = np.concatenate([power, power[..., ::-1, :]])

        lesions = np.array(
            [asymmetry_of(power + added).mean(axis=0) for added in self.lesion_powers(len(power))]
        )
        noises = _LOOSE_UV**2 * _LOOSE_SPECTRUM[:, None, None, None] * self._derivations**2
        loose = np.array(
            [asymmetry_of(power + noises[..., site]).mean(axis=0) for site in range(count)]
        )
        spread = healthy.T @ healthy / len(healthy)
        spread += _SHRINKAGE * spread.diagonal().mean() * np.eye(len(spread))
        # The last term is a side that is smaller in every band, which is not slowing of the other.
        self.spread = spread + _LOOSE_WEIGHT * loose.T @ loose / count + 1
        self._precision = np.linalg.inv(self.spread)
        self._weights = lesions @ self._precision
        self._weights /= np.sqrt((self._weights * lesions).sum(axis=1, keepdims=True))

        # These are the scores that each person would have had without themselves in the cohort.
        oddness = ((healthy @ self._precision) * healthy).sum(axis=1)
        left_out = 1 / (1 - oddness / len(healthy))
        self.usual_oddness = float(median(oddness * left_out))
        scores = self.temper(healthy @ self._weights.T * left_out[:, None], oddness * left_out)
        scales = 1.48 * median(np.abs(scores), axis=0)
        for _ in range(3):
            scales = np.sqrt(np.minimum(scores**2, (2.5 * scales) ** 2).mean(axis=0))
        # The more electrodes, the more ways for one cohort to differ from those of the reference.
        self._scales = np.sqrt(scales * np.exp(np.log(scales).mean())) * max(1, count / 4) ** 0.25

    def power(self, covariance: Floats) -> Floats:
        """From (..., sites, sites) to (..., left and right, derivations)."""
        rows = self._derivations.reshape(-1, covariance.shape[-1])
        power: Floats = ((rows @ covariance) * rows).sum(axis=-1)
        return power.reshape(*covariance.shape[:-2], 2, -1)

    def lesion_covariances(self) -> Floats:
        """(REGIONS, two heads, sites, sites), for lesions on the left."""
        patterns = _patterns()[:, :, [list(POSITIONS).index(site) for site in self._sites]]
        return patterns @ patterns.swapaxes(-1, -2)

    def lesion_powers(self, people: int) -> Floats:
        """The power that each patch adds, with the heads, spectra and strengths dealt out."""
        power, turn = self.power(self.lesion_covariances()), np.arange(people)
        shares = (
            _LESION_SPECTRA[turn % len(_LESION_SPECTRA)]
            * _STRENGTHS[turn % len(_STRENGTHS), None] ** 2
        )
        added: Floats = power[:, turn % 2, None] * shares[..., None, None]
        return added

    def temper(self, scores: Floats, oddness: Floats, weight: float = _MISFIT_WEIGHT) -> Floats:
        """Shrink each score by how much of the asymmetry its lesion leaves unexplained."""
        misfit = np.maximum(oddness[..., None] - scores**2, 0) / self.usual_oddness
        tempered: Floats = scores / np.sqrt(1 - weight + weight * misfit)
        return tempered

    def find(self, covariance: Floats) -> Focus:
        """The lesion that fits best, however weakly."""
        asymmetry = asymmetry_of(self.power(covariance))
        fits = self._weights @ asymmetry
        z = self.temper(fits, asymmetry @ self._precision @ asymmetry) / self._scales
        sign = np.sign(fits[np.abs(fits).argmax()])
        side = BrainSide.LEFT if sign > 0 else BrainSide.RIGHT
        return Focus(float((sign * z).max()), side, list(REGIONS.values())[(sign * fits).argmax()])

    def collapsed_side(self, covariance: Floats) -> BrainSide | None:
        """The side whose own rhythms have all but gone, with or without slow waves."""
        fast = self.power(covariance)[-2:, :, self._pairs :] + TINY_POWER
        for side in BrainSide:
            shares = fast[:, side.column] / fast[:, side.other.column]
            links = np.linspace(0, 1, shares.shape[-1])
            if max(np.interp(0.75, links, band) for band in np.sort(shares)) < _COLLAPSED_SHARE:
                return side
        return None


def asymmetry_of(power: Floats) -> Floats:
    """From (..., bands, left and right, derivations) to ln(left / right), in one row."""
    ratio = np.log((power[..., 0, :] + TINY_POWER) / (power[..., 1, :] + TINY_POWER))
    flat: Floats = ratio.reshape(*ratio.shape[:-2], -1)
    return flat
