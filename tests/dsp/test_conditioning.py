import numpy as np
import pytest
from scipy import signal

from strokebox.dsp.conditioning import condition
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
