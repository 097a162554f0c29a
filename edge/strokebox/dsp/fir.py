"""A streaming, zero-phase, integer FIR filter that can also change the sampling rate."""

from fractions import Fraction

import msgspec
import numpy as np

from strokebox.core.arrays import Floats, Integers
from strokebox.dsp import overlap_save
from strokebox.dsp.fixed_point import filter_rows

TAP_BITS = 20  # chosen within what float64 sums exactly: see FirDesign
_BLOCK_OUTPUTS = 32  # the fastest of 8 to 64 on x86-64; it changes no output


class FirDesign(msgspec.Struct, frozen=True, eq=False):
    """Q20 taps laid out so that one matrix product turns `hop` inputs into a block of outputs.

    Inputs stay within 2**29 and each column's absolute taps within 4 in sum, so a sum needs 51
    bits, and float64 carries it exactly.
    """

    taps: Floats  # (window, outputs per block)
    hop: int
    reach: int  # inputs needed on each side of an output
    spectrum: overlap_save.Spectrum | None = None  # of a high-pass, for which an FFT is faster


def design_low_pass(
    *, cutoff: float, reach: int, kaiser_beta: float, step: Fraction = Fraction(1)
) -> FirDesign:
    """Design a windowed-sinc low-pass; `cutoff` is in cycles and `step` in samples of the input."""
    repeats = -(-_BLOCK_OUTPUTS // step.denominator)
    outputs = repeats * step.denominator
    hop = repeats * step.numerator
    lag = np.arange(-reach, hop + reach)[:, None] - np.arange(outputs) * float(step)
    inside = np.abs(lag) <= reach
    kernel = np.zeros(lag.shape)
    taper = np.i0(kaiser_beta * np.sqrt(1 - (lag[inside] / reach) ** 2))
    kernel[inside] = np.sinc(2 * cutoff * lag[inside]) * taper
    taps = np.rint(kernel / kernel.sum(axis=0) * 2**TAP_BITS)
    # Unequal column sums would turn an electrode's offset of many millivolts into a tone.
    taps[taps.argmax(axis=0), np.arange(outputs)] += 2**TAP_BITS - taps.sum(axis=0)
    return FirDesign(taps / 2**TAP_BITS, hop, reach)


def complement(low_pass: FirDesign) -> FirDesign:
    """Return the high-pass that keeps exactly what a low-pass at the same rate removes."""
    window, outputs = low_pass.taps.shape
    identity = np.eye(window, outputs, k=-low_pass.reach)
    taps = identity - low_pass.taps
    return FirDesign(taps, low_pass.hop, low_pass.reach, overlap_save.kernel_spectrum(taps[:, 0]))


class FirStream:
    """Apply a design to a signal that arrives in chunks. Its ends are taken to stay level."""

    def __init__(self, design: FirDesign, *, channels: int, limit: int) -> None:
        self._design = design
        self._limit = limit
        self._pending: Floats = np.empty((channels, 0))
        self._inputs = 0
        self._outputs = 0

    def push(self, counts: Integers) -> Integers:
        """Take more input and return the outputs that it completes."""
        lead = np.repeat(counts[:, :1], 0 if self._inputs else self._design.reach, axis=1)
        self._inputs += counts.shape[1]
        return self._filter(lead, counts)

    def finish(self) -> Integers:
        """Return the outputs that were waiting for input that will not come."""
        window, outputs = self._design.taps.shape
        owed = self._inputs * outputs // self._design.hop - self._outputs
        return self._filter(np.repeat(self._pending[:, -1:], window, axis=1))[:, :owed]

    def _filter(self, *arrivals: Integers | Floats) -> Integers:
        taps = self._design.taps
        hop = self._design.hop
        parts = [self._pending, *arrivals]
        length = sum(part.shape[1] for part in parts)
        filling = np.zeros((len(self._pending), -length % hop))
        pending = np.concatenate([*parts, filling], axis=1, dtype=np.float64)
        blocks = max(0, (length - len(taps)) // hop + 1)
        self._pending = pending[:, blocks * hop : length].copy()
        if not blocks:
            return np.empty((len(pending), 0), np.int32)
        sums = self._sum(pending, blocks)
        sums.clip(-self._limit, self._limit, out=sums)
        filtered: Integers = sums[:, : blocks * taps.shape[1]].astype(np.int32)
        self._outputs += filtered.shape[1]
        return filtered

    def _sum(self, pending: Floats, blocks: int) -> Floats:
        design = self._design
        if design.spectrum is not None:
            needed = pending[:, : blocks * design.hop + 2 * design.reach]
            sums = overlap_save.high_pass(needed, design.spectrum, design.reach, TAP_BITS)
            if sums is not None:
                return sums
        direct: Floats = filter_rows(pending, design.taps[None], design.hop)[0]
        return direct
