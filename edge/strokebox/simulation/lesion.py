"""A simulated lesion: slow sources in a patch of the brain, seen by every electrode.

This is a model of what the literature describes, not a patient. The defaults are the standard
lesion; `Lesion.varied` draws the lesions that the finding and the models learn from.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.recording import Recording
from strokebox.core.sides import BrainSide
from strokebox.core.sites import POSITIONS
from strokebox.dsp.spectra import Gain, shape_spectrum
from strokebox.simulation.head import Head, directions_of, source_directions, spheres, unit
from strokebox.simulation.noise import band, shaped_noise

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
_GENERATORS = 12
_SCALP = tuple(POSITIONS)


@dataclass(frozen=True)
class Lesion:
    """At strength 1, the strongest site of the 10-10 system sees 20 microvolts RMS."""

    side: BrainSide
    strength: float = 1.0
    patch: str = "whole MCA"
    head: Head | None = None
    shift: tuple[float, ...] = (0.0, 0.0, 0.0)  # of the patch's centre, about in radians
    size: float = 1.0  # of its radius
    lean: tuple[float, ...] = (0.0, 0.0, 0.0)  # of its dipoles, away from radial
    slow_hz: tuple[float, float] = (1.0, 5.0)
    slope: float = 0.0  # power falls as frequency to the minus this
    in_step: float = 0.5  # the share of each generator's power that all of them have in common
    active_share: float = 1.0  # below 1, the slow waves come in bursts
    fast_loss: float = 0.0  # the share of amplitude above 8 Hz that is lost at the centre

    @classmethod
    def varied(
        cls, random: np.random.Generator, side: BrainSide, patch: str, strength: float
    ) -> "Lesion":
        head = spheres()[random.integers(len(spheres()))]
        low_hz = random.uniform(0.7, 2.2)
        return cls(
            side=side,
            strength=strength,
            patch=patch,
            head=msgspec.structs.replace(head, misplacement=0.04, seed=int(random.integers(2**31))),
            shift=tuple(random.normal(0, 0.1, 3)),
            size=random.uniform(0.8, 1.25),
            lean=tuple(random.normal(0, 0.15, 3)),
            slow_hz=(low_hz, low_hz + random.uniform(2.5, 5.0)),
            slope=random.uniform(0.0, 1.5),
            in_step=random.uniform(0.2, 0.8),
            active_share=min(1.0, random.uniform(0.5, 1.8)),
            fast_loss=min(0.7, max(0.0, random.uniform(-0.3, 0.3) * strength)),
        )

    @property
    def spectrum(self) -> Gain:
        return band(*self.slow_hz, self.slope)

    def scalp_pattern(self, sites: Sequence[str], random: np.random.Generator) -> Floats:
        """Microvolts at each site for each of some independent signals with an RMS of 1."""
        site, degrees = PATCHES[self.patch]
        flip = np.array([1 if self.side == BrainSide.LEFT else -1, 1, 1])
        centre, radius = (
            unit(directions_of([site])[0] + self.shift),
            math.radians(degrees) * self.size,
        )
        # A stroke stops at the midline.
        centre[0] = min(centre[0], -0.15)
        sources = source_directions()
        sources = sources[(sources @ unit(centre) > math.cos(radius)) & (sources[:, 0] < 0)]
        seats = sources[random.integers(len(sources), size=_GENERATORS)]
        drive = unit(np.exp((sources @ seats.T - 1) / (radius / 2) ** 2))
        own = math.sqrt(1 - self.in_step) * drive
        drive = np.column_stack([math.sqrt(self.in_step) * drive.sum(axis=1), own])
        head, dipoles = self.head or spheres()[0], unit(sources + self.lean)
        pattern = head.lead_field([*sites, *_SCALP], sources * flip, dipoles * flip) @ drive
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
        """`signal_uv` was measured against the mean of the `reference` electrodes."""
        if not self.strength:
            return signal_uv
        pattern, samples = self.scalp_pattern([*sites, *reference], random), signal_uv.shape[1]
        slow = shaped_noise(random, (pattern.shape[1], samples), rate_hz, self.spectrum)
        seen_uv = pattern @ (slow * self._bursts(samples, rate_hz, random))
        changed: Floats = signal_uv + seen_uv[: len(sites)] - seen_uv[len(sites) :].mean(axis=0)
        if not self.fast_loss:
            return changed
        nearness = np.linalg.norm(pattern[: len(sites)], axis=1, keepdims=True)
        loss = self.fast_loss * nearness / (STANDARD_RMS_UV * self.strength)
        level_uv = np.nan_to_num(signal_uv - np.nanmedian(signal_uv, axis=1, keepdims=True))
        fast_uv = shape_spectrum(
            level_uv - level_uv.mean(axis=0), rate_hz, lambda hz: np.clip(hz - 7.5, 0, 1)
        )
        changed -= loss * fast_uv
        return changed

    def _bursts(self, samples: int, rate_hz: float, random: np.random.Generator) -> Floats:
        if self.active_share >= 1:
            return np.ones(samples)
        wander = shaped_noise(random, (1, samples), rate_hz, lambda hz: np.exp(-((hz / 0.2) ** 2)))
        envelope = np.clip(0.5 + 2 * (np.quantile(wander, self.active_share) - wander[0]), 0, 1)
        scaled: Floats = envelope / np.sqrt(np.mean(envelope**2))
        return scaled


def add_lesion(recording: Recording, lesion: Lesion, random: np.random.Generator) -> Recording:
    """The reference electrode is taken to be where the recording's headset has it."""
    info, signal_uv = recording.info, recording.signal_uv.copy()
    rows = [row for row, site in enumerate(info.sites) if site]
    reference = REFERENCE_ELECTRODES.get(info.device, LINKED_EARS)
    sites = [site for site in info.sites if site]
    signal_uv[rows] = lesion.apply(signal_uv[rows], sites, info.rate_hz, random, reference)
    return replace(recording, signal_uv=signal_uv)
