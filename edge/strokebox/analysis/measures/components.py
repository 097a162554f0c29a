"""The slow sources that differ most between a head and its mirror image.

The method is common spatial patterns (CSP), between a covariance and its mirror. A source that
both sides share, such as a blink or the waves of dozing, cancels. What is left has a field over
the scalp, whose shape tells a lesion from an electrode.
"""

import msgspec
import numpy as np

from strokebox.analysis.measures.scalp import TINY_POWER
from strokebox.core.arrays import Floats, median

# Cleaned recordings lack some dimensions, in which any difference would otherwise look huge.
# It is a share of the median site's power. No fit is on record; the networks were trained with it.
_DIAGONAL_LOADING = 0.04


class Components(msgspec.Struct, frozen=True, eq=False):
    """The two most one-sided sources in each of some covariances.

    Arrays start with (the covariances given, the strongest component and the next).
    """

    filters: Floats  # (..., sites), of unit length
    fields: Floats  # (..., sites); 0 at the median site, and 1 at the strongest
    log_ratios: Floats  # of the power through a filter to that through its mirror
    log_sizes: Floats  # of the power at the strongest site, to the median site's own


def mirrored(values: Floats, axis: int = -1) -> Floats:
    """Swap the left sites and the right along an axis."""
    return np.roll(values, values.shape[axis] // 2, axis)


def regularise(covariances: Floats) -> Floats:
    """Scale each of (covariances, sites, sites) to its median site, and make it invertible."""
    level = median(np.einsum("bii->bi", covariances), axis=-1)[:, None, None] + TINY_POWER
    # Two electrodes are compared over their own shared frames, which can leave a power below zero.
    powers, axes = np.linalg.eigh(covariances / level)
    loaded: Floats = (
        axes * (np.maximum(powers, 0) + _DIAGONAL_LOADING)[:, None] @ axes.swapaxes(1, 2)
    )
    return loaded


def one_sided_components(loaded: Floats) -> Components:
    """Find two components in each of some covariances from `regularise`."""
    plain = loaded - _DIAGONAL_LOADING * np.eye(loaded.shape[-1])
    whitening = np.linalg.inv(np.linalg.cholesky(loaded + mirrored(mirrored(loaded), -2)))
    shares, directions = np.linalg.eigh(whitening @ loaded @ whitening.swapaxes(1, 2))
    shares = shares[:, :-3:-1]
    filters = directions[..., :-3:-1].swapaxes(1, 2) @ whitening
    fields = filters @ plain / np.sqrt(shares)[..., None]
    fields -= median(fields, axis=-1)[..., None]
    peaks = np.take_along_axis(fields, np.abs(fields).argmax(axis=-1, keepdims=True), axis=-1)
    return Components(
        filters=filters / np.linalg.norm(filters, axis=-1, keepdims=True),
        fields=fields * peaks / (peaks**2 + 1e-9),
        log_ratios=np.log(shares / (1 - shares)),
        log_sizes=np.log(peaks[..., 0] ** 2 + TINY_POWER),
    )
