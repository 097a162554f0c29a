"""Random signals with a chosen spectrum."""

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
    """A pass band whose power falls as frequency to the power of `-tilt`."""
    return lambda hz: np.where(
        (hz >= low_hz) & (hz <= high_hz), np.maximum(hz, low_hz) ** (-tilt / 2), 0
    )


def peak(centre_hz: float, width_hz: float) -> Gain:
    return lambda hz: np.exp(-0.5 * ((hz - centre_hz) / width_hz) ** 2)
