"""A simulated lesion: slow waves added to one hemisphere, and its fast rhythms damped.

This is a model of what the literature describes, not a patient. The defaults are the standard
lesion that the published detection figures use; `Lesion.varied` draws the training lesions.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.recording import Recording
from strokebox.core.sides import BrainSide
from strokebox.core.sites import POSITIONS, side_of
from strokebox.dsp.spectra import shape_spectrum
from strokebox.simulation.noise import band, shaped_noise

SLOW_RMS_UV = 12.0
_FAST_LOSS = 0.3
_FLOOR = 1 / 3  # the share of the lesion that reaches the far ends of its hemisphere


@dataclass(frozen=True)
class Lesion:
    """At strength 1: 12 microvolts RMS of slow waves and 30% less amplitude above 8 Hz."""

    side: BrainSide
    strength: float = 1.0
    centre: tuple[float, float] = (0.87, 0.14)  # between FC6 and T8; mirrored for the left
    spread: float = 0.5
    slow_hz: tuple[float, float] = (1.0, 4.5)
    tilt: float = 0.0
    shared: float = 0.8  # the share of slow power that is common to the electrodes
    active_share: float = 1.0  # below 1, the slow waves come in bursts
    alpha_slowing_hz: float = 0.0

    @classmethod
    def varied(cls, random: np.random.Generator, strength: float) -> "Lesion":
        return cls(
            side=BrainSide.LEFT if random.random() < 0.5 else BrainSide.RIGHT,
            strength=strength,
            centre=(random.uniform(0.45, 1.0), random.uniform(-0.55, 0.55)),
            spread=random.uniform(0.35, 0.8),
            slow_hz=(random.uniform(0.8, 1.8), random.uniform(3.5, 7.0)),
            tilt=random.uniform(0.0, 1.2),
            shared=random.uniform(0.55, 0.95),
            active_share=min(1.0, random.uniform(0.5, 1.4)),
            alpha_slowing_hz=random.uniform(0.0, 0.8) * min(strength, 2.0),
        )

    def weight_at(self, site: str | None) -> float:
        if site is None or side_of(site) != self.side:
            return 0.0
        x, y = POSITIONS[site]
        # The weight is level near the centre, so that both FC6 and T8 get the full lesion.
        beyond = max(0.0, math.dist((abs(x), y), self.centre) - 0.2)
        return _FLOOR + (1 - _FLOOR) * math.exp(-((beyond / self.spread) ** 2))

    def apply(
        self,
        signal_uv: Floats,
        sites: Sequence[str | None],
        rate_hz: float,
        random: np.random.Generator,
    ) -> Floats:
        weights = np.array([[self.weight_at(site)] for site in sites])
        samples = signal_uv.shape[1]
        level_uv = np.nan_to_num(signal_uv - np.nanmedian(signal_uv, axis=1, keepdims=True))
        fast_uv = shape_spectrum(level_uv, rate_hz, lambda hz: np.clip(hz - 7.5, 0, 1))
        loss = np.minimum(_FAST_LOSS * self.strength * weights, 0.75)
        slowing_uv = self._slow_the_alpha(level_uv, rate_hz) * weights * (1 - loss)
        noise = shaped_noise(
            random, (len(sites) + 1, samples), rate_hz, band(*self.slow_hz, self.tilt)
        )
        slow = math.sqrt(self.shared) * noise[0] + math.sqrt(1 - self.shared) * noise[1:]
        slow *= self._bursts(samples, rate_hz, random)
        changed: Floats = slow * SLOW_RMS_UV * self.strength * weights + slowing_uv
        changed += signal_uv - loss * fast_uv
        return changed

    def _slow_the_alpha(self, signal_uv: Floats, rate_hz: float) -> Floats:
        """Return what must be added to move 8-13 Hz down by `alpha_slowing_hz`."""
        samples = signal_uv.shape[1]
        shift = round(self.alpha_slowing_hz * samples / rate_hz)
        if not shift:
            return np.zeros_like(signal_uv)
        alpha = np.fft.rfft(signal_uv) * band(8, 13)(np.fft.rfftfreq(samples, 1 / rate_hz))
        return np.fft.irfft(np.roll(alpha, -shift, axis=1) - alpha, samples)

    def _bursts(self, samples: int, rate_hz: float, random: np.random.Generator) -> Floats:
        if self.active_share >= 1:
            return np.ones(samples)
        wander = shaped_noise(random, (1, samples), rate_hz, lambda hz: np.exp(-((hz / 0.2) ** 2)))
        envelope = np.clip(0.5 + 2 * (np.quantile(wander, self.active_share) - wander[0]), 0, 1)
        scaled: Floats = envelope / np.sqrt(np.mean(envelope**2))
        return scaled


def add_lesion(recording: Recording, lesion: Lesion, random: np.random.Generator) -> Recording:
    info = recording.info
    signal_uv = lesion.apply(recording.signal_uv, info.sites, info.rate_hz, random)
    return replace(recording, signal_uv=signal_uv)
