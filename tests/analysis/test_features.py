import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from strokebox.analysis.signal.features import FeatureStream, band_power, extract_features
from strokebox.analysis.signal.frames import Frames
from strokebox.core.recording import Recording, SignalInfo
from support.recordings import simulate

SITES = ("C3", "C4")


@settings(max_examples=30)
@given(
    rate_hz=st.sampled_from([125, 128, 250, 199.7]),
    cuts=st.lists(st.integers(0, 3000), max_size=12),
    gap=st.tuples(st.integers(0, 2500), st.integers(0, 700)),
)
def test_any_chunking_gives_identical_features(rate_hz, cuts, gap):
    signal_uv = np.random.default_rng(0).normal(20_000, 30, (2, 3000))
    signal_uv[:, gap[0] : sum(gap)] = np.nan
    info = SignalInfo(rate_hz=rate_hz, labels=SITES, sites=SITES)
    stream = FeatureStream(info)
    for chunk in np.split(signal_uv, sorted(cuts), axis=1):
        stream.push(chunk)
    chunked, whole = stream.finish(), extract_features(Recording(info, signal_uv))
    assert len(whole) == int(3000 / rate_hz / 2)
    assert np.array_equal(chunked.frames.padded, whole.frames.padded)
    for name in ("lost_share", "still_share", "peak_uv", "mains_uv"):
        assert np.array_equal(getattr(chunked.raw, name), getattr(whole.raw, name)), name


@pytest.mark.parametrize(("hertz", "band"), [(2.5, 0), (6, 1), (11, 2), (22, 3), (40, 4)])
def test_a_tone_has_its_power_in_its_band(hertz, band):
    wave_uv = 20 * np.sin(2 * np.pi * hertz * np.arange(5000) / 250)
    info = SignalInfo(rate_hz=250, labels=SITES, sites=SITES)
    frames = extract_features(Recording(info, np.array([wave_uv, wave_uv]))).frames
    power = band_power(frames.coefficients(np.arange(2, 8)))[:, 0].mean(axis=0)
    assert power.argmax() == band
    assert power.sum() == pytest.approx(20**2 / 2, rel=0.03)


@pytest.mark.parametrize("transform", [Frames.counts, Frames.coefficients, Frames.leaves])
def test_a_frame_is_the_same_whichever_others_are_taken_with_it(transform):
    frames = Frames(np.random.default_rng(0).integers(-9000, 9000, (2, 200 * 256 + 128), np.int32))
    chosen = np.array([0, 3, 14, 15, 16, 120, 199])
    alone = [transform(frames.between(frame, frame + 1), np.array([0]))[0] for frame in chosen]
    assert np.array_equal(transform(frames, chosen), alone)


def test_what_a_live_session_keeps_of_its_transforms_is_what_a_file_gives():
    recording = simulate()
    stream = FeatureStream(recording.info, recording.seconds)
    for chunk_uv in np.array_split(recording.signal_uv, 47, axis=1):
        stream.push(chunk_uv)
        recent = stream.latest(2)
        recent.frames.coefficients(np.arange(len(recent)))
    live = stream.finish().frames
    assert len(live.kept) >= 28
    every = np.arange(30)
    expected = extract_features(recording).frames.coefficients(every)
    assert np.array_equal(live.coefficients(every), expected)


def test_a_stream_that_keeps_no_transforms_gives_the_same_ones():
    recording = simulate()
    stream = FeatureStream(recording.info, recording.seconds, keeps_coefficients=False)
    stream.push(recording.signal_uv)
    frames = stream.finish().frames
    every = np.arange(30)
    expected = extract_features(recording).frames.coefficients(every)
    assert np.array_equal(frames.coefficients(every), expected)
    assert not frames.kept
