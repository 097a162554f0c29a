"""The signal path, beside MNE, BrainFlow and PyWavelets."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import edfio
import numpy as np
import pywt

from benchmarks.measuring import STROKEBOX, Place, Row, median_times_ms, process_cost
from strokebox.analysis.features import extract_features
from strokebox.api import analyze, read
from strokebox.core.arrays import Floats
from strokebox.dsp.fixed_point import to_counts
from strokebox.dsp.wavelet import decompose


def real_edf(place: Place, seconds: int = 180) -> Path:
    """A real Emotiv recording, cut or repeated to the length."""
    source = read(min(place.data.glob("emotiv-rest/control-*.edf")))
    rate_hz, path = source.info.rate_hz, place.scratch / f"{seconds}.edf"
    signals = [
        edfio.EdfSignal(
            np.resize(channel_uv, round(seconds * rate_hz)),
            rate_hz,
            label=label,
            physical_dimension="uV",
        )
        for label, channel_uv in zip(source.info.labels, source.signal_uv, strict=True)
    ]
    edfio.Edf(signals).write(path)
    return path


def whole_command(place: Place) -> Iterator[Row]:
    path = real_edf(place)
    commands = (
        [*STROKEBOX, "analyze", "--json", str(path)],
        [sys.executable, str(Path(__file__).with_name("with_mne.py")), str(path)],
    )
    costs = [[process_cost(command, place.scratch) for command in commands] for _ in range(10)]
    (ours_s, ours_mib), (theirs_s, theirs_mib) = np.median(costs[1:], axis=0).tolist()
    yield Row(
        "`analyze --json`, 180 s of 14 channels: time against an MNE script",
        f"{ours_s:.2f} s against {theirs_s:.2f} s: {theirs_s / ours_s:.1f}x faster",
        "4x faster",
        theirs_s >= 4 * ours_s,
    )
    yield Row(
        "The same: peak memory",
        f"{ours_mib:.0f} MiB against {theirs_mib:.0f} MiB: {ours_mib / theirs_mib:.2f}",
        "at most half",
        2 * ours_mib <= theirs_mib,
    )


def _with_brainflow(signal_uv: Floats, rate_hz: int, *, every_step: bool) -> None:
    from brainflow import DataFilter, FilterTypes, NoiseTypes, WaveletTypes, WindowOperations

    from benchmarks.with_mne import BANDS_HZ

    for channel_uv in signal_uv.copy():
        DataFilter.perform_bandpass(
            channel_uv, rate_hz, 1, 45, 4, FilterTypes.BUTTERWORTH_ZERO_PHASE, 0
        )
        if every_step:
            DataFilter.remove_environmental_noise(channel_uv, rate_hz, NoiseTypes.FIFTY)
            DataFilter.perform_wavelet_transform(channel_uv, WaveletTypes.SYM2, 6)
        DataFilter.perform_wavelet_transform(channel_uv, WaveletTypes.DB4, 4)
        spectrum = DataFilter.get_psd_welch(
            channel_uv, 2 * rate_hz, 0, rate_hz, WindowOperations.HANNING
        )
        for band_hz in BANDS_HZ.values():
            DataFilter.get_band_power(spectrum, *band_hz)


def warm_features(place: Place) -> Iterator[Row]:
    """Our low-pass removes mains and theirs do not, so matching our steps takes a notch too."""
    import mne

    from benchmarks.with_mne import band_powers

    path = real_edf(place)
    recording, raw = read(path), mne.io.read_raw_edf(path, preload=True)
    brainflow = partial(_with_brainflow, recording.signal_uv, round(recording.info.rate_hz))
    rivals: dict[str, tuple[Callable[[], object], str]] = {
        "MNE: notch, band-pass, Welch": (lambda: band_powers(raw.copy().notch_filter(50)), "ahead"),
        "MNE without the notch": (lambda: band_powers(raw.copy()), ""),
        "BrainFlow: notch, band-pass, db4, sym2, Welch": (
            partial(brainflow, every_step=True),
            "ahead",
        ),
        "BrainFlow without the notch and sym2": (partial(brainflow, every_step=False), ""),
    }
    ours_ms, *theirs = median_times_ms(
        partial(extract_features, recording), *(job for job, _ in rivals.values()), rounds=40
    )
    for (name, (_, target)), theirs_ms in zip(rivals.items(), theirs, strict=True):
        yield Row(
            f"Its features in a warm process, against {name}",
            f"{ours_ms:.0f} ms against {theirs_ms:.0f} ms: {theirs_ms / ours_ms:.2f}x as fast",
            target,
            ours_ms < theirs_ms if target else None,
        )


def integer_wavelet(place: Place) -> Iterator[Row]:
    signal_uv = np.ascontiguousarray(read(real_edf(place)).signal_uv, np.float64)
    ours_ms, theirs_ms = median_times_ms(
        partial(decompose, to_counts(signal_uv), "db4", 4),
        partial(pywt.wavedec, signal_uv, "db4", "periodization", 4),
        rounds=100,
    )
    yield Row(
        "Integer DWT of it (db4, 4 levels), against PyWavelets in float64",
        f"{ours_ms:.1f} ms against {theirs_ms:.1f} ms: {ours_ms / theirs_ms:.2f}x the time",
        "within 2x",
        ours_ms <= 2 * theirs_ms,
    )


def long_files(place: Place) -> Iterator[Row]:
    def read_and_analyse(path: Path) -> None:
        analyze(read(path))

    edf_paths = [real_edf(place, seconds) for seconds in (180, 1800)]
    for path in edf_paths:
        recording = read(path)
        times_s = np.arange(recording.signal_uv.shape[1]) / recording.info.rate_hz
        np.savetxt(
            path.with_suffix(".csv"),
            np.vstack([times_s, recording.signal_uv]).T,
            "%.4f",
            ",",
            header=",".join(["time", *recording.info.labels]),
            comments="",
        )
    for kind in ("edf", "csv"):
        jobs = [partial(read_and_analyse, path.with_suffix(f".{kind}")) for path in edf_paths]
        short_ms, long_ms = median_times_ms(*jobs, rounds=5)
        yield Row(
            f"Reading and analysing 30 min of {kind.upper()}, against 3 min",
            f"{long_ms:.0f} ms against {short_ms:.0f} ms: {long_ms / short_ms:.1f}x",
            "about 10x",
            long_ms < 13 * short_ms,
        )
