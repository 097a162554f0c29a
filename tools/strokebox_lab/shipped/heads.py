"""The simulator's heads, from MNE's four-shell sphere."""

from typing import Any

import mne
import msgspec
import numpy as np

from strokebox.analysis.measures.lesion_fields import PATTERNS_FILE, REGIONS
from strokebox.core.arrays import Floats
from strokebox.core.disk import write_whole
from strokebox.core.sides import BrainSide
from strokebox.core.sites import POSITIONS
from strokebox.simulation.head import HEADS_FILE, Sphere, spheres
from strokebox.simulation.lesion import Lesion

RADIUS_M = 0.09
# The depth of the sources and the skull's resistance. The first pair is the standard.
_HEADS = ((0.78, 80), (0.78, 25), (0.7, 80), (0.7, 25), (0.84, 80), (0.84, 40))


def forward_field(model: Any, electrodes_m: Floats, sources_m: Floats) -> Floats:
    """Return volts for each ampere-metre, shaped (electrodes, sources, x y z)."""
    names = [str(number) for number in range(len(electrodes_m))]
    info = mne.create_info(names, 100, "eeg")
    places = dict(zip(names, electrodes_m, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"), verbose="error")
    points = {"rr": sources_m, "nn": np.tile([0.0, 0.0, 1.0], (len(sources_m), 1))}
    space = mne.setup_volume_source_space(pos=points, verbose="error")
    forward = mne.make_forward_solution(info, None, space, model, meg=False, verbose="error")
    return np.array(forward["sol"]["data"]).reshape(len(names), len(sources_m), 3)


def four_shells(skull_ratio: float) -> Any:
    sigmas = (0.33, 1.0, 0.33 / skull_ratio, 0.33)
    return mne.make_sphere_model((0.0, 0.0, 0.0), RADIUS_M, sigmas=sigmas, verbose="error")


def make_sphere(depth: float, skull_ratio: float) -> Sphere:
    angles = np.linspace(0, np.pi, 61)
    electrodes_m = RADIUS_M * np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)])
    source_m = np.array([[0, 0, depth * RADIUS_M]])
    field = forward_field(four_shells(skull_ratio), electrodes_m, source_m)[:, 0]
    tangential, _, radial = (field / field[0, 2]).T.round(4).tolist()
    return Sphere(depth=depth, skull_ratio=skull_ratio, radial=radial, tangential=tangential)


def make_patterns() -> Floats:
    """Return the scalp patterns of the lesions that the finding looks for."""
    random = np.random.default_rng(0)
    heads = (spheres()[0], spheres()[3])
    lesions = [[Lesion(BrainSide.LEFT, 1, patch, head) for head in heads] for patch in REGIONS]
    return np.array(
        [[one.scalp_pattern(tuple(POSITIONS), random) for one in row] for row in lesions]
    )


def write_heads() -> None:
    write_whole(HEADS_FILE, msgspec.json.encode([make_sphere(*head) for head in _HEADS]) + b"\n")
    np.save(PATTERNS_FILE, make_patterns().astype(np.float32))


if __name__ == "__main__":
    write_heads()
