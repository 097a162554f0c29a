"""A simulated person who follows a protocol, for the emulators to play."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.phases import EYES_CLOSED, Activity
from strokebox.core.recording import Annotation
from strokebox.core.sides import BodySide
from strokebox.core.sites import POSITIONS
from strokebox.simulation.cases import Case
from strokebox.simulation.lesion import LINKED_EARS, Lesion
from strokebox.simulation.noise import band, peak, shaped_noise

_BLINK_EVERY_S = 9.0


@dataclass(frozen=True)
class Person:
    """A simulated wearer.

    `seed` draws the moment-to-moment signal; the other fields are who the person is.
    """

    lesion: Lesion | None = None
    seed: int = 0
    alpha_hz: float = 10.2
    alpha_uv: float = 9.0
    background_uv: float = 6.5
    mu_uv: float = 5.0
    mu_fall: float = 0.45  # of the amplitude opposite a hand that moves, or is imagined to
    case: Case = field(default_factory=Case)  # whatever they bring besides a plain `lesion`

    def perform(
        self,
        phases: Sequence[Annotation],
        sites: Sequence[str],
        rate_hz: float,
        reference: Sequence[str] = LINKED_EARS,
    ) -> Floats:
        """Return microvolts for the whole of `phases`. The `reference` sees a lesion too."""
        random = np.random.default_rng(self.seed)
        samples = round(max(phase.onset_s + phase.duration_s for phase in phases) * rate_hz)
        places = np.array([POSITIONS[site] for site in sites])
        times_s = np.arange(samples) / rate_hz

        def during(is_wanted: Callable[[Activity], bool]) -> Floats:
            """Return 1 within the wanted phases, with half-second ramps."""
            level = np.zeros(samples)
            for phase in phases:
                if is_wanted(Activity.of(phase.text)):
                    inside_s = np.minimum(
                        times_s - phase.onset_s, phase.onset_s + phase.duration_s - times_s
                    )
                    level += np.clip(0.5 + 2 * inside_s, 0, 1)
            return level

        def near(x: float, y: float, reach: float) -> Floats:
            weights: Floats = np.exp(-((places - (x, y)) ** 2).sum(axis=1) / reach**2)
            return weights[:, None]

        # Nearby electrodes see the same sources, as on a real scalp.
        mixing = np.hstack([near(x, y, 0.9) for x, y in places])
        mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
        shape = (len(sites), samples)
        background = shaped_noise(random, shape, rate_hz, band(0.7, 60, tilt=1.15))
        signal_uv: Floats = self.background_uv * (mixing @ background)
        signal_uv += 1.5 * shaped_noise(random, shape, rate_hz, band(0.5, 60, tilt=0.8))

        closed = during(lambda activity: activity.action == EYES_CLOSED)
        alpha = mixing @ shaped_noise(random, shape, rate_hz, peak(self.alpha_hz, 0.8))
        signal_uv += self.alpha_uv * alpha * (0.45 + near(0, -1, 1.0)) * (0.3 + 0.7 * closed)
        mu = shaped_noise(random, (2, samples), rate_hz, peak(self.alpha_hz + 0.8, 1.0))
        left = during(lambda activity: activity.side == BodySide.LEFT)
        right = during(lambda activity: activity.side == BodySide.RIGHT)
        for rhythm, x, opposite, same in ((mu[0], -0.55, right, left), (mu[1], 0.55, left, right)):
            fall = self.mu_fall * (opposite + 0.3 * same)
            signal_uv += self.mu_uv * near(x, 0.1, 0.45) * rhythm * (1 - fall)

        for blink_s in random.uniform(0, times_s[-1], round(times_s[-1] / _BLINK_EVERY_S)):
            moment = round(blink_s * rate_hz)
            around = slice(max(0, moment - round(rate_hz)), moment + round(rate_hz))
            wave = np.exp(-(((times_s[around] - blink_s) / 0.1) ** 2)) * (1 - closed[moment])
            signal_uv[:, around] += 220 * near(0, 1.15, 0.7) * wave
        if self.lesion:
            signal_uv = self.lesion.apply(signal_uv, sites, rate_hz, random, reference)
        return self.case.apply(signal_uv, sites, rate_hz, random, reference)


def add_electrode_effects(signal_uv: Floats, rate_hz: float, seed: int) -> Floats:
    """Add the offset, drift and mains hum that a DC-coupled amplifier delivers."""
    random = np.random.default_rng([seed, 1])
    channels, samples = signal_uv.shape
    turn = 2 * np.pi * np.arange(samples) / samples
    offset_uv, drift_uv, hum_uv = random.uniform((-3e4, -400, 10), (3e4, 400, 60), (channels, 3)).T[
        ..., None
    ]
    hum = np.sin(2 * np.pi * 50 * np.arange(samples) / rate_hz)
    recorded: Floats = signal_uv + offset_uv + drift_uv * np.sin(turn) + hum_uv * hum
    return recorded
