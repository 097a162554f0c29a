"""The lesions that the evidence reports on. Nothing is fitted to their head or their spectrum.

The head is a three-layer boundary-element model of FreeSurfer's average subject, whose scalp and
inner skull come with MNE. The spectrum is a hump, where training has only falling bands.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import mne
import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.sides import BrainSide
from strokebox.core.sites import POSITIONS
from strokebox.dsp.spectra import Gain
from strokebox.simulation.head import Head, directions_of, source_directions, unit
from strokebox.simulation.lesion import STANDARD_PATCHES, Lesion
from strokebox.simulation.noise import band, peak
from strokebox_lab.shipped.heads import forward_field

_FILES = Path(mne.__file__).parent / "data" / "fsaverage"
_SITES = (*POSITIONS, "A1", "A2")


@dataclass(frozen=True, eq=False)
class RealHead:
    field: Floats  # (_SITES, source_directions, x y z)

    def lead_field(self, sites: Sequence[str], sources: Floats, dipoles: Floats) -> Floats:
        columns = (sources @ source_directions().T).argmax(axis=1)
        chosen = self.field[np.ix_([_SITES.index(site) for site in sites], columns)]
        projected: Floats = (chosen * dipoles).sum(axis=-1)
        return projected


def _radii(points: Floats, directions: Floats) -> Floats:
    """Return a surface's distance from the origin by direction, smoothed over a few degrees."""
    weights = np.exp((directions @ unit(points).T - 1) / 0.005)
    radii: Floats = weights @ np.linalg.norm(points, axis=1) / weights.sum(axis=1)
    return radii[:, None]


def _shell(mesh: dict[str, Any], radii_m: Floats, number: int, sigma: float) -> dict[str, Any]:
    shell = {"rr": unit(mesh["rr"]) * radii_m, "tris": mesh["tris"], "id": number, "sigma": sigma}
    sizes = {"np": len(radii_m), "ntri": len(mesh["tris"]), "coord_frame": 5}
    return dict(mne.surface.complete_surface_info(shell | sizes, verbose="error"))


@cache
def real_head() -> RealHead:
    to_head = np.linalg.inv(mne.read_trans(_FILES / "fsaverage-trans.fif")["trans"])
    scalp, skull = (
        mne.transforms.apply_trans(to_head, mne.read_bem_surfaces(path, verbose="error")[0]["rr"])
        for path in (_FILES / "fsaverage-head.fif", _FILES / "fsaverage-inner_skull-bem.fif")
    )
    names = set(mne.channels.get_builtin_montages())
    montage = mne.channels.make_standard_montage(min(names & {"colin27_1005", "standard_1005"}))
    places = montage.get_positions()["ch_pos"]
    electrodes = mne.transforms.apply_trans(to_head, np.array([places[site] for site in _SITES]))
    # Centre and tilt the head so that its own electrodes lie in the directions that name patches.
    ring = [_SITES.index(site) for site in ("Fpz", "Oz", "T7", "T8")]
    centre = electrodes[ring].mean(axis=0)
    left, _, right = np.linalg.svd(unit(electrodes - centre).T @ directions_of(_SITES))
    scalp, skull, electrodes = (
        (points - centre) @ left @ right for points in (scalp, skull, electrodes)
    )

    mesh = mne.read_bem_surfaces(
        Path(mne.__file__).parent / "data/icos.fif.gz", s_id=9003, verbose="error"
    )
    inner_m = _radii(skull, unit(mesh["rr"]))
    scalp_m = np.maximum(_radii(scalp, unit(mesh["rr"])), inner_m + 0.011)
    layers = ((scalp_m, 4, 0.3), (inner_m + 0.005, 3, 0.006), (inner_m, 1, 0.3))
    model = mne.make_bem_solution([_shell(mesh, *layer) for layer in layers], verbose="error")
    sources = source_directions()
    depth_m = np.minimum(0.78 * _radii(scalp, sources), _radii(skull, sources) - 0.009)
    on_scalp_m = unit(electrodes) * _radii(unit(mesh["rr"]) * scalp_m, unit(electrodes))
    return RealHead(forward_field(model, on_scalp_m, sources * depth_m))


class UnseenLesion(Lesion):
    @property
    def spectrum(self) -> Gain:
        return lambda hz: band(1, 5)(hz) * peak(2.5, 1.5)(hz)


def standard_lesions(head: Head, strength: float = 1.0) -> list[Lesion]:
    """Return the standard lesion in each of the fourteen patches."""
    return [
        UnseenLesion(side, strength, patch, head)
        for patch in STANDARD_PATCHES
        for side in BrainSide
    ]
