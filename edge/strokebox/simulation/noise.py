"""Random signals with a chosen spectrum or time course."""

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.dsp.spectra import Gain, shape_spectrum


def shaped_noise(
    random: np.random.Generator, shape: tuple[int, int], rate_hz: float, gain: Gain
) -> Floats:
    """Return independent rows of Gaussian noise, each with an RMS of 1."""
    noise = shape_spectrum(random.standard_normal(shape), rate_hz, gain)
    scaled: Floats = noise / noise.std(axis=-1, keepdims=True)
    return scaled


def band(low_hz: float, high_hz: float, tilt: float = 0.0) -> Gain:
    """Return a pass band whose power falls as frequency to the power of `-tilt`."""
    return lambda hz: np.where(
        (hz >= low_hz) & (hz <= high_hz), np.maximum(hz, low_hz) ** (-tilt / 2), 0
    )


def peak(centre_hz: float, width_hz: float) -> Gain:
    return lambda hz: np.exp(-0.5 * ((hz - centre_hz) / width_hz) ** 2)


def wander(random: np.random.Generator, samples: int, rate_hz: float, top_hz: float) -> Floats:
    """Return one smooth random curve with an RMS of 1, which holds nothing much over `top_hz`."""
    curve: Floats = shaped_noise(random, (1, samples), rate_hz, peak(0, top_hz))[0]
    curve -= curve.mean()
    return curve


def bursts(random: np.random.Generator, samples: int, rate_hz: float, share: float) -> Floats:
    """Return an envelope with an RMS of 1 that is open for a `share` of the time."""
    if share >= 1:
        return np.ones(samples)
    curve = wander(random, samples, rate_hz, 0.14)
    envelope = np.clip(0.5 + 2 * (np.quantile(curve, share) - curve), 0, 1)
    scaled: Floats = envelope / np.sqrt(np.mean(envelope**2))
    return scaled


def oscillation(frequency_hz: Floats, rate_hz: float, harmonic: float = 0.0) -> Floats:
    """Return a wave with an RMS of 1 that follows a frequency given for each sample."""
    phase = 2 * np.pi * np.cumsum(frequency_hz) / rate_hz
    wave: Floats = np.sin(phase) + harmonic * np.sin(2 * phase + 1)
    wave /= wave.std()
    return wave


def evolving_rhythm(
    random: np.random.Generator, samples: int, rate_hz: float, low_hz: float, high_hz: float
) -> Floats:
    """Return a rhythm that slows from `high_hz` to `low_hz`, and waxes and wanes as it goes."""
    frequency_hz = np.linspace(high_hz, low_hz, samples) + 0.3 * wander(random, samples, rate_hz, 1)
    wave = oscillation(frequency_hz, rate_hz, random.uniform(0, 0.5))
    wave *= np.exp(0.4 * wander(random, samples, rate_hz, 0.3))
    wave /= wave.std()
    return wave


def events(
    random: np.random.Generator, samples: int, rate_hz: float, per_s: float, jitter: float
) -> Floats:
    """Return impulses about `per_s` a second. Their intervals vary by the share `jitter`."""
    count = int(2 * per_s * samples / rate_hz) + 2
    intervals = np.exp(random.normal(0, jitter, count)) * rate_hz / per_s
    moments = (np.cumsum(intervals) - intervals[0] * random.random()).astype(int)
    train = np.zeros(samples)
    train[moments[moments < samples]] = 1
    return train


def bumps(train: Floats, rate_hz: float, width_s: float) -> Floats:
    """Turn each impulse into a Gaussian bump of its height, whose SD is `width_s`."""
    smooth = shape_spectrum(train, rate_hz, peak(0, 1 / (2 * np.pi * width_s)))
    scaled: Floats = smooth * np.sqrt(2 * np.pi) * width_s * rate_hz
    return scaled


def sharp_waves(random: np.random.Generator, samples: int, rate_hz: float, per_s: float) -> Floats:
    """Return repeating sharp waves, each followed by a slow one, with an RMS of 1."""
    train = events(random, samples, rate_hz, per_s, 0.15)
    slow = np.roll(bumps(train, rate_hz, 0.08), round(0.18 * rate_hz))
    wave = 0.7 * slow - bumps(train, rate_hz, 0.025)
    scaled: Floats = (wave - wave.mean()) / (wave.std() + 1e-9)
    return scaled


def without_offset(signal_uv: Floats) -> Floats:
    """Take each channel's offset away, and put zero where samples were lost."""
    present = np.isfinite(signal_uv)
    filled_uv = np.where(present, signal_uv, 0)
    offset_uv = filled_uv.sum(axis=1, keepdims=True) / np.maximum(present.sum(1, keepdims=True), 1)
    level_uv: Floats = (filled_uv - offset_uv) * present
    return level_uv


def at_speed(signal: Floats, speed: float) -> Floats:
    """Play the start of a signal at a `speed` of 1 or less, for as long as the whole would last."""
    if speed == 1:
        return signal
    samples = np.arange(signal.shape[1])
    return np.array([np.interp(samples * speed, samples, row) for row in signal])
