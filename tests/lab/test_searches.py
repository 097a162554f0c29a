import numpy as np
import pytest

from strokebox.acquisition.files.edf.export import encode_edf
from strokebox_lab.searches import som
from strokebox_lab.searches.genetic import evolve
from support.recordings import simulate

PLANTED = {"P7-P8", "O1-O2"}


def plain_map(samples, seed):
    weights = np.outer([som.START, -som.START], samples[next(som.lessons(len(samples), seed))[0]])
    for person, rate in som.lessons(len(samples), seed):
        winner = np.linalg.norm(weights - samples[person], axis=1).argmin()
        weights[winner] += rate * (samples[person] - weights[winner])
    return np.linalg.norm(samples[:, None] - weights, axis=2).argmin(axis=1) == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_fast_map_gives_the_clusters_of_a_plain_one(seed):
    random = np.random.default_rng(seed)
    groups = [random.normal(size=(20, width)) for width in (1, 3, 40, 500)]
    subsets = som.all_subsets(4)
    fast = som.cluster(np.array([group @ group.T for group in groups]), subsets, seed)
    plain = [
        plain_map(np.hstack([groups[row] for row in np.flatnonzero(subset)]), seed)
        for subset in subsets
    ]
    assert np.array_equal(fast, plain)
    assert len(np.unique(fast, axis=0)) > 3


def test_the_genetic_search_finds_the_best_set_and_keeps_what_it_must():
    for seed in range(5):
        best, _ = evolve(lambda chosen: -len({2, 5} & set(chosen)), 7, 4, [3], seed)
        assert (len(set(best)), {2, 3, 5} <= set(best)) == (4, True)


def test_variables_recovers_the_planted_band_and_sites(lab, planted):
    found = lab("variables", planted, "--permutations", 39, "--json").json
    assert [found[name]["tried"] for name in ("groups", "combinations", "pair_sets")] == [
        14,
        16_369,
        127,
    ]
    assert found["groups"]["best"][0]["members"] == ["theta_difference"]
    assert set(found["pair_sets"]["best"][0]["members"]) <= PLANTED
    assert max(found[name]["p_value"] for name in ("groups", "combinations", "pair_sets")) < 0.05


def test_channels_recovers_the_planted_sites_with_the_lstms_loss(lab, planted):
    flags = [
        "--pairs",
        1,
        "--keep",
        "none",
        "--montage",
        "F3,T7,P7",
        "--epoch",
        4,
        "--depth",
        1,
        "--steps",
        60,
        "--folds",
        2,
    ]
    found = lab("channels", planted, *flags, "--json").json
    assert (found["pairs"], found["folds_choosing"]["P7-P8"]) == (["P7-P8"], 2)


def test_the_four_pairs_for_a_cyton_train_a_model_that_the_box_runs(lab, run, planted, tmp_path):
    flags = [
        "--cyton",
        "--kind",
        "fnn",
        "--fitness",
        "logistic",
        "--folds",
        3,
        "-o",
        tmp_path / "out",
    ]
    found = lab("channels", planted, *flags, "--json").json
    assert set(found["pairs"]) >= PLANTED | {"FC5-FC6"}
    assert "never been tested" in " ".join(found["warnings"])
    run("model", "install", tmp_path / "out")
    (path := tmp_path / "cyton.edf").write_bytes(encode_edf(simulate(sites=found["wiring"])))
    assert (
        run("analyze", path, "--json").json["provenance"]["models"]["fnn"].startswith("site-fnn@")
    )
