"""The features of each 2 s frame, built up as samples arrive.

A live headset, a file and the training tools all come through `FeatureStream`. The wavelet
features are integers, so they are the same for any chunking and on any processor.
"""

import math
from collections.abc import Sequence

import msgspec
import numpy as np

from strokebox.analysis.signal.frames import (
    FRAME_S,
    FRAME_SAMPLES,
    MARGIN_SAMPLES,
    Frames,
)
from strokebox.core.arrays import Flags, Floats, Integers
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Recording, SignalInfo
from strokebox.dsp import spectra, wavelet
from strokebox.dsp.conditioning import RATE_HZ, Conditioner, bridge_gaps, resampling_step
from strokebox.dsp.fixed_point import COUNTS_PER_UV, to_counts

# Version 1 kept the recorded reference. References and models state the version that they need.
FEATURES_VERSION = 2
BANDS = ("delta", "theta", "alpha", "beta", "gamma")  # db4 A4, D4, D3, D2, D1
DELTA, THETA, ALPHA, BETA, GAMMA = range(5)
BAND_SPANS = (slice(0, 16), slice(16, 32), slice(32, 64), slice(64, 128), slice(128, 256))
# The usual clinical bands. Leaf n of the sym2 packet covers n to n + 1 Hz.
PACKET_BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
SPECTRUM_HZ = np.arange(0, 45.5, 1 / FRAME_S)  # a frame's bins, up to the low-pass filter's edge
# Keeps the filters' floats in the processor's cache. It was timed on x86-64, and changes no output.
_FRAMES_PER_FILTERING = 15


class RawFrames(msgspec.Struct, frozen=True, eq=False):
    """What only the unfiltered signal shows. Each array is shaped (frames, channels)."""

    lost_share: Floats
    still_share: Floats  # samples equal to the one before
    peak_uv: Floats
    mains_uv: Floats


class Features(msgspec.Struct, frozen=True, eq=False):
    """A recording's frames, at those of its channels that have a site."""

    sites: tuple[str, ...]
    info: SignalInfo
    raw: RawFrames
    frames: Frames

    def __len__(self) -> int:
        return len(self.frames)

    def signal_uv(self, rows: Sequence[int] | Flags | slice = slice(None)) -> Floats:
        """Return the conditioned signal at 128 Hz, shaped (channels, samples)."""
        return self.frames.signal[rows] / COUNTS_PER_UV


def band_energy(coefficients: Integers, parts: int = 1) -> Integers:
    """Sum coefficients (..., 256) into (..., `parts` of the frame, BANDS), in square counts."""
    bands = (coefficients[..., span] for span in BAND_SPANS)
    return np.stack([wavelet.energy(band, band.shape[-1] // parts) for band in bands], axis=-1)


def band_power(coefficients: Integers) -> Floats:
    """Turn coefficients (..., 256) into power (..., BANDS), in square microvolts."""
    power: Floats = band_energy(coefficients)[..., 0, :] / (FRAME_SAMPLES * COUNTS_PER_UV**2)
    return power


def packet_energy(leaves: Integers) -> Integers:
    """Sum leaves (..., leaves, 4) into (..., PACKET_BANDS_HZ), in square counts."""
    energy = wavelet.energy(leaves, leaves.shape[-1])[..., 0]
    return np.stack(
        [energy[..., low:high].sum(axis=-1) for low, high in PACKET_BANDS_HZ.values()], axis=-1
    )


def spectrum(counts: Integers) -> Floats:
    """Return each frame's periodogram, (..., SPECTRUM_HZ), in square microvolts per hertz."""
    density: Floats = (
        spectra.periodogram(counts, RATE_HZ)[..., : len(SPECTRUM_HZ)] / COUNTS_PER_UV**2
    )
    return density


def _last(batches: Sequence[RawFrames], count: int, left_over: int) -> RawFrames:
    """Join the `count` frames that come before the last `left_over`."""
    # Every batch but the first holds at least one frame.
    recent = batches[-(count + left_over + 1) :]
    names = RawFrames.__struct_fields__
    columns = [np.concatenate([getattr(batch, name) for batch in recent]) for name in names]
    end = len(columns[0]) - left_over
    return RawFrames(*(column[end - count : end] for column in columns))


class FeatureStream:
    """Turn chunks of raw microvolts into frames. Channels with no site are left out.

    A frame is ready about 2 s after its last sample, because the filters look ahead.
    """

    def __init__(
        self, info: SignalInfo, expected_s: float = 0, *, keeps_coefficients: bool = True
    ) -> None:
        self._info = info
        self._sites = tuple(site for site in info.sites if site)
        if not self._sites:
            raise InputError(
                phrase(
                    "No channel is at a known electrode site ({labels}).",
                    labels=", ".join(info.labels[:8]),
                )
                + " Name the sites in order with --channels, such as --channels Fp1,Fp2,C3,C4."
            )
        self._rows = [row for row, site in enumerate(info.sites) if site]
        channels = len(self._rows)
        self._raw_per_frame = resampling_step(info.rate_hz) * FRAME_SAMPLES
        self._frame_samples = math.floor(self._raw_per_frame)
        self._batch_samples = math.ceil(self._raw_per_frame * _FRAMES_PER_FILTERING)
        self._conditioner = Conditioner(info.rate_hz, channels)
        self._waiting_uv: Floats = np.empty((channels, 0))
        self._last_uv: Floats | None = None
        self._raw_count = 0
        room = math.ceil(expected_s * RATE_HZ) + 2 * FRAME_SAMPLES
        self._conditioned: Integers = np.zeros((channels, room), np.int32)
        self._filled = MARGIN_SAMPLES
        self._coefficients: dict[int, Integers] | None = {} if keeps_coefficients else None
        self._raw = [RawFrames(*np.empty((4, 0, channels)))]
        self.frame_count = 0

    def push(self, signal_uv: Floats) -> None:
        """Take more signal, shaped (channels, samples), with NaN where samples were lost."""
        for start in range(0, signal_uv.shape[1], self._batch_samples):
            chunk = signal_uv[self._rows, start : start + self._batch_samples]
            if self._waiting_uv.size:
                chunk = np.concatenate([self._waiting_uv, chunk], axis=1)
            self._waiting_uv = chunk
            if chunk.shape[1] >= self._frame_samples:
                self._take_whole_frames()

    def latest(self, count: int) -> Features:
        """Return the last `count` finished frames, or as many as there are."""
        count = min(count, self.frame_count)
        ahead = self._raw_count - self.frame_count
        so_far = Frames(self._conditioned, self._coefficients)
        frames = so_far.between(self.frame_count - count, self.frame_count)
        return Features(self._sites, self._info, _last(self._raw, count, ahead), frames)

    def finish(self) -> Features:
        """End the stream and return every whole frame."""
        if self._raw_count:
            tail = to_counts(bridge_gaps(self._waiting_uv, self._last_uv))
            margin = np.zeros((len(self._rows), MARGIN_SAMPLES), np.int32)
            self._add_conditioned(self._conditioner.push(tail), self._conditioner.finish(), margin)
        return self.latest(self.frame_count)

    def _frame_start(self, frame: int) -> int:
        return -(-frame * self._raw_per_frame.numerator // self._raw_per_frame.denominator)

    def _take_whole_frames(self) -> None:
        origin = self._frame_start(self._raw_count)
        end = math.floor((origin + self._waiting_uv.shape[1]) / self._raw_per_frame)
        if end == self._raw_count:
            return
        starts = [self._frame_start(frame) - origin for frame in range(self._raw_count, end + 1)]
        signal_uv, self._waiting_uv = np.split(self._waiting_uv, [starts[-1]], axis=1)
        if self._last_uv is None:
            # Seeding from the first frame alone keeps the result independent of the chunking.
            self._last_uv = bridge_gaps(signal_uv[:, : starts[1]], None)[:, 0]
        bridged_uv = bridge_gaps(signal_uv, self._last_uv)
        self._last_uv = bridged_uv[:, -1]
        counts = to_counts(bridged_uv)
        lost = None if bridged_uv is signal_uv else ~np.isfinite(signal_uv)
        self._raw.append(self._measure_raw(lost, counts, starts[:-1]))
        self._raw_count = end
        self._add_conditioned(self._conditioner.push(counts))

    def _measure_raw(self, lost: Flags | None, counts: Integers, starts: list[int]) -> RawFrames:
        length = self._frame_samples
        lost_share = np.zeros((len(starts), len(counts)))
        if lost is not None:
            lost_share += np.add.reduceat(lost, starts, axis=1, dtype=np.int32).T / length
        if len(starts) * length == counts.shape[1]:
            frames = counts.reshape(len(counts), len(starts), length)
        else:
            frames = np.stack([counts[:, start : start + length] for start in starts], axis=1)
        still = (frames[..., 1:] == frames[..., :-1]).sum(axis=-1, dtype=np.int32)
        peak = np.maximum(frames.max(axis=-1), -frames.min(axis=-1))
        mains = spectra.line_amplitude(frames, self._info.rate_hz, spectra.MAINS_HZ)
        return RawFrames(
            lost_share=lost_share,
            still_share=still.T / length,
            peak_uv=peak.T / COUNTS_PER_UV,
            mains_uv=mains.T / COUNTS_PER_UV,
        )

    def _add_conditioned(self, *arrivals: Integers) -> None:
        for counts in arrivals:
            end = self._filled + counts.shape[1]
            if end > self._conditioned.shape[1]:
                self._conditioned = np.pad(self._conditioned, ((0, 0), (0, end)))
            self._conditioned[:, self._filled : end] = counts
            self._filled = end
        ready = max(0, (self._filled - 2 * MARGIN_SAMPLES) // FRAME_SAMPLES)
        self.frame_count = min(ready, self._raw_count)


def extract_features(recording: Recording) -> Features:
    """Pass a whole recording through a `FeatureStream`."""
    stream = FeatureStream(recording.info, recording.seconds)
    stream.push(recording.signal_uv)
    return stream.finish()


def join_features(first: Features, second: Features) -> Features:
    """Join two recordings from the same electrodes, one after the other."""
    raw = _last([first.raw, second.raw], len(first) + len(second), 0)
    return Features(second.sites, second.info, raw, first.frames.then(second.frames))
