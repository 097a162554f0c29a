import mne
import numpy as np
import pytest
from scipy import stats

import strokebox
from strokebox.analysis.measures.erd import describe_erd
from strokebox.analysis.measures.prediction import deviations_for, z_score
from strokebox.core.sides import BodySide
from support.recordings import simulate, with_signal


@pytest.mark.parametrize("pattern", ["emotiv-rest/control-*.edf", "clinical-rest/*.edf"])
def test_dar_ranks_people_as_mnes_welch_does(data, pattern):
    ours, theirs = [], []
    for path in sorted(data.glob(pattern)):
        raw = mne.io.read_raw_edf(path, preload=True, verbose="error").filter(
            1, 45, verbose="error"
        )
        raw.set_eeg_reference([name for name in raw.ch_names if name[-1] != "z"], verbose="error")
        closed = next(note for note in raw.annotations if note["description"] == "eyes_closed")
        raw.crop(closed["onset"], min(raw.times[-1], closed["onset"] + closed["duration"]))
        welch = raw.compute_psd(n_fft=int(2 * raw.info["sfreq"]), average="median", verbose="error")
        power = welch.get_data().mean(axis=0)
        delta, alpha = (
            power[(welch.freqs >= low) & (welch.freqs < high)].sum()
            for low, high in ((1, 4), (8, 13))
        )
        theirs.append(delta / alpha)
        ours.append(strokebox.analyze(strokebox.read(path)).indices.dar)
    assert stats.spearmanr(ours, theirs).statistic >= 0.9


def test_symmetry_indices_have_their_closed_forms():
    recording = simulate()
    signal_uv = recording.signal_uv.copy()
    signal_uv[0::2] -= signal_uv[0::2].mean(axis=0)
    signal_uv[1::2] = 1.5 * signal_uv[0::2]
    indices = strokebox.analyze(with_signal(recording, signal_uv)).indices
    assert (indices.pdbsi, indices.revised_bsi) == pytest.approx([1.25 / 3.25] * 2, abs=1e-3)
    assert list(indices.asymmetry.values()) == pytest.approx([np.log(2.25)] * 5, abs=1e-3)
    assert indices.slowing_asymmetry == pytest.approx(0, abs=1e-3)
    shares = indices.relative_power
    assert sum(shares.values()) == pytest.approx(1, abs=1e-3)
    assert indices.dar == pytest.approx(shares["delta"] / shares["alpha"], rel=0.01)
    assert indices.dtabr == pytest.approx(
        (shares["delta"] + shares["theta"]) / (shares["alpha"] + shares["beta"]), rel=0.01
    )


@pytest.mark.parametrize("alpha_hz", [8.0, 10.2, 12.0])
def test_the_alpha_peak_is_found(alpha_hz):
    assert strokebox.analyze(simulate(alpha_hz=alpha_hz)).indices.peak_alpha_hz == pytest.approx(
        alpha_hz, abs=0.4
    )


@pytest.mark.parametrize("people", [3, 6, 15, 30])
def test_limits_are_students_prediction_intervals(people):
    expected = stats.t.ppf(0.975, people - 1) * np.sqrt(1 + 1 / people)
    assert deviations_for(stats.norm.ppf(0.975), people) == pytest.approx(expected)
    assert z_score(-expected, people) == pytest.approx(stats.norm.ppf(0.025))


def test_erd_is_opposite_the_imagined_hand():
    erd = strokebox.analyze(simulate("screening")).erd
    assert (erd["left_hand"].contralateral_site, erd["right_hand"].contralateral_site) == (
        "C4",
        "C3",
    )
    for hand in erd.values():
        assert hand.contralateral_pct < hand.ipsilateral_pct - 15
        assert hand.laterality > 0


def test_laterality_stays_near_zero_when_nothing_changes():
    # The usual (opposite - same) / (opposite + same) has a pole here.
    erd = describe_erd(np.array([0.99, 1.01]), np.ones(2), ("C3", "C4"), BodySide.RIGHT)
    assert 0 < erd.laterality < 0.1
