"""What the quality gate must not throw away."""

import numpy as np
import pytest

import strokebox
from strokebox.analysis.measures.leaves import measure_leaves
from strokebox.analysis.measures.scalp import scalp_of
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.quality import Problem
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_8, CYTON_16, RECOMMENDED_8
from strokebox.simulation.cases import Case
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.noise import band, shaped_noise
from support.artefacts import add_blinks
from support.recordings import simulate, with_signal

TIMES_S = np.arange(60 * 128) / 128


def blink_share(recording):
    return np.mean(GatedRecording.of(recording).problems[:, 0] == Problem.BLINK)


def test_blinks_are_dropped():
    assert blink_share(add_blinks(simulate(), np.random.default_rng(0), every_s=3)) > 0.4


@pytest.mark.parametrize(
    "sizes_uv", [(90, 90), (130, 60)], ids=["on both sides", "more on the left"]
)
def test_rhythmic_frontal_slowing_is_not_blinking(sizes_uv):
    recording = simulate()
    recording.signal_uv[:2] += np.array(sizes_uv)[:, None] * np.sin(2 * np.pi * 2.5 * TIMES_S)
    assert blink_share(recording) == 0


def test_brief_frontal_waves_that_are_larger_on_one_side_are_not_blinking():
    recording = simulate()
    bumps = np.exp(-(((TIMES_S % 2 - 1) / 0.1) ** 2))
    recording.signal_uv[:2] += np.array([[190], [85]]) * bumps
    assert blink_share(recording) == 0


@pytest.mark.parametrize(("protocol", "good_s"), [("eyes-closed", 31), ("screening", 31)])
def test_an_electrode_that_rails_later_keeps_its_good_half_minute(protocol, good_s):
    recording = simulate(protocol, sites=CYTON_8, lesion=Lesion(BrainSide.LEFT, 1, "central"))
    row = CYTON_8.index("C3")
    recording.signal_uv[row, good_s * 128 :] = 187_500
    result = strokebox.analyze(recording)
    assert (result.side, result.quality.bad_channels) == ("left", ["C3"])
    assert ("C3", "C4") in measure_leaves(GatedRecording.of(recording).at_rest).pairs


def test_a_pair_is_measured_over_its_own_clean_frames():
    recording = simulate(sites=RECOMMENDED_8)
    whole = scalp_of(measure_leaves(GatedRecording.of(recording).at_rest)).coarse()
    recording.signal_uv[2, 30 * 128 :] = 0
    half = scalp_of(measure_leaves(GatedRecording.of(recording).at_rest)).coarse()
    assert half.pairs == whole.pairs
    np.testing.assert_allclose(half.differences, whole.differences, rtol=0.5, atol=1e-6)


@pytest.mark.parametrize(("share", "clean_s"), [(0.03, 60), (0.2, 0)])
def test_scattered_lost_packets_spoil_nothing_until_they_are_many(share, clean_s):
    recording = simulate(rate_hz=250)
    recording.signal_uv[:, np.random.default_rng(0).random(recording.samples) < share] = np.nan
    assert strokebox.analyze(recording).quality.clean_seconds == clean_s


def test_a_tense_jaw_hides_no_lesion_and_is_still_named():
    recording = simulate(sites=CYTON_16, lesion=Lesion(BrainSide.RIGHT, 1.5))
    muscle_uv = 28 * shaped_noise(np.random.default_rng(0), (16, len(TIMES_S)), 128, band(20, 45))
    result = strokebox.analyze(with_signal(recording, recording.signal_uv + muscle_uv))
    assert (result.side, set(result.quality.problems.values())) == ("right", {"muscle"})


def test_huge_slow_waves_are_not_movement():
    recording = simulate(sites=RECOMMENDED_8, case=Case((Lesion(BrainSide.LEFT, 7),)))
    assert strokebox.analyze(recording).side == "left"


@pytest.mark.parametrize(
    ("hz", "band_number"),
    [(1.5, 1), (2.5, 2), (4.5, 4), (5.5, 5), (6.5, 6), (9, 8), (11, 9), (14, 10)],
)
def test_a_tone_lands_in_its_own_band_with_its_own_power(hz, band_number):
    recording = simulate()
    recording.signal_uv[:] *= 0.2
    recording.signal_uv[CYTON_8.index("O1")] += 20 * np.sin(2 * np.pi * hz * TIMES_S)
    recording.signal_uv[CYTON_8.index("P7")] += 10 * np.sin(2 * np.pi * hz * TIMES_S)
    differences = scalp_of(measure_leaves(GatedRecording.of(recording).at_rest)).differences
    across_uv2 = differences[:, 3, 7]  # O1 against O2
    assert (across_uv2.argmax(), across_uv2.sum()) == (band_number, pytest.approx(200, rel=0.08))


def test_signal_full_of_muscle_is_never_plainly_within_the_reference():
    recording = simulate(sites=CYTON_16)
    muscle_uv = 28 * shaped_noise(np.random.default_rng(0), (16, len(TIMES_S)), 128, band(20, 45))
    result = strokebox.analyze(with_signal(recording, recording.signal_uv + muscle_uv))
    assert (result.finding, result.borderline) == ("within_reference", True)
