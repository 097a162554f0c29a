"""A long integer high-pass filter by FFT (overlap-save), with the very integers of the direct sums.

Each direct sum is a whole number of the taps' steps. So an FFT that errs by less than half a step
gives it back exactly, on any processor.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from strokebox.core.arrays import Floats

Spectrum = NDArray[np.complexfloating[Any, Any]]

_SEGMENT_SAMPLES = 1024  # chosen; it changes no output, but the bound below depends on it
# Percival's bound on a convolution by an FFT of 1024 points is about 130 roundings of float64 times
# the two Euclidean norms. Under this swing (8 mV) and with Q20 taps, that is a quarter of a step.
LARGEST_SWING = 2**19


def kernel_spectrum(taps: Floats) -> Spectrum:
    """Return the conjugate spectrum of one output's taps, which sum to zero."""
    return np.fft.rfft(taps, _SEGMENT_SAMPLES).conj()


def high_pass(rows: Floats, spectrum: Spectrum, reach: int, tap_bits: int) -> Floats | None:
    """Return the rounded outputs of every whole window, or None if they might not be exact."""
    channels, length = rows.shape
    outputs = length - 2 * reach
    hop = _SEGMENT_SAMPLES - 2 * reach
    count = -(-outputs // hop)
    # The filter removes an electrode's offset anyway, and the error would grow with it.
    level = np.empty((channels, count * hop + 2 * reach))
    np.subtract(rows, rows[:, :1], out=level[:, :length])
    level[:, length:] = 0
    if max(level.max(), -level.min()) > LARGEST_SWING:
        return None
    strides = (level.strides[0], hop * level.itemsize, level.itemsize)
    segments = np.ndarray((channels, count, _SEGMENT_SAMPLES), level.dtype, level, strides=strides)
    spectra = np.fft.rfft(segments.reshape(-1, _SEGMENT_SAMPLES))
    spectra *= spectrum
    # The half step lifts a sum that lies exactly on a half clear of the error.
    sums = np.fft.irfft(spectra)[:, :hop] + (0.5 + 2.0 ** -(tap_bits + 1))
    rounded: Floats = np.floor(sums, out=sums).reshape(channels, -1)[:, :outputs]
    return rounded
