import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import strokebox
from strokebox.dsp import wavelet
from strokebox.dsp.conditioning import condition


@pytest.fixture(scope="module")
def counts(data):
    recording = strokebox.read(data / "emotiv-rest/control-05.edf")
    return condition(recording.signal_uv, recording.info.rate_hz)[:, : 128 * 180]


def decibels(ours, theirs):
    return 10 * np.log10(np.sum(theirs**2) / np.sum((ours - theirs) ** 2))


@pytest.mark.parametrize("name", ["db4", "sym2"])
def test_every_band_is_within_60_db_and_a_thousandth_in_power_of_pywavelets(counts, name):
    expected = pywt.wavedec(counts.astype(float), name, "periodization", 4)
    for ours, theirs in zip(wavelet.decompose(counts, name, 4), expected, strict=True):
        assert ours.dtype == np.int32
        assert decibels(ours, theirs) > 60
        np.testing.assert_allclose(
            wavelet.energy(ours, ours.shape[1])[:, 0], (theirs**2).sum(axis=1), rtol=1e-3
        )


@pytest.mark.parametrize("name", ["db4", "sym2"])
def test_the_packet_is_pywavelets_in_frequency_order(counts, name):
    tree = pywt.WaveletPacket(counts[0].astype(float), name, "periodization", 6)
    expected = np.array([node.data for node in tree.get_level(6, "freq")])
    assert decibels(wavelet.packet(counts[0], name, 6), expected) > 60


@pytest.mark.parametrize("leaves", [1, 13, 32, 45, 64])
def test_a_pruned_packet_gives_the_same_lowest_leaves(counts, leaves):
    whole = wavelet.packet(counts[:2], "sym2", 6)
    np.testing.assert_array_equal(wavelet.packet(counts[:2], "sym2", 6, leaves), whole[:leaves])


@pytest.mark.parametrize("name", ["db4", "sym2"])
def test_a_tone_lands_in_the_leaf_of_its_frequency(name):
    tones = np.rint(
        6400 * np.sin(2 * np.pi * np.outer(np.arange(64) + 0.45, np.arange(2560)) / 128)
    )
    leaves = wavelet.packet(tones.astype(np.int32), name, 6)
    assert wavelet.energy(leaves, 40)[..., 0].argmax(axis=0).tolist() == list(range(64))


def test_too_large_an_input_saturates_instead_of_wrapping():
    full = np.full(64, 2**31 - 1, np.int32)
    assert (wavelet.decompose(full, "db4", 4)[0] == wavelet.COEFFICIENT_LIMIT).all()
    assert (wavelet.decompose(-full, "db4", 4)[0] == -wavelet.COEFFICIENT_LIMIT).all()


@given(
    st.integers(0, 2**32),
    st.sampled_from([2, 4, 6, 16, 32, 34, 48, 50, 130, 1024]),
    st.sampled_from(["db4", "sym2"]),
)
def test_one_level_is_exact_integer_arithmetic(seed, length, name):
    samples = np.random.default_rng(seed).integers(-(2**30), 2**30, length).tolist()
    bank = pywt.Wavelet(name)
    halves = wavelet.decompose(np.array(samples, np.int32), name, 1)
    for ours, taps in zip(halves, (bank.dec_lo, bank.dec_hi), strict=True):
        sums = [
            sum(
                round(tap * 2**15) * samples[(at + len(taps) // 2 - lag) % length]
                for lag, tap in enumerate(taps)
            )
            for at in range(0, length, 2)
        ]
        assert ours.tolist() == [(total + 2**14) >> 15 for total in sums]


def test_a_length_that_does_not_halve_is_refused():
    with pytest.raises(ValueError, match="multiple of 16"):
        wavelet.decompose(np.zeros(100, np.int32), "db4", 4)
