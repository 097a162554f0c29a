"""The physical detector: how far a head's left-right differences go the way of a lesion's.

For the very electrodes in use, a lesion of each patch is added to the reference's people, through
the head model. Fisher's linear discriminant then learns which differences that brings, and which
ones healthy people and loose electrodes have anyway. It is mirrored, so neither side is favoured,
and takes milliseconds, so that no montage needs training beforehand.
"""

import msgspec
import numpy as np

from strokebox.analysis.measures.lesion_fields import REGIONS, lesion_covariances
from strokebox.analysis.measures.scalp import TINY_POWER, centring
from strokebox.analysis.result import Region
from strokebox.core.arrays import Floats, median
from strokebox.core.sides import BrainSide
from strokebox.core.sites import Pair, distance

# Shares of power in each of SCALP_BANDS, as the wavelets see three simulated lesions from delta to
# theta, and a simulated loose electrode.
_LESION_SPECTRA = np.array(
    [[0.55, 0.35, 0.09, 0.01, 0], [0.22, 0.47, 0.29, 0.02, 0], [0.05, 0.37, 0.52, 0.06, 0]]
)
_LOOSE_SPECTRUM = np.array([0.45, 0.4, 0.15, 0, 0])

_SD_PER_MEDIAN_ABSOLUTE_DEVIATION = 1.48  # 1 / the normal distribution's upper quartile

# Chosen, with no fit on record.
_STRENGTHS = np.array([0.5, 0.8, 1.0, 1.3, 2.5])  # around the standard lesion's
_WINSORISING_SD = 2.5
_WINSORISING_ROUNDS = 3
# Of a side that is smaller in every band, which is not slowing of the other.
_UNEVEN_GAIN_VARIANCE = 1

# Tuned on the healthy cohorts and simulated lesions of `python -m evidence DATA alarms lesions`,
# which scores them but does not search for them.
_LOOSE_UV = 7.0
_LOOSE_WEIGHT = 0.3
_DIAGONAL_LOADING = 0.2
_NEIGHBOURS = 4
_RESIDUAL_WEIGHT = 0.7
# The more electrodes, the more ways for one cohort to differ from those of the reference.
_WIDENING_EXPONENT = 0.25
_PAIRS_WITHOUT_WIDENING = 4


def _neighbour_derivations(pairs: tuple[Pair, ...]) -> Floats:
    """Return the derivations of each left site against its nearest neighbours on the left."""
    lefts = range(len(pairs))
    links = set()
    for site in lefts:
        nearest = sorted(
            lefts, key=lambda other: round(distance(pairs[site][0], pairs[other][0]), 6)
        )
        links |= {(min(site, other), max(site, other)) for other in nearest[1 : _NEIGHBOURS + 1]}
    sites = np.eye(2 * len(pairs))
    return np.array([sites[first] - sites[second] for first, second in sorted(links)])


class Detection(msgspec.Struct, frozen=True):
    """How well each side's best patch fits, as a z-score among healthy people."""

    z: dict[BrainSide, float]
    regions: dict[BrainSide, Region]
    side: BrainSide  # that of the best fit of all

    @property
    def signed_z(self) -> float:
        """The z-score of the side that fits best, positive on the right."""
        return self.z[self.side] * (1 if self.side == BrainSide.RIGHT else -1)


class Detector:
    """Fisher's linear discriminant for each patch, at one set of pairs.

    It is fitted to a `cohort` of covariances, shaped (people, SCALP_BANDS, sites, sites).
    """

    def __init__(self, pairs: tuple[Pair, ...], cohort: Floats, *, bipolar: bool) -> None:
        self.pairs = pairs
        count = len(pairs)
        left = np.concatenate(
            [centring(2 * count, by_side=bipolar)[:count], _neighbour_derivations(pairs)]
        )
        self._derivations = np.stack([left, np.roll(left, count, axis=1)])
        power = self.power(cohort)
        healthy = _log_left_over_right(power)
        power = np.concatenate([power, power[..., ::-1, :]])

        lesions = np.array(
            [
                _log_left_over_right(power + added).mean(axis=0)
                for added in self.lesion_powers(len(power))
            ]
        )
        noises = _LOOSE_UV**2 * _LOOSE_SPECTRUM[:, None, None, None] * self._derivations**2
        loose = np.array(
            [_log_left_over_right(power + noises[..., site]).mean(axis=0) for site in range(count)]
        )
        spread = healthy.T @ healthy / len(healthy)
        spread += _DIAGONAL_LOADING * spread.diagonal().mean() * np.eye(len(spread))
        self.covariance = spread + _LOOSE_WEIGHT * loose.T @ loose / count + _UNEVEN_GAIN_VARIANCE
        self._precision = np.linalg.inv(self.covariance)
        self._weights = lesions @ self._precision
        self._weights /= np.sqrt((self._weights * lesions).sum(axis=1, keepdims=True))

        # These are the scores that each person would have had without themselves in the cohort.
        mahalanobis = ((healthy @ self._precision) * healthy).sum(axis=1)
        left_out = 1 / (1 - mahalanobis / len(healthy))
        self._usual_mahalanobis = float(median(mahalanobis * left_out))
        fits = healthy @ self._weights.T * left_out[:, None]
        scales = _winsorised_sd(self.studentise(fits, mahalanobis * left_out))
        widening = max(1, count / _PAIRS_WITHOUT_WIDENING) ** _WIDENING_EXPONENT
        self._scales = np.sqrt(scales * np.exp(np.log(scales).mean())) * widening

    def power(self, covariance: Floats) -> Floats:
        """Return the power in each derivation.

        (..., sites, sites) becomes (..., left and right, derivations).
        """
        rows = self._derivations.reshape(-1, covariance.shape[-1])
        # Electrodes that were clean at different times can leave a power just below zero.
        power: Floats = np.maximum(((rows @ covariance) * rows).sum(axis=-1), 0)
        return power.reshape(*covariance.shape[:-2], 2, -1)

    def lesion_powers(self, people: int) -> Floats:
        """Return the power that each patch adds, with heads, spectra and strengths dealt out."""
        power = self.power(lesion_covariances(self.pairs))
        turn = np.arange(people)
        strengths = _STRENGTHS[turn % len(_STRENGTHS), None]
        shares = _LESION_SPECTRA[turn % len(_LESION_SPECTRA)] * strengths**2
        added: Floats = power[:, turn % 2, None] * shares[..., None, None]
        return added

    def studentise(self, fits: Floats, mahalanobis: Floats) -> Floats:
        """Divide each fit by the size of what its lesion leaves unexplained.

        `mahalanobis` is the square of the whole asymmetry's Mahalanobis distance.
        """
        residual = np.maximum(mahalanobis[..., None] - fits**2, 0) / self._usual_mahalanobis
        scores: Floats = fits / np.sqrt(1 - _RESIDUAL_WEIGHT + _RESIDUAL_WEIGHT * residual)
        return scores

    def detect(self, covariance: Floats) -> Detection:
        """Find the patch that fits best on each side, however weakly."""
        asymmetry = _log_left_over_right(self.power(covariance))
        fits = self._weights @ asymmetry
        z = self.studentise(fits, asymmetry @ self._precision @ asymmetry) / self._scales
        signs = {BrainSide.LEFT: 1, BrainSide.RIGHT: -1}
        regions = list(REGIONS.values())
        return Detection(
            z={side: float((sign * z).max()) for side, sign in signs.items()},
            regions={side: regions[(sign * fits).argmax()] for side, sign in signs.items()},
            side=max(signs, key=lambda side: (signs[side] * fits).max()),
        )


def _winsorised_sd(scores: Floats) -> Floats:
    """Estimate each column's SD about zero, starting from its median absolute deviation."""
    scales: Floats = _SD_PER_MEDIAN_ABSOLUTE_DEVIATION * median(np.abs(scores), axis=0)
    for _ in range(_WINSORISING_ROUNDS):
        scales = np.sqrt(np.minimum(scores**2, (_WINSORISING_SD * scales) ** 2).mean(axis=0))
    return scales


def _log_left_over_right(power: Floats) -> Floats:
    """Return ln(left / right) in one row, from (..., bands, left and right, derivations)."""
    ratio = np.log((power[..., 0, :] + TINY_POWER) / (power[..., 1, :] + TINY_POWER))
    flat: Floats = ratio.reshape(*ratio.shape[:-2], -1)
    return flat
