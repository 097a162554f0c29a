"""A few seconds from all through a file, and their spectra, on which the whole is judged."""

from functools import cached_property

import msgspec
import numpy as np

from strokebox.acquisition.files.contents import Signal
from strokebox.core.arrays import Flags, Floats, median
from strokebox.dsp.spectra import periodogram

# Chosen, with no fit on record.
_WINDOW_S = 4  # resolves a quarter of a hertz
_WINDOWS = 24
_FEWEST_WINDOWS = 4  # however much memory they take
_MOST_VALUES = 2**22  # bounds the memory for a dense cap at a high rate
_FEWEST_FOR_SPECTRA = 3
_CORRELATION_STRIDE = 3  # a third of the windows is enough
# As the gate has them. The flanks move with the band, and lie 2.5 Hz away for one from 6 Hz.
_RHYTHM_PROMINENCE = 2
_LOW_EDGE_PER_REACH = 2.4


def _level(windows_uv: Floats) -> Floats:
    """Take each window's mean away. A lost sample becomes that mean."""
    is_known = np.isfinite(windows_uv)
    if is_known.all():
        levelled: Floats = windows_uv - windows_uv.mean(axis=-1, keepdims=True)
        return levelled
    sums = windows_uv.sum(axis=-1, keepdims=True, where=is_known)
    means = sums / np.maximum(1, is_known.sum(axis=-1, keepdims=True))
    return np.where(is_known, windows_uv - means, 0)


class Excerpt(msgspec.Struct, frozen=True, eq=False, dict=True):
    windows_uv: Floats  # (channels, windows, samples)
    rate_hz: float

    @classmethod
    def of(cls, signal: Signal, rows: range, rate_hz: float) -> "Excerpt":
        """Take windows from among some stored rows."""
        length = min(len(rows), round(_WINDOW_S * rate_hz))
        windows = [signal.load(rows.start, rows.start + length)]
        count = min(
            _WINDOWS, len(rows) // length, max(_FEWEST_WINDOWS, _MOST_VALUES // windows[0].size)
        )
        starts = np.linspace(rows.start, rows.stop - length, count).astype(int).tolist()
        windows += [signal.load(start, start + length) for start in starts[1:]]
        return cls(np.stack(windows, axis=1), rate_hz)

    def only(self, channels: Flags) -> "Excerpt":
        if channels.all():
            return self
        chosen = Excerpt(self.windows_uv[channels], self.rate_hz)
        if "density" in vars(self):  # the dearest thing here is not worked out twice
            vars(chosen)["density"] = self.density[channels]
        return chosen

    @property
    def has_spectra(self) -> bool:
        return len(self.windows_uv) > 0 and self.windows_uv.shape[1] >= _FEWEST_FOR_SPECTRA

    @cached_property
    def hz(self) -> Floats:
        frequencies: Floats = np.fft.rfftfreq(self.windows_uv.shape[-1], 1 / self.rate_hz)
        return frequencies

    @cached_property
    def density(self) -> Floats:
        """(channels, windows, hz), in square microvolts per hertz."""
        return np.array([periodogram(_level(one), self.rate_hz) for one in self.windows_uv])

    def correlation(self, low_hz: float, high_hz: float) -> Floats:
        """Return the size of each two channels' median correlation in a band, 0 with itself."""
        taper = np.hanning(self.windows_uv.shape[-1])
        inside = self.band(low_hz, high_hz)
        by_window = []
        for window in range(0, self.windows_uv.shape[1], _CORRELATION_STRIDE):
            spectra = np.fft.rfft(_level(self.windows_uv[:, window]) * taper)[:, inside]
            spectra /= np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-30
            by_window.append((spectra @ spectra.conj().T).real)
        correlation: Floats = np.abs(median(np.array(by_window), axis=0))
        np.fill_diagonal(correlation, 0)
        return correlation

    @cached_property
    def typical(self) -> Floats:
        """(hz): the density of the typical channel in the typical window."""
        typical: Floats = median(median(self.density, axis=1), axis=0)
        return typical

    def band(self, low_hz: float, high_hz: float) -> Flags:
        inside: Flags = (self.hz >= low_hz) & (self.hz < high_hz)
        return inside

    def rms_uv(self, low_hz: float, high_hz: float) -> Floats:
        """Return the RMS in a band, shaped (channels, windows)."""
        rms: Floats = np.sqrt(self.density[..., self.band(low_hz, high_hz)].sum(-1) * self.hz[1])
        return rms

    def prominence(self, low_hz: float, high_hz: float, reach_hz: float) -> tuple[float, float]:
        """Return the band's highest ratio to both its flanks, and the frequency that has it."""
        reach = round(reach_hz / self.hz[1])
        centres = np.flatnonzero(self.band(low_hz, min(high_hz, self.hz[-1] - reach_hz)))
        if not len(centres):
            return 0.0, low_hz
        flanks = np.maximum(self.typical[centres - reach], self.typical[centres + reach])
        ratios = self.typical[centres] / (flanks + 1e-30)
        return float(ratios.max()), float(self.hz[centres[ratios.argmax()]])

    def has_rhythm(self, low_hz: float = 6, high_hz: float = 14) -> bool:
        """Tell whether something stands out as an alpha rhythm does."""
        ratio, _ = self.prominence(low_hz, high_hz, reach_hz=low_hz / _LOW_EDGE_PER_REACH)
        return ratio > _RHYTHM_PROMINENCE
