"""A simulated lesion: slow sources in a patch of the brain, seen by every electrode.

This is a model of what the literature describes, not a patient. The defaults are the standard
lesion; `cases` names the other kinds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from strokebox.core.arrays import Flags, Floats
from strokebox.core.sides import BrainSide
from strokebox.core.sites import POSITIONS
from strokebox.dsp.spectra import Gain, shape_spectrum
from strokebox.simulation.head import (
    Head,
    directions_of,
    minimum_norm_inverse,
    source_directions,
    spheres,
    unit,
)
from strokebox.simulation.noise import (
    at_speed,
    band,
    bursts,
    evolving_rhythm,
    shaped_noise,
    sharp_waves,
    without_offset,
)

STANDARD_RMS_UV = 20.0
LINKED_EARS = ("A1", "A2")
# Where each headset's own reference electrode is. An Emotiv's may also be on the left mastoid.
REFERENCE_ELECTRODES = {"emotiv": ("P3",), "cyton": ("A1",)}
# The centre of each on the left, and its radius in degrees.
STANDARD_PATCHES = {
    "whole MCA": ("C5", 50),
    "front MCA": ("FC5", 30),
    "back MCA": ("CP5", 30),
    "parietal": ("P3", 25),
    "temporal": ("T7", 25),
    "ACA": ("FC1", 20),
    "PCA": ("PO7", 25),
}
PATCHES = STANDARD_PATCHES | {"central": ("C3", 25)}
TERRITORIES = PATCHES | {
    "hemisphere": ("C5", 100),
    "front temporal": ("FT9", 28),
    "front pole": ("AF7", 25),
}
_GENERATORS = 12
_SCALP = tuple(POSITIONS)


@dataclass(frozen=True)
class Lesion:
    """A simulated lesion of one patch.

    At strength 1, the strongest site of the 10-10 system sees 20 microvolts RMS.
    """

    side: BrainSide
    strength: float = 1.0
    patch: str = "whole MCA"
    head: Head | None = None
    shift: tuple[float, ...] = (0.0, 0.0, 0.0)  # of the patch's centre, about in radians
    size: float = 1.0  # of its radius
    lean: tuple[float, ...] = (0.0, 0.0, 0.0)  # of its dipoles, away from radial
    folding: float = 0.0  # how far each generator's dipoles lean besides, as on folded cortex
    slow_hz: tuple[float, float] = (1.0, 5.0)
    slope: float = 0.0  # power falls as frequency to the minus this
    course: Literal["irregular", "rhythmic", "periodic"] = "irregular"
    in_step: float = 0.5  # the share of each generator's power that all of them have in common
    active_share: float = 1.0  # below 1, the slow waves come in bursts
    # What becomes of the patch's own rhythms:
    speed: float = 1.0
    amplitude: float = 1.0
    fast_loss: float = 0.0  # the share of their amplitude above 8 Hz that is lost

    @property
    def spectrum(self) -> Gain:
        return band(*self.slow_hz, self.slope)

    @property
    def _flip(self) -> Floats:
        return np.array([1.0 if self.side == BrainSide.LEFT else -1.0, 1, 1])

    @property
    def _radius(self) -> float:
        return math.radians(TERRITORIES[self.patch][1]) * self.size

    def _holds(self, sources: Floats) -> Flags:
        """Tell which of some directions lie in the patch, as it would be on the left."""
        centre = unit(directions_of([TERRITORIES[self.patch][0]])[0] + self.shift)
        # A stroke stops at the midline.
        centre[0] = min(centre[0], -0.15)
        centre[2] = max(centre[2], -0.4)  # the lowest sources are at -0.5
        inside: Flags = (sources @ unit(centre) > math.cos(self._radius)) & (sources[:, 0] < 0)
        return inside

    def scalp_pattern(self, sites: Sequence[str], random: np.random.Generator) -> Floats:
        """Return microvolts at each site, for each of some independent signals with an RMS of 1."""
        sources = source_directions()[self._holds(source_directions())]
        seats = sources[random.integers(len(sources), size=_GENERATORS)]
        drive = unit(np.exp((sources @ seats.T - 1) / (self._radius / 2) ** 2))
        leans = self.folding * drive @ random.normal(size=(_GENERATORS, 3)) if self.folding else 0
        dipoles = unit(sources + self.lean + leans)
        own = math.sqrt(1 - self.in_step) * drive
        drive = np.column_stack([math.sqrt(self.in_step) * drive.sum(axis=1), own])
        head = self.head or spheres()[0]
        field = head.lead_field([*sites, *_SCALP], sources * self._flip, dipoles * self._flip)
        pattern = field @ drive
        strongest = np.linalg.norm(pattern[len(sites) :], axis=1).max()
        scaled: Floats = pattern[: len(sites)] * STANDARD_RMS_UV * self.strength / strongest
        return scaled

    def apply(
        self,
        signal_uv: Floats,
        sites: Sequence[str],
        rate_hz: float,
        random: np.random.Generator,
        reference: Sequence[str] = LINKED_EARS,
    ) -> Floats:
        """Add the lesion to a signal that was measured against the mean of the `reference`."""
        if (self.speed, self.amplitude, self.fast_loss) != (1, 1, 0):
            signal_uv = signal_uv + self._change_of_own_rhythms(signal_uv, sites, rate_hz)
        if not self.strength:
            return signal_uv
        pattern = self.scalp_pattern([*sites, *reference], random)
        pattern = pattern[: len(sites)] - pattern[len(sites) :].mean(axis=0)
        waves = self._waves((pattern.shape[1], signal_uv.shape[1]), rate_hz, random)
        changed: Floats = signal_uv + pattern @ waves
        return changed

    def _waves(self, shape: tuple[int, int], rate_hz: float, random: np.random.Generator) -> Floats:
        """Draw the generators' waves. The first row is what all the generators have in common."""
        waves = shaped_noise(random, shape, rate_hz, self.spectrum)
        if self.course == "rhythmic":
            waves[0] = evolving_rhythm(random, shape[1], rate_hz, *self.slow_hz)
        if self.course == "periodic":
            waves[0] = sharp_waves(random, shape[1], rate_hz, self.slow_hz[0])
        return waves * bursts(random, shape[1], rate_hz, self.active_share)

    def _change_of_own_rhythms(
        self, signal_uv: Floats, sites: Sequence[str], rate_hz: float
    ) -> Floats:
        """Split off the patch's share of the signal by a minimum-norm inverse, and alter that."""
        sources = source_directions()
        field = (self.head or spheres()[0]).lead_field(sites, sources, sources)
        inside = self._holds(sources * self._flip)
        own_uv = field[:, inside] @ minimum_norm_inverse(field)[inside] @ without_offset(signal_uv)
        altered_uv = at_speed(own_uv, self.speed)
        if self.fast_loss:
            altered_uv = shape_spectrum(
                altered_uv, rate_hz, lambda hz: 1 - self.fast_loss * np.clip(hz - 7.5, 0, 1)
            )
        change_uv: Floats = self.amplitude * altered_uv - own_uv
        return change_uv
