"""A signal that faults are being added to, and the random choices that they share."""

from dataclasses import dataclass, field

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.sides import BrainSide
from strokebox.core.sites import distance, side_of
from strokebox.dsp.spectra import Gain
from strokebox.simulation.head import Head, directions_of, spheres
from strokebox.simulation.noise import bursts, shaped_noise

Span = tuple[float, float]
Sites = tuple[str, ...]


@dataclass(eq=False, kw_only=True)
class Scene:
    """A signal to which faults are added.

    `signal_uv` is changed in place. A `varied` scene draws from the wide spans of training.
    """

    signal_uv: Floats
    sites: Sites
    rate_hz: float
    side: BrainSide  # that of a fault which has one
    random: np.random.Generator
    head: Head = field(default_factory=lambda: spheres()[0])
    varied: bool = False

    @property
    def samples(self) -> int:
        return int(self.signal_uv.shape[1])

    @property
    def flip(self) -> Floats:
        """What turns a direction on the left into one on the scene's side."""
        return np.array([1.0 if self.side == BrainSide.LEFT else -1.0, 1, 1])

    def draw(self, standard: Span | float, wide: Span | None = None) -> float:
        """Draw a number. A span above zero is drawn evenly in its logarithm."""
        span = wide if self.varied and wide else standard
        low, high = span if isinstance(span, tuple) else (span, span)
        if low > 0:
            return float(np.exp(self.random.uniform(np.log(low), np.log(high))))
        return float(self.random.uniform(low, high))

    def sometimes(self, chance: float) -> bool:
        """Return True with some chance, but never in a standard scene."""
        return self.varied and self.random.random() < chance

    def noise(self, rows: int, gain: Gain) -> Floats:
        return shaped_noise(self.random, (rows, self.samples), self.rate_hz, gain)

    def now_and_then(self, chance: float) -> Floats:
        """Return a time course that is steady, or else in bursts."""
        share = self.random.uniform(0.15, 0.8) if self.sometimes(chance) else 1
        envelope: Floats = bursts(self.random, self.samples, self.rate_hz, share) * share**0.25
        return envelope

    def on_its_side(self) -> Sites:
        return tuple(site for site in self.sites if side_of(site) == self.side)

    def any_sites(self, count: int) -> Sites:
        """Choose electrodes on the scene's side."""
        return tuple(self.random.permutation(self.on_its_side())[:count].tolist())

    def neighbours(self, count: int, around: str | None = None) -> Sites:
        """Choose the electrodes nearest to one on the scene's side."""
        centre = around or self.any_sites(1)[0]
        among = self.sites if self.sometimes(0.2) else self.on_its_side()
        return tuple(sorted(among, key=lambda site: round(distance(site, centre), 6))[:count])

    def rows(self, sites: Sites) -> list[int]:
        return [self.sites.index(site) for site in sites]

    def add(self, sites: Sites, waves_uv: Floats) -> Sites:
        self.signal_uv[self.rows(sites)] += waves_uv
        return sites

    def nearness(self, centre: Floats, degrees: float) -> Floats:
        """Return (sites, 1): 1 at a direction on the left, or its mirror; 1/e `degrees` off."""
        cosines = directions_of(self.sites) @ (centre * self.flip) / np.linalg.norm(centre)
        angles = np.degrees(np.arccos(np.clip(cosines, -1, 1)))
        near: Floats = np.exp(-((angles[:, None] / degrees) ** 2))
        return near

    def strongest(self, sizes: Floats) -> Sites:
        """Name the electrodes that have at least half of the largest of some sizes."""
        chosen = np.abs(sizes).ravel() >= np.abs(sizes).max() / 2
        return tuple(np.array(self.sites)[chosen].tolist())
