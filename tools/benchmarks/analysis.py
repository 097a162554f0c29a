"""The signal path, beside MNE, BrainFlow and PyWavelets."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import edfio
import numpy as np
import pywt

from benchmarks.measuring import STROKEBOX, Place, Row, median_times_ms, process_cost, profile_job
from strokebox.analysis.signal.features import extract_features
from strokebox.api import Recording, analyze, read
from strokebox.core.arrays import Floats
from strokebox.dsp.fixed_point import to_counts
from strokebox.dsp.wavelet import decompose


def real_edf(place: Place, seconds: int = 180) -> Path:
    """A real Emotiv recording, cut or repeated to the length."""
    source = read(min(place.data.glob("emotiv-rest/control-*.edf")))
    rate_hz = source.info.rate_hz
    path = place.scratch / f"{seconds}.edf"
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


def _with_brainflow(signal_uv: Floats, rate_hz: int) -> None:
    from brainflow import DataFilter, FilterTypes, WaveletTypes, WindowOperations

    from benchmarks.with_mne import BANDS_HZ

    for channel_uv in signal_uv.copy():
        DataFilter.perform_bandpass(
            channel_uv, rate_hz, 1, 45, 4, FilterTypes.BUTTERWORTH_ZERO_PHASE, 0
        )
        DataFilter.perform_wavelet_transform(channel_uv, WaveletTypes.DB4, 4)
        spectrum = DataFilter.get_psd_welch(
            channel_uv, 2 * rate_hz, 0, rate_hz, WindowOperations.HANNING
        )
        for band_hz in BANDS_HZ.values():
            DataFilter.get_band_power(spectrum, *band_hz)


def _every_feature(recording: Recording) -> None:
    """The transforms are made only when asked for, so all of them are."""
    frames = extract_features(recording).frames
    frames.coefficients(np.arange(len(frames)))
    frames.leaves(np.arange(len(frames)))


def warm_features(place: Place) -> Iterator[Row]:
    import mne

    from benchmarks.with_mne import band_powers

    path = real_edf(place)
    recording = read(path)
    raw = mne.io.read_raw_edf(path, preload=True)
    rivals: dict[str, Callable[[], object]] = {
        "MNE's band-pass and Welch": lambda: band_powers(raw.copy()),
        "BrainFlow's band-pass, db4 and Welch": partial(
            _with_brainflow, recording.signal_uv, round(recording.info.rate_hz)
        ),
    }
    ours_ms, *theirs = median_times_ms(
        partial(_every_feature, recording), *rivals.values(), rounds=40
    )
    for name, theirs_ms in zip(rivals, theirs, strict=True):
        yield Row(
            f"Features of 180 s in a warm process, against {name}",
            f"{ours_ms:.1f} ms against {theirs_ms:.1f} ms: {theirs_ms / ours_ms:.2f}x as fast",
            "at least 1.3x",
            theirs_ms >= 1.3 * ours_ms,
            partial(profile_job, partial(_every_feature, recording)),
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
    def read_and_analyze(path: Path) -> None:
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
        jobs = [partial(read_and_analyze, path.with_suffix(f".{kind}")) for path in edf_paths]
        short_ms, long_ms = median_times_ms(*jobs, rounds=5)
        yield Row(
            f"Reading and analysing 30 min of {kind.upper()}, against 3 min",
            f"{long_ms:.0f} ms against {short_ms:.0f} ms: {long_ms / short_ms:.1f}x",
            "about 10x",
            long_ms < 13 * short_ms,
        )


def _hours_of_edf(place: Place, hours: int) -> Path:
    """A real person's 19 channels at 256 Hz, their records repeated to the length."""
    source = read(min(place.data.glob("adult-rest/healthy-*.edf")), duration_s=120)
    signals = [
        edfio.EdfSignal(
            np.fft.irfft(np.fft.rfft(channel_uv), 120 * 256) * 256 / source.info.rate_hz,
            256,
            label=site,
            physical_dimension="uV",
        )
        for site, channel_uv in zip(source.info.sites, source.signal_uv, strict=True)
        if site
    ]
    content = edfio.Edf(signals).to_bytes()
    path = place.scratch / f"{hours}h.edf"
    header_bytes = 256 * (len(signals) + 1)
    with path.open("wb") as stream:
        stream.write(content[:236] + b"%-8d" % (3600 * hours) + content[244:header_bytes])
        stream.writelines([content[header_bytes:]] * (30 * hours))
    return path


def ten_hours(place: Place) -> Iterator[Row]:
    def cost(hours: int) -> tuple[float, float]:
        path = _hours_of_edf(place, hours)
        report = ("--report", path.with_suffix(".html"))
        return process_cost([*STROKEBOX, "analyze", path, *report], place.scratch)

    cost(1)  # compiles the code
    (two_s, _), (five_s, _), (ten_s, ten_mib) = map(cost, (2, 5, 10))
    yield Row(
        "`analyze --report` of a 10 hour EDF, 19 channels at 256 Hz: peak memory",
        f"{ten_mib:.0f} MiB",
        "under 150 MiB",
        ten_mib < 150,
    )
    yield Row(
        "The same: time for 2, 5 and 10 hours",
        f"{two_s:.1f}, {five_s:.1f} and {ten_s:.1f} s: {ten_s / two_s:.1f}x",
        "linear (at most 5.5x)",
        ten_s <= 5.5 * two_s,
    )
