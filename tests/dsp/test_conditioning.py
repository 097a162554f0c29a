import hashlib

import numpy as np
import pytest
from scipy import signal

from strokebox.dsp import wavelet
from strokebox.dsp.conditioning import condition
from strokebox.dsp.fir import FirStream, complement, design_low_pass
from strokebox.dsp.spectra import MAINS_HZ, line_amplitude, periodogram


def tone(hertz, rate_hz, seconds=12):
    return 100 * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate_hz)) / rate_hz)[None]


@pytest.mark.parametrize("rate_hz", [125, 128, 160, 200, 250, 256, 500, 2048])
@pytest.mark.parametrize("hertz", [2, 10, 35])
def test_eeg_keeps_its_size_and_its_time_at_any_rate(rate_hz, hertz):
    conditioned_uv = condition(tone(hertz, rate_hz) + 40_000, rate_hz) / 64
    np.testing.assert_allclose(conditioned_uv[:, 256:-256], tone(hertz, 128)[:, 256:-256], atol=1.5)


@pytest.mark.parametrize("rate_hz", [125, 128, 250, 500])
@pytest.mark.parametrize(("hertz", "most_uv"), [(50, 0.1), (60, 0.1), (0.05, 1)])
def test_mains_and_drift_are_removed(rate_hz, hertz, most_uv):
    assert np.abs(condition(tone(hertz, rate_hz), rate_hz)[:, 256:-256]).max() / 64 < most_uv


def test_the_periodogram_is_scipys():
    noise = np.random.default_rng(0).normal(size=256)
    expected = signal.periodogram(noise, 128, "hann", detrend=False)[1]
    np.testing.assert_allclose(periodogram(noise, 128)[1:-1], expected[1:-1])


@pytest.mark.parametrize("hertz", [50, 60])
def test_mains_is_measured_in_its_own_units(hertz):
    assert line_amplitude(
        np.rint(tone(hertz, 250, 2) * 64).astype(int), 250, MAINS_HZ
    ) / 64 == pytest.approx(100, rel=0.02)


@pytest.mark.parametrize("swing", [3, 2**19, 2**19 + 1, 2**28])
@pytest.mark.parametrize("shape", ["noise", "square", "alternating"])
def test_the_high_pass_is_exact_integer_arithmetic_however_large_the_waves(swing, shape):
    design = complement(design_low_pass(cutoff=0.9 / 128, reach=128, kaiser_beta=3.0))
    waves = {
        "noise": np.random.default_rng(0).integers(-swing, swing + 1, 5000),
        "square": swing * (-1) ** (np.arange(5000) // 70),
        "alternating": swing * (-1) ** np.arange(5000),
    }
    counts = 2**28 + np.append(0, waves[shape])
    stream = FirStream(design, channels=1, limit=2**31 - 1)
    ours = np.hstack([stream.push(counts[None].astype(np.int32)), stream.finish()])
    taps = (design.taps[:257, 0] * 2**20).astype(np.int64)
    sums = np.correlate(np.pad(counts, 128, "edge"), taps)
    np.testing.assert_array_equal(ours[0], (sums + 2**19) >> 20)


def test_a_high_pass_sum_that_lies_on_a_half_rounds_up():
    design = complement(design_low_pass(cutoff=0.9 / 128, reach=128, kaiser_beta=3.0))
    counts = np.zeros((1, 1000), np.int32)
    counts[0, 400] = 2**19  # gives half of each tap, and half of the taps are odd
    ours = FirStream(design, channels=1, limit=2**19).push(counts)[0, 272:529]
    taps = (design.taps[:257, 0] * 2**20).astype(np.int64)
    np.testing.assert_array_equal(ours, (taps[::-1] + 1) >> 1)


@pytest.mark.parametrize(
    ("rate_hz", "digest"),
    [(128, "63304e90ee2c39d3"), (250, "bdbdf98163bec15b"), (95, "ba481b5c8dfa2135")],
)
def test_the_integers_are_those_that_release_2_gave(rate_hz, digest):
    signal_uv = (np.arange(3 * rate_hz * 16) ** 2 % 1009).reshape(3, -1) / 4
    signal_uv += [[0], [4200], [-90_000]]
    signal_uv[2, rate_hz * 8 :] += 50_000
    counts = condition(signal_uv, rate_hz)
    parts = [counts, *wavelet.decompose(counts, "db4", 4), wavelet.packet(counts, "sym2", 6)]
    content = b"".join(part.astype("<i4").tobytes() for part in parts)
    assert hashlib.sha256(content).hexdigest()[:16] == digest
