"""Heads: what an electrode on the scalp sees of a source in the brain.

In concentric spheres that depends only on the angle between the two, so a head is two short
tables. `heads.json` holds those of MNE's four-shell model, as the lab writes them.
"""

import typing
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import msgspec
import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.sites import POSITIONS
from strokebox.core.text import read_json

HEADS_FILE = Path(__file__).with_name("heads.json")
_EARS = {"A1": (-1.3, -0.05), "A2": (1.3, -0.05)}
_ROW_OF = {site: row for row, site in enumerate([*POSITIONS, *_EARS])}
_SOURCE_COUNT = 1200
_SENSOR_NOISE_SHARE = 0.03  # of the power; it keeps the inverse of a covariance stable


def directions_of(sites: Sequence[str]) -> Floats:
    """Return unit vectors: x to the right ear, y to the nose and z up. A1 and A2 are the ears."""
    x, y = np.array([_EARS.get(site) or POSITIONS[site] for site in sites]).T
    from_top = np.hypot(x, y) * np.pi / 2
    around = np.arctan2(y, x)
    return np.column_stack(
        [np.sin(from_top) * np.cos(around), np.sin(from_top) * np.sin(around), np.cos(from_top)]
    )


def unit(vectors: Floats) -> Floats:
    scaled: Floats = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return scaled


@cache
def source_directions() -> Floats:
    """Return directions spread evenly over one hemisphere, and their mirror images.

    Neither side is then favoured.
    """
    turn = np.arange(_SOURCE_COUNT) + 0.5
    z = 1 - 2 * turn / _SOURCE_COUNT
    around = np.pi * (1 + 5**0.5) * turn
    spiral = np.column_stack(
        [np.sqrt(1 - z**2) * np.cos(around), np.sqrt(1 - z**2) * np.sin(around), z]
    )
    right = spiral[(spiral[:, 0] > 0.02) & (z > -0.5)]
    return np.concatenate([right * (-1, 1, 1), right])


class Head(typing.Protocol):
    def lead_field(self, sites: Sequence[str], sources: Floats, dipoles: Floats) -> Floats:
        """Return (sites, sources). `sources` are directions, and `dipoles` are unit vectors."""


class Sphere(msgspec.Struct, frozen=True, kw_only=True):
    depth: float  # of the sources, as a share of the scalp's radius
    skull_ratio: float  # how many times less the skull conducts than the brain
    radial: list[float]  # at even steps from 0 to 180 degrees away
    tangential: list[float]  # likewise, for a dipole that points towards the electrode
    misplacement: float = 0.0  # each electrode's typical error, in radians
    seed: int = 0

    def lead_field(self, sites: Sequence[str], sources: Floats, dipoles: Floats) -> Floats:
        electrodes = directions_of(sites)
        if self.misplacement:
            errors = np.random.default_rng(self.seed).normal(size=(len(_ROW_OF), 3))
            rows = [_ROW_OF[site] for site in sites]
            electrodes = unit(electrodes + self.misplacement * errors[rows])
        cosines = np.clip(electrodes @ sources.T, -1, 1)
        outward = (dipoles * sources).sum(axis=1)
        toward = (electrodes @ dipoles.T - cosines * outward) / np.sqrt(1 - cosines**2 + 1e-12)
        angles = np.arccos(cosines)
        steps = np.linspace(0, np.pi, len(self.radial))
        field: Floats = outward * np.interp(angles, steps, self.radial)
        field += toward * np.interp(angles, steps, self.tangential)
        return field


@cache
def spheres() -> list[Sphere]:
    """Load the model heads. The first is MNE's default head, with sources at 0.78 of its radius."""
    return read_json(HEADS_FILE, list[Sphere])


def source_covariance(sites: Sequence[str]) -> Floats:
    """Return the covariance between sites of a head whose sources are all alike and unrelated."""
    sources = source_directions()[::3]
    field = spheres()[0].lead_field(sites, sources, sources)
    covariance: Floats = field @ field.T
    covariance += _SENSOR_NOISE_SHARE * covariance.diagonal().mean() * np.eye(len(sites))
    return covariance


def minimum_norm_inverse(field: Floats) -> Floats:
    """Return (sources, sites): the weakest sources that explain a signal in any reference."""
    centred = field - field.mean(axis=0)
    covariance = centred @ centred.T
    loading = _SENSOR_NOISE_SHARE * covariance.diagonal().mean() * np.eye(len(field))
    inverse: Floats = np.linalg.solve(covariance + loading, centred).T
    return inverse
