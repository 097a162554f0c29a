"""What the networks that decide the side are given. Training and the box both build it here.

Every input is made twice, once for each hemisphere as "own" against the "other", and a network
only ever answers for "own". Mirroring the head swaps the two, and so mirrors the answer exactly.
No input depends on the reference electrode, and none on which pairs a montage has.
"""

from functools import lru_cache

import msgspec
import numpy as np

from strokebox.analysis.measures.components import mirrored, one_sided_components, regularise
from strokebox.analysis.measures.leaves import FINE_BANDS_HZ, UNSPLIT, Leaves
from strokebox.analysis.measures.lesion_fields import REGIONS, lesion_covariances
from strokebox.analysis.measures.scalp import SCALP_BANDS, TINY_POWER, Scalp, centring, scalp_of
from strokebox.core.arrays import Floats, Integers, median
from strokebox.core.sites import POSITIONS, Pair, sites_of
from strokebox.simulation.head import directions_of

Columns = dict[str, Floats]

INPUTS_VERSION = 1  # a bundle states the one that it was trained on
_FINE = tuple(f"{low}-{high}" for low, high in FINE_BANDS_HZ)
_BROAD = ("0-2", "2-4", "4-6", "6-8", "8-12", "12-32")
_BROAD_STARTS = [0, 2, 4, 6, 8, 10]  # in _FINE
_OCTAVE_STARTS = [0, 4, 8, 11]  # in _FINE, of the wavelets' delta, theta, alpha and beta
# The fine bands in which one-sided components are sought. The last is the main one.
_SLOW = {"0-2": slice(0, 2), "2-4": slice(2, 4), "4-8": slice(4, 8), "1-8": slice(1, 8)}
_SPATIAL = _SLOW | {"8-32": slice(8, 12)}
_DERIVATIONS = ("side_mean", "nearest", "second", "residual")
# These two and the bands above were chosen, with no fit on record. The networks learnt with them.
_FLOOR_SHARE = 0.01  # of a band's level; it stands for the amplifier's noise in every logarithm
# The scalp's correlation falls to 1/e where 1 - cos(angle) is this, at 46 degrees.
_SMOOTHNESS = 0.3
SHORTEST_S = 8  # of clean signal, in any example that the networks learnt from
_LONGEST_TRAINED_S = 64  # the longest example


class Inputs(msgspec.Struct, frozen=True, eq=False):
    """Both networks' inputs for one session.

    Each array starts with (the left hemisphere as own, and then the right).
    """

    scalp: Scalp  # in FINE_BANDS_HZ
    seconds: int
    site_names: tuple[str, ...]
    by_site: Floats  # (..., pairs, site_names), for the FNN
    frame_names: tuple[str, ...]
    by_frame: Floats  # (..., frames, frame_names), for the LSTM


class _Geometry(msgspec.Struct, frozen=True, eq=False):
    average: Floats  # (sites, sites)
    derivations: Floats  # (_DERIVATIONS and the link across the head, sites, sites)
    neighbours: Integers  # (the nearest on the same side and the second, sites)
    places: Columns
    lesions: Floats  # (lesions on the left, sites, sites), each with a trace of 1


@lru_cache(maxsize=32)
def _geometry(pairs: tuple[Pair, ...], bipolar: bool) -> _Geometry:
    sites = sites_of(pairs)
    count = len(pairs)
    cosines = (directions_of(sites) @ directions_of(sites).T).round(9)
    order = np.argsort(-cosines[:count, :count], axis=1, kind="stable")[:, 1:3].T
    neighbours = np.hstack([order, order + count])
    average = centring(len(sites), by_side=bipolar)
    each = np.eye(len(sites))
    # A residual is what a site has that smooth interpolation from all the others cannot explain.
    smooth = np.exp((cosines - 1) / _SMOOTHNESS) + _FLOOR_SHARE * each
    precision = average @ np.linalg.inv(average @ smooth @ average + each - average) @ average
    derivations = [
        centring(len(sites), by_side=True),
        *(each - each[neighbours]),
        precision / precision.diagonal()[:, None],
        (each - mirrored(each)) @ average,
    ]
    x, y = np.array([POSITIONS[site] for site in sites]).T
    angles = np.arccos(np.take_along_axis(cosines, neighbours.T, axis=1).T)
    places = {"x": np.abs(x), "y": y, "angle_nearest": angles[0], "angle_second": angles[1]}
    lesions = (average @ lesion_covariances(pairs) @ average).reshape(-1, *average.shape)
    lesions /= np.einsum("lii->l", lesions)[:, None, None]
    return _Geometry(average, np.array(derivations), neighbours, places, lesions)


def build_inputs(leaves: Leaves) -> Inputs:
    """Build both networks' inputs from the clean frames of a session."""
    scalp = scalp_of(leaves)
    head = _Head(scalp, leaves.bipolar)
    shared = head.whole_head(leaves.seconds) | {"line_share": _line_share(leaves, head.main_filter)}
    by_site = head.sites() | {name: value[..., None] for name, value in shared.items()}
    lasting = {name: shared[name][..., None] for name in _FOR_THE_LSTM}
    by_frame = _frames(leaves, head, shared["own_share_1-8"]) | lasting
    return Inputs(
        scalp, leaves.seconds, tuple(by_site), _stack(by_site), tuple(by_frame), _stack(by_frame)
    )


def _stack(columns: Columns) -> Floats:
    shape = next(iter(columns.values())).shape
    stacked = np.empty((*shape, len(columns)), np.float32)
    for place, column in enumerate(columns.values()):
        stacked[..., place] = column
    return stacked


def _named(prefix: str, names: tuple[str, ...], rows: Floats) -> Columns:
    return {f"{prefix}_{name}": row for name, row in zip(names, rows, strict=True)}


def _by_side(values: Floats) -> Floats:
    """Reshape (..., sites) to (..., left and right, pairs)."""
    return values.reshape(*values.shape[:-1], 2, -1)


class _Head:
    """The inputs that come from the spectrum of the whole session."""

    def __init__(self, scalp: Scalp, bipolar: bool) -> None:
        self.geometry = _geometry(scalp.pairs, bipolar)
        self._bipolar = bipolar
        average = self.geometry.average
        self._fine = average @ scalp.covariance(scalp.pairs) @ average
        self._power = np.maximum(np.einsum("bii->bi", self._fine), 0) + TINY_POWER
        self._level = median(self._power, axis=1)
        even = self._fine / self._level[:, None, None]
        loaded = regularise(np.array([even[bands].sum(axis=0) for bands in _SPATIAL.values()]))
        self._precisions = average @ np.linalg.inv(loaded) @ average
        self._components = one_sided_components(loaded[: len(_SLOW)])
        self.main_filter: Floats = self._components.filters[-1, 0] @ average

    def sites(self) -> Columns:
        """Return the columns that differ from site to site, each (left and right, pairs)."""
        fine = _by_side(np.log(self._power / self._level[:, None] + _FLOOR_SHARE))
        columns = _named("asymmetry", _FINE, fine - fine[:, ::-1])
        broad = np.add.reduceat(self._fine, _BROAD_STARTS)
        level = np.add.reduceat(self._level, _BROAD_STARTS)[:, None]
        rows = np.array([self.geometry.average, *self.geometry.derivations])[:, None]
        power = np.maximum((rows @ broad * rows).sum(axis=-1), 0)
        average, *others, across = _by_side(np.log(power / level + _FLOOR_SHARE))
        columns |= _named("level", _BROAD, (average + average[:, ::-1]) / 2)
        for name, logs in zip(_DERIVATIONS, others, strict=True):
            columns |= _named(f"{name}_asymmetry", _BROAD, logs - logs[:, ::-1])
            if name != "side_mean":
                columns |= _named(f"{name}_level", _BROAD, (logs + logs[:, ::-1]) / 2)
        columns |= _named("across_level", _BROAD, across)
        delta, theta, alpha, beta = _by_side(np.add.reduceat(self._power, _OCTAVE_STARTS))
        ratios = {"dar": delta / alpha, "dtabr": (delta + theta) / (alpha + beta)}
        for name, ratio in ratios.items():
            columns[f"log_{name}"] = np.log(ratio)
            columns[f"log_{name}_asymmetry"] = np.log(ratio / ratio[::-1])
        # What a site has that no other shares, by the recording's own covariance.
        unique = _by_side(-np.log(np.einsum("bii->bi", self._precisions)))
        columns |= _named("unique", tuple(_SPATIAL), unique)
        places = {name: _by_side(values) for name, values in self.geometry.places.items()}
        return columns | self._fields() | places

    def _fields(self) -> Columns:
        found = self._components
        # Where the two sides are all but alike, the strongest difference has no meaningful shape.
        fields = found.fields * np.minimum(1, 2 * found.log_ratios)[..., None]
        named = dict(zip(_SLOW, fields[:, 0], strict=True)) | {"second": fields[-1, 1]}
        columns = {}
        for name, field in named.items():
            columns[f"field_{name}"] = _by_side(field)
            columns[f"other_field_{name}"] = _by_side(field)[::-1]
        nearest, second = _by_side(fields[-1, 0][self.geometry.neighbours])
        return columns | {"field_at_nearest": nearest, "field_at_second": second}

    def whole_head(self, seconds: float) -> Columns:
        """Return the columns that all sites share, each one number or (left and right)."""
        level = np.log(self._level)
        columns = _named("spectrum", _FINE, level - level.mean())
        found = self._components
        fields = found.fields[:, 0]
        energy = (_by_side(fields) ** 2).sum(axis=-1) + TINY_POWER
        total = energy.sum(axis=-1, keepdims=True)
        centred = fields @ self.geometry.average
        centred /= np.linalg.norm(centred, axis=-1, keepdims=True) + TINY_POWER
        either = np.stack([centred, mirrored(centred)], axis=1)
        fits = (either[:, None] @ self.geometry.lesions * either[:, None]).sum(axis=-1).max(axis=1)
        residual = self.geometry.derivations[_DERIVATIONS.index("residual")]
        slow = tuple(_SLOW)
        columns |= _named("own_share", slow, 2 * energy / total - 1)
        columns |= _named("lesion_fit", slow, fits)
        columns |= _named("log_ratio", slow, found.log_ratios[:, 0])
        columns |= _named("log_size", slow, found.log_sizes[:, 0])
        through = np.array([self.main_filter, mirrored(self.main_filter)])
        power = np.maximum((through @ self._fine * through).sum(axis=-1), 0)
        logs = np.log(power / self._level[:, None] + _FLOOR_SHARE)
        columns |= _named("component", _FINE, logs[:, 0] - logs[:, 1])
        return (
            columns
            | self._beamformers()
            | {
                "log_ratio_second": found.log_ratios[-1, 1],
                "field_breadth": np.log(total[-1, 0]),
                "field_roughness": np.linalg.norm(residual @ centred[-1]),
                "log_power": level.mean(),
                "log_pairs": np.log(fields.shape[-1] / 2),
                "bipolar": np.float64(self._bipolar),
                "log_seconds": np.log(min(seconds, _LONGEST_TRAINED_S)),
            }
        )

    def _beamformers(self) -> Columns:
        """Return the power at each patch by Capon's beamformer, which shuns noisy sites."""
        either = np.stack([self._precisions, mirrored(mirrored(self._precisions), -2)], axis=1)
        passed = np.einsum("bsij,lij->bls", either, self.geometry.lesions)
        power = -np.log(passed.reshape(len(_SPATIAL), len(REGIONS), -1, 2).mean(axis=2))
        asymmetries = dict(zip(_SPATIAL, power - power[..., ::-1], strict=True))
        columns = _named("beam", tuple(REGIONS), power[len(_SLOW) - 1] - power[-1])
        for band in ("0-2", "2-4", "4-8", "8-32"):
            columns |= _named(f"beam_asymmetry_{band}", tuple(REGIONS), asymmetries[band])
        return columns


_FOR_THE_LSTM = (
    *(f"beam_asymmetry_{band}_whole MCA" for band in ("2-4", "4-8", "8-32")),
    *(f"{name}_{band}" for name in ("own_share", "lesion_fit") for band in _SLOW),
    "log_size_1-8",
    "field_breadth",
    "field_roughness",
    "line_share",
    "log_power",
    "log_pairs",
)


def _line_share(leaves: Leaves, spatial_filter: Floats) -> Floats:
    """Return the share of a component's 0-8 Hz power that lies in its strongest half hertz."""
    frames = len(leaves.values) // 2 * 2
    waves = np.einsum("s,fst->ft", spatial_filter, leaves.values[:frames, :, UNSPLIT])
    waves = waves.reshape(frames // 2, 2, 2, -1)
    # Two frames on end resolve a quarter of a hertz.
    spectra = np.abs(np.fft.rfft(waves.swapaxes(1, 2).reshape(frames // 2, 2, -1))) ** 2
    typical = (spectra / (spectra.sum(axis=(1, 2), keepdims=True) + 1)).mean(axis=0)
    share: Floats = (typical[:, 1:] + typical[:, :-1]).max()
    return share


def _frames(leaves: Leaves, head: _Head, own_share: Floats) -> Columns:
    """Return the columns that change from frame to frame, each (left and right, frames)."""
    filters = np.vstack(
        [head.main_filter, mirrored(head.main_filter), head.geometry.derivations[0]]
    )
    power = leaves.band_power(filters).transpose(2, 1, 0) + TINY_POWER  # (bands, filters, frames)
    sides = power[:, 2:].reshape(len(power), 2, len(leaves.pairs), -1).mean(axis=2)
    whole = sides.mean(axis=1, keepdims=True)
    usual = median(whole, axis=-1)[..., None]
    through, opposite = np.log(power[:, :2] / usual + _FLOOR_SHARE).swapaxes(0, 1)
    return (
        _named("asymmetry", SCALP_BANDS, np.log(sides / sides[:, ::-1]))
        | _named("component", SCALP_BANDS, through)
        | _named("own_component", SCALP_BANDS, (through - opposite)[:, None] * own_share[:, None])
        | _named("level", SCALP_BANDS, np.log(whole / usual))
    )
