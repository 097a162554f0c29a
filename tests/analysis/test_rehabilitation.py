from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats

import strokebox
from evidence import attempts, imagery
from strokebox.analysis.rehabilitation.classifiers import METHODS, deal_folds
from strokebox.analysis.rehabilitation.decoding import chance_of, cross_validate, decode
from strokebox.analysis.rehabilitation.trends import lines_of
from strokebox.analysis.rehabilitation.trial_features import eighteen_features
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.sites import CYTON_8, CYTON_16, EMOTIV
from strokebox.reporting.rehabilitation import describe_rehabilitation
from strokebox.session.feedback import LiveFeedback
from strokebox.store.sessions import latest_result, require_session
from support.recordings import simulate, store, with_signal


def test_real_erd_is_stronger_opposite_the_hand(data):
    opposite, same, _ = np.array(
        [imagery.erd_and_hbcc(path) for path in sorted(data.glob("imagery/*.edf"))]
    ).T
    assert np.median(opposite) < np.median(same) < 0
    assert np.mean(opposite < same) >= 2 / 3


def test_real_imagery_is_decoded_above_chance_and_shuffled_labels_are_not(data):
    random, method, accuracies = np.random.default_rng(0), METHODS["covariance"], []
    for path in sorted(data.glob("imagery/*.edf")):
        trials = imagery.trials_of(path)
        described = method.describe(trials.windows_uv)
        accuracies.append(
            [
                np.mean(
                    cross_validate(
                        method, described, labels, trials.trial_of, deal_folds(labels, 5)
                    )
                    == labels
                )
                for labels in (trials.labels, random.permutation(trials.labels))
            ]
        )
    true, shuffled = np.mean(accuracies, axis=0)
    assert true > 0.58
    assert shuffled == pytest.approx(0.5, abs=0.05)


NAMES = (
    "average_amplitude_change",
    "dasdv",
    "log_detector",
    "mav",
    "mav1",
    "mav2",
    "v_order",
    "hjorth_mobility",
    "hjorth_complexity",
    "skewness",
    "correlation_dimension",
    "fractal_dimension",
    "approximate_entropy",
    *(f"autoregressive_{lag}" for lag in range(1, 6)),
)


def test_the_eighteen_features_match_antropy_scipy_and_closed_forms():
    import antropy

    wave = np.convolve(np.random.default_rng(0).normal(size=300), [1, 0.8, 0.3], "valid")
    ours, centred = dict(zip(NAMES, eighteen_features(wave), strict=True)), wave - wave.mean()
    lagged = [centred[lag:] @ centred[: len(wave) - lag] for lag in range(6)]
    expected = dict(zip(NAMES[-5:], linalg.solve_toeplitz(lagged[:5], lagged[1:]), strict=True))
    expected |= dict(
        zip(("hjorth_mobility", "hjorth_complexity"), antropy.hjorth_params(wave), strict=True)
    )
    expected |= {"skewness": stats.skew(wave), "log_detector": stats.gmean(np.abs(wave))}
    expected |= {
        "approximate_entropy": antropy.app_entropy(wave),
        "fractal_dimension": antropy.higuchi_fd(wave, 6),
    }
    assert {name: ours[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    square = dict(zip(NAMES, eighteen_features(np.resize([3.0, -3.0], 400)), strict=True))
    closed = {
        "average_amplitude_change": 6,
        "dasdv": 6,
        "mav": 3,
        "mav1": 2.25,
        "mav2": 2.25,
        "v_order": 3,
    }
    assert {name: square[name] for name in closed} == pytest.approx(closed, rel=0.01)
    assert ours["correlation_dimension"] == pytest.approx(2, abs=0.15)


def test_chance_is_the_binomial_tail():
    assert chance_of(30, 45, 0.5) == pytest.approx(stats.binom.sf(29, 45, 0.5))


@pytest.mark.parametrize("decoder", ["covariance", "paper"])
def test_a_decoder_is_trained_stored_and_drives_the_bar(run, decoder, tmp_path):
    from strokebox.acquisition.files.edf.export import encode_edf

    (path := tmp_path / "imagery.edf").write_bytes(
        encode_edf(simulate("imagery", mu_uv=20, mu_fall=0.8))
    )
    decoding = strokebox.Result.from_dict(
        run("analyze", path, "--decoder", decoder, "--json").json
    ).decoding
    assert decoding.above_chance
    assert decoding.ranked_sites[0] in ("C3", "C4")
    practice = simulate("imagery-practice", mu_uv=20, mu_fall=0.8, seed=7)
    assert np.mean(bar_levels(practice, decoding.decoder)) > 0.6


def bar_levels(recording, decoder):
    """The levels late in each trial, fed a tenth of a second at a time."""
    feedback, levels = LiveFeedback(recording.info, decoder), []
    for phase in recording.annotations[:4]:
        first, last = round(phase.onset_s * 128), round((phase.onset_s + phase.duration_s) * 128)
        shown = [
            feedback(recording.signal_uv[:, at : min(last, at + 13)], phase.text)
            for at in range(first, last, 13)
        ]
        levels += shown[40:] if phase.text != "rest" else []
    return levels


def test_without_a_decoder_the_bar_shows_erd_over_four_times_a_second():
    trying = bar_levels(simulate("imagery-practice", mu_uv=10), None)
    assert (
        np.mean(trying)
        > np.mean(bar_levels(simulate("imagery-practice", mu_uv=10, mu_fall=0), None)) + 0.4
    )
    moving = [level for level in trying if 0 < level < 1]
    assert len(set(moving)) > 0.4 * len(moving) > 0


@pytest.mark.parametrize("protocol", ["imagery", "mental-tasks"])
def test_a_person_with_nothing_to_decode_is_told_so(protocol):
    people = (simulate(protocol, mu_fall=0, seed=seed) for seed in range(20))
    decoded = [decode(GatedRecording.of(one), "covariance") for one in people]
    assert sum(decoding.above_chance for decoding in decoded) <= 2


@pytest.mark.parametrize(
    ("sites", "left"), [(CYTON_16, ["F3", "C3"]), (CYTON_8, ["Fp1", "C3"]), (EMOTIV, ["F3", "FC5"])]
)
def test_movement_uses_the_nearest_sites_and_names_them(sites, left):
    movement = strokebox.analyze(simulate("movement", sites)).movement
    assert movement.sites["left"] == left
    assert list(movement.tasks) == ["grasp_right", "elbow_right", "shoulder_right"]
    assert np.mean([task.erd.contralateral_pct for task in movement.tasks.values()]) < -25
    assert {task.clean_seconds for task in movement.tasks.values()} == {10}


def test_movement_measures_have_their_closed_forms():
    recording = simulate("movement", ("C3", "C4"))
    wave = np.sin(2 * np.pi * 16 * np.arange(recording.samples) / 128 + 0.3)
    task = strokebox.analyze(with_signal(recording, np.outer([20, 10], wave))).movement.tasks[
        "elbow_right"
    ]
    left = task.hemispheres["left"]
    measured = [table["low_beta"] for table in (left.mav_uv, left.std_uv, left.power_uv2)]
    assert measured == pytest.approx([40 / np.pi, 20 / np.sqrt(2), 200], rel=0.03)
    assert task.hbcc == {"mav": True, "std": True, "power": True}
    assert task.opposite_to_same == pytest.approx(4, rel=0.01)


def test_the_gap_is_to_the_other_arm():
    recording = simulate("movement-both", mu_uv=10)
    still = simulate("movement-both", mu_uv=10, mu_fall=0)
    weak_uv = np.hstack([still.signal_uv[:, : 125 * 128], recording.signal_uv[:, 125 * 128 :]])
    movement = strokebox.analyze(with_signal(recording, weak_uv)).movement
    assert (movement.affected, movement.target) == ("right", "unaffected_arm")
    assert np.mean([gap["erd_points"] for gap in movement.gaps.values()]) > 30


def test_a_dropped_pair_is_another_line():
    recording = simulate()
    dead_uv = recording.signal_uv * (np.array(CYTON_8) != "O1")[:, None]
    whole, dropped = (
        next(iter(lines_of(strokebox.analyze(one), None)))
        for one in (recording, with_signal(recording, dead_uv))
    )
    assert set(whole.sites) - set(dropped.sites) == {"O1", "O2"}


def test_the_weak_hand_is_told_from_rest_in_real_people_and_not_by_luck(data):
    people = [attempts.scores_of(path) for path in sorted(data.glob("imagery/*.edf"))[:6]]
    accuracy = {
        name: np.mean([one[name][:, 0].mean() for one in people if one]) for name in people[0]
    }
    assert accuracy["The box"] > 0.62
    assert accuracy["The box, shuffled labels"] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("site", "is_decoded"), [("C3", True), ("C4", True), ("O1", False), ("Fp1", False)]
)
def test_either_hemisphere_may_show_the_attempt_but_the_eyes_may_not(site, is_decoded):
    recording = simulate("weak-hand", mu_fall=0)
    times_s = np.arange(recording.samples) / 128
    at_rest_uv = 8 * np.sin(2 * np.pi * 11 * times_s) * (times_s % 10 < 5)
    signal_uv = recording.signal_uv + np.outer(np.array(CYTON_8) == site, at_rest_uv)
    result = strokebox.analyze(with_signal(recording, signal_uv))
    assert (result.attempt.decoder.classes, result.attempt.above_chance) == (
        ["imagine_right", "rest"],
        is_decoded,
    )
    # A score is never shown beside "not above chance".
    assert ("correct" in " ".join(describe_rehabilitation(result))) == is_decoded


def test_other_headsets_and_wirings_are_other_lines():
    result = strokebox.analyze(simulate())
    changes = ({}, {"device": "emotiv"}, {"sites": ["F3", "F4"]}, {"emulated": True})
    others = (replace(result, provenance=replace(result.provenance, **one)) for one in changes)
    assert len({key for other in others for key in lines_of(other, None)}) == 4


@pytest.mark.parametrize(("protocol", "is_training"), [("movement", True), ("eyes-closed", False)])
def test_a_list_and_a_result_agree_on_what_a_session_was_for(
    database, clock, protocol, is_training
):
    number = store(database, clock, recording=simulate(protocol, ("C3", "C4")))
    row, result = require_session(database, number), latest_result(database, number)
    assert (row.finding, row.is_training, result.is_training) == (
        "no_reference",
        is_training,
        is_training,
    )
