"""Fourier spectra, for the measures that need sharper frequencies than wavelets give."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from strokebox.core.arrays import Floats, Integers

# The world's two mains frequencies, each with the bins beside it in a 2 s frame.
MAINS_HZ = (49.5, 50.0, 50.5, 59.5, 60.0, 60.5)
_PROBE_SCALE = 2**8  # chosen; probes are rounded to whole numbers up to this


Gain = Callable[[Floats], Floats]


def shape_spectrum(signal: Floats, rate_hz: float, gain: Gain) -> Floats:
    """Multiply the amplitude at each frequency by `gain(frequencies_hz)`."""
    samples = signal.shape[-1]
    spectrum = np.fft.rfft(signal)
    spectrum *= gain(np.fft.rfftfreq(samples, 1 / rate_hz))
    return np.fft.irfft(spectrum, samples)


def band_pass(signal: Floats, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    """Filter with zero phase, and edges 1 Hz wide at which neighbouring bands share the power."""
    return shape_spectrum(
        signal,
        rate_hz,
        lambda hz: np.sqrt(np.clip(np.minimum(hz - low_hz, high_hz - hz) + 0.5, 0, 1)),
    )


@lru_cache(maxsize=4)
def _hann(length: int) -> Floats:
    return 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(length) / length)


def periodogram(frames: Floats | Integers, rate_hz: float) -> Floats:
    """Return the one-sided Hann power density along the last axis, in units squared per hertz."""
    window = _hann(frames.shape[-1])
    spectrum = np.fft.rfft(frames * window)
    density: Floats = spectrum.real**2 + spectrum.imag**2
    density *= 2 / (rate_hz * np.sum(window**2))
    return density


@lru_cache(maxsize=4)
def _probes(length: int, rate_hz: float, lines_hz: tuple[float, ...]) -> Floats:
    visible_hz = [frequency for frequency in lines_hz if frequency < rate_hz / 2]
    phase = 2 * np.pi * np.outer(np.arange(length), visible_hz) / rate_hz
    waves = np.concatenate([np.cos(phase), np.sin(phase)], axis=1)
    probes: Floats = np.rint(waves * _hann(length)[:, None] * _PROBE_SCALE)
    return probes


def line_amplitude(frames: Integers, rate_hz: float, lines_hz: tuple[float, ...]) -> Floats:
    """Return the amplitude of the strongest of some spectral lines, along the last axis."""
    length = frames.shape[-1]
    # Whole-number probes keep the product exact, whatever the number of frames taken at once.
    probes = _probes(length, rate_hz, lines_hz)
    rows = frames.reshape(-1, length).astype(np.float64)
    # An electrode's offset would leak into the lines, so its first sample is taken off.
    cosine, sine = np.split((rows @ probes - rows[:, :1] * probes.sum(axis=0)).T, 2)
    squares = np.ascontiguousarray(cosine**2 + sine**2)
    strongest: Floats = np.sqrt(squares.max(axis=0, initial=0)).reshape(frames.shape[:-1])
    # A real tone has half its amplitude at each sign of frequency, and a Hann window halves that.
    strongest *= 4 / (length * _PROBE_SCALE)
    return strongest
