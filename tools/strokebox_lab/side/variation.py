"""Drawing people, montages, heads and lesions that differ in every way that should not matter."""

from collections.abc import Sequence
from dataclasses import replace

import msgspec
import numpy as np
from numpy.random import Generator

from strokebox.core.arrays import Floats
from strokebox.core.sides import BrainSide
from strokebox.core.sites import (
    CYTON_8,
    CYTON_16,
    EMOTIV,
    MINIMUM_PAIRS,
    POSITIONS,
    RECOMMENDED_8,
    mirror_pairs,
    sites_of,
)
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.simulation.head import Sphere, source_covariance, spheres
from strokebox.simulation.kinds import STANDARD_LESION
from strokebox.simulation.lesion import TERRITORIES, Lesion
from strokebox.simulation.noise import band, shaped_noise
from strokebox_lab.side.people import Background

# The short ones teach the networks to name a fault while the session still runs.
_LENGTHS_S = (12, 20, 32, 32, 40, 40, 48, 60, 60, 64)
_LESION_SHARES = {
    STANDARD_LESION: 0.37,
    "slowed-rhythms": 0.21,
    "faded-rhythms": 0.06,
    "bursts": 0.08,
    "both-sides": 0.1,
    "rhythmic": 0.14,
    "periodic": 0.04,
}
_PLACES = (*TERRITORIES, "whole MCA", "whole MCA", "temporal", "ACA", "parietal")


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def any_side(random: Generator) -> BrainSide:
    return list(BrainSide)[random.integers(2)]


def any_head(random: Generator) -> Sphere:
    head = spheres()[random.integers(len(spheres()))]
    return msgspec.structs.replace(
        head, misplacement=random.uniform(0, 0.07), seed=int(random.integers(2**31))
    )


def _stretch(person: Background, seconds: int, random: Generator, slope: float | None) -> Floats:
    """Take some seconds of a person. With a `slope`, change their speed and their spectrum too."""
    taken_s = seconds if slope is None else round(seconds * log_uniform(random, 0.82, 1.12))
    taken = min(taken_s * RATE_HZ, person.signal_uv.shape[1])
    first = random.integers(person.signal_uv.shape[1] - taken + 1)
    spectrum = np.fft.rfft(person.signal_uv[:, first : first + taken])
    if slope is not None:
        hz = np.arange(spectrum.shape[1]) / seconds
        knots = random.normal(0, 0.2, 6) + slope * np.arange(3, -3, -1)
        spectrum *= np.exp(np.interp(hz, [1, 3, 6, 10, 18, 35], knots))
    return np.fft.irfft(spectrum, seconds * RATE_HZ) * (seconds * RATE_HZ / taken)


def vary_person(people: Sequence[Background], random: Generator) -> tuple[Background, float]:
    """Draw a stretch of someone, often mixed with another. Return it, and a scale for lesions."""
    person, other = (people[row] for row in random.integers(len(people), size=2))
    recorded_s = min(one.signal_uv.shape[1] for one in (person, other)) // RATE_HZ
    seconds = min(int(random.choice(_LENGTHS_S)), recorded_s)
    if random.random() < 0.22:
        return Background(person.sites, _stretch(person, seconds, random, None)), 1.0
    # No cohort has children, whose EEG is larger, slower and less even than an adult's.
    is_young = random.random() < 0.12
    slope = random.uniform(0.05, 0.3) if is_young else random.normal(0.02, 0.1)
    signal_uv = _stretch(person, seconds, random, slope)
    if other.sites == person.sites and random.random() < 0.45:
        second_uv = _stretch(other, seconds, random, slope)
        second_uv = np.roll(second_uv, random.integers(2) * len(second_uv) // 2, axis=0)
        angle = random.uniform(0.2, 0.8)
        signal_uv = np.cos(angle) * signal_uv + np.sin(angle) * second_uv
    if not is_young:
        scale = float(np.exp(random.normal(0, 0.28)))
        return Background(person.sites, scale * signal_uv), scale**0.5
    scale = log_uniform(random, 1.1, 2.3)
    signal_uv *= scale
    for side in BrainSide:
        for _ in range(3):
            patch = Lesion(
                side,
                scale * log_uniform(random, 0.25, 0.5),
                str(random.choice(list(TERRITORIES))),
                slow_hz=(1, random.uniform(4, 8)),
                slope=random.uniform(0, 1.5),
            )
            signal_uv = patch.apply(signal_uv, person.sites, RATE_HZ, random)
    return Background(person.sites, signal_uv), 1.6 * scale


def on_other_sites(person: Background, random: Generator) -> Background:
    """Interpolate a person to sites that nobody was recorded at, by kriging."""
    every = mirror_pairs(POSITIONS)
    chosen = random.choice(len(every), random.integers(4, 11), replace=False)
    sites = EMOTIV if random.random() < 0.4 else sites_of([every[row] for row in chosen])
    known = len(person.sites)
    prior = source_covariance([*person.sites, *sites])
    level_uv = person.signal_uv - person.signal_uv.mean(axis=0)
    signal_uv = prior[known:, :known] @ np.linalg.solve(prior[:known, :known], level_uv)
    # Interpolation is smoother than a scalp, so each site gets a little of its own.
    own_uv = np.array([np.roll(row, random.integers(len(row))) for row in signal_uv])
    return Background(sites, signal_uv + random.uniform(0.1, 0.4) * own_uv)


def any_montage(sites: Sequence[str], random: Generator) -> tuple[str, ...]:
    """Draw a usual montage that fits, or else any three or more of the pairs."""
    pairs = mirror_pairs(sites)
    usual = [
        some
        for montage in (EMOTIV, EMOTIV, CYTON_8, RECOMMENDED_8, CYTON_16)
        if len(some := mirror_pairs(set(montage) & set(sites))) >= 0.85 * len(montage) / 2
    ]
    if usual and random.random() < 0.75:
        return sites_of(usual[random.integers(len(usual))])
    count = random.integers(MINIMUM_PAIRS, len(pairs) + 1)
    return sites_of([pairs[row] for row in random.choice(len(pairs), count, replace=False)])


def on_another_amplifier(signal_uv: Floats, random: Generator) -> Floats:
    """Give each channel a gain and some noise of its own."""
    if random.random() < 0.4:
        return signal_uv
    channels = len(signal_uv)
    noise = shaped_noise(
        random, (channels, signal_uv.shape[1]), RATE_HZ, band(0.5, 45, random.uniform(0.5, 1.8))
    )
    noise_uv = random.uniform(0, 4) * np.exp(random.normal(0, 0.35, (channels, 1))) * noise
    gains = np.exp(random.normal(0, random.uniform(0, 0.08), (channels, 1)))
    changed: Floats = signal_uv * gains + noise_uv
    return changed


def any_lesions(random: Generator, head: Sphere, scale: float) -> tuple[list[Lesion], set[str]]:
    """Draw a lesion, and any weaker one opposite it. Return them, and the kinds that they are."""
    kind = str(random.choice(list(_LESION_SHARES), p=list(_LESION_SHARES.values())))
    is_huge = random.random() < 0.07
    low_hz = log_uniform(random, 0.7, 4)
    lesion = Lesion(
        any_side(random),
        log_uniform(random, 3, 8) if is_huge else log_uniform(random, 0.55, 2.6) * scale,
        str(random.choice(_PLACES)),
        head,
        shift=tuple(random.normal(0, 0.12, 3)),
        size=random.uniform(0.8, 1.25),
        lean=tuple(random.normal(0, 0.2, 3)),
        folding=max(0.0, random.uniform(-0.4, 0.7)),
        slow_hz=(low_hz, min(8.0, low_hz + random.uniform(2, 5.5))),
        slope=random.uniform(-0.5, 1.5),
        in_step=random.uniform(0.15, 0.85),
        active_share=min(1.0, random.uniform(0.5, 2.5)),
        fast_loss=max(0.0, random.uniform(-1.5, 0.8)),
        amplitude=min(1.0, random.uniform(0.3, 6)),
    )
    kinds = {kind, "huge"} if is_huge else {kind}
    lesion = _of_kind(kind, lesion, random)
    # A rhythmic discharge often spreads to the other side.
    if kind == "both-sides" or (kind == "rhythmic" and random.random() < 0.5):
        far_strength = lesion.strength * random.uniform(0.2, 0.65)
        far = replace(lesion, side=lesion.side.other, strength=far_strength)
        return [lesion, far], kinds | {"both-sides"}
    return [lesion], kinds


def _of_kind(kind: str, lesion: Lesion, random: Generator) -> Lesion:
    wide = replace(
        lesion, patch=str(random.choice(["whole MCA", "whole MCA", "hemisphere"])), fast_loss=0
    )
    if kind == "slowed-rhythms":
        strength = min(1.0, lesion.strength) * (random.random() < 0.2)
        speed = random.uniform(0.5, 0.8)
        return replace(wide, strength=strength, speed=speed, amplitude=random.uniform(0.8, 1.3))
    if kind == "faded-rhythms":
        return replace(wide, strength=0, amplitude=random.uniform(0, 0.4))
    if kind == "bursts":
        return replace(lesion, active_share=random.uniform(0.12, 0.5))
    if kind == "rhythmic":
        low_hz = random.uniform(1.5, 6)
        return replace(
            lesion,
            course="rhythmic",
            strength=max(lesion.strength, log_uniform(random, 0.8, 4)),
            patch=str(random.choice([lesion.patch, "temporal", "front temporal"])),
            slow_hz=(low_hz, low_hz + random.uniform(0.3, 3)),
            in_step=random.uniform(0.6, 0.95),
        )
    if kind == "periodic":
        per_s = random.uniform(0.7, 2.5)
        return replace(
            lesion, course="periodic", slow_hz=(per_s, 6), in_step=random.uniform(0.6, 0.95)
        )
    return lesion
