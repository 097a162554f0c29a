import numpy as np
import pytest

from strokebox.acquisition.files.contents import ReadOptions
from strokebox.analysis.networks.paper_layout import build_paper_input
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.sites import EMOTIV, mirror_pairs
from strokebox_lab.cohort import read_cohort
from strokebox_lab.measuring import Reading
from strokebox_lab.searches.variable_groups import PAPER_FRAMES, paper_variables
from strokebox_lab.study import prepare
from strokebox_lab.training import train
from support.recordings import simulate


def test_the_papers_layouts_have_their_sizes():
    stretch, pairs = (
        GatedRecording.of(simulate("screening", EMOTIV)).during("all"),
        mirror_pairs(EMOTIV),
    )
    assert sum(map(len, paper_variables(stretch, pairs, PAPER_FRAMES).values())) == 521_640
    assert [
        np.isfinite(
            build_paper_input(stretch, stretch.features.frames.counts(stretch.frames), chosen)
        ).sum()
        for chosen in (pairs, pairs[1:])
    ] == [29_160, 25_200]


def test_the_whole_road_runs_on_the_real_cohort_and_carries_its_warning(lab, run, data, tmp_path):
    trained = lab(
        "train",
        data / "emotiv-rest/participants.csv",
        "--kind",
        "fnn",
        "-o",
        tmp_path / "out",
        "--json",
    ).json
    summary = trained["models"]["fnn"]
    assert summary["scores"]["int8 network"]["auc"]["low"] > 0.5
    assert set(summary["scores"]) == {"int8 network", "logistic regression", "DAR alone"}
    assert summary["float_agreement"] > 0.95
    assert all(
        "recording_day" in (tmp_path / "out" / name).read_text()
        for name in ("report.html", "site-fnn/card.md")
    )
    run("model", "install", tmp_path / "out")
    models = run("analyze", min(data.glob("emotiv-rest/epilepsy-*.edf")), "--json").json["models"]
    assert (list(models["fnn"]["probabilities"]), models["fnn"]["evidence"]) == (
        ["control", "epilepsy"],
        "clinical",
    )
    assert models["lstm"]["evidence"] == "simulated"


@pytest.mark.parametrize(
    "command",
    [["evaluate", "--optimizer", "sgd"], ["channels", "--fitness", "logistic", "--pairs", 3]],
    ids=lambda words: words[0],
)
def test_shuffled_labels_score_at_chance(lab, data, tmp_path, command):
    flags = ["--kind", "fnn", "--folds", 3, "--shuffle-labels", "-o", tmp_path, "--json"]
    found = lab(*command, data / "emotiv-rest/participants.csv", *flags).json
    auc = (found.get("nested") or found["models"]["fnn"])["scores"]["int8 network"]["auc"]
    assert auc["low"] < 0.5 < auc["high"]


@pytest.mark.parametrize("layout", ["sym2_frames", "paper_packets"])
def test_an_int8_lstm_follows_its_float_original(planted, layout):
    study = prepare(read_cohort(planted), Reading(ReadOptions()))
    recipe = study.recipe(
        "test", "lstm", layout=layout, window_s=6, steps=60, pairs=mirror_pairs(EMOTIV)[-2:]
    )
    examples, _ = study.examples(recipe)
    trained = train(recipe, examples)
    model = trained.load()
    ours = np.array(
        [model.network.run(trained.original.scores(one)).mean(axis=0) for one in examples]
    )
    assert np.corrcoef(ours.ravel(), trained.original.logits(examples).ravel())[0, 1] > 0.99
    assert model.grade(study.recordings[1].gated.during(*recipe.phases)).grade == "lesion"


def test_a_seed_repeats_a_sweep(lab, planted):
    runs = [
        lab("sweep", planted, "--epochs", "2,60", "--units", 5, "--folds", 3, "--json").json[
            "cells"
        ]
        for _ in range(2)
    ]
    assert runs[0] == runs[1]
    assert [(cell["epoch_s"], cell["auc"]["value"] > 0.8) for cell in runs[0]] == [
        (2, True),
        (60, True),
    ]
