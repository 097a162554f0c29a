"""Training the networks that decide the side."""

from dataclasses import replace

import numpy as np
import pytest

import strokebox
from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.analysis.library import SHIPPED
from strokebox.analysis.networks.loading import load_model, read_manifest
from strokebox.core.sides import BrainSide
from strokebox.simulation.cases import add_lesion
from strokebox.simulation.lesion import Lesion
from strokebox_lab.shipped.sources import crop, read_phase
from strokebox_lab.side.corpus import simulate_on
from strokebox_lab.side.ensembles import Member, train_ensembles
from strokebox_lab.side.limit import limit_for
from strokebox_lab.side.packing import unpack
from strokebox_lab.side.people import COHORTS, load_background


@pytest.fixture(scope="module")
def examples(data):
    people = [load_background(path) for path in sorted(data.glob("adult-rest/*.edf"))[:4]]
    return simulate_on(people, "adult-rest", 30, np.random.default_rng(0))


def test_nothing_is_trained_on_the_real_patients():
    assert "one-sided" not in [cohort.name for cohort in COHORTS]


@pytest.mark.parametrize("name", ["side-fnn", "side-lstm"])
def test_the_weights_for_further_training_are_those_of_the_int8_file(examples, name):
    model = load_model(SHIPPED / name)
    floats = unpack(SHIPPED / name, model.manifest)
    gaps = [floats.run(one) - model.run(one.by_site, one.by_frame) for one in examples[:15]]
    assert np.mean([np.abs(gap).mean() for gap in gaps]) < 0.15


def test_a_seed_gives_the_same_network_and_what_is_left_out_has_no_part_in_it(examples):
    def weights(corpus, *members):
        return [one[0] for one in train_ensembles(corpus, [members], effort=0.001)[0].members]

    alike = [one for one in examples if one.by_site.shape[1] == 4]
    # Their inputs are the same, so that the scaling is.
    unseen = [replace(one, group="raw-adults", answer=1) for one in alike[:5]]
    unseen += [replace(one, kinds=frozenset(["new"]), answer=1) for one in alike[5:]]
    other = [replace(one, answer=4) for one in unseen]
    blind = Member("fnn", 3, 0, frozenset(["new"]))
    members = (blind, replace(blind, fold=0), replace(blind, without_kinds=frozenset()))
    first, second = (weights(alike + some, *members) for some in (unseen, other))
    assert [np.array_equal(*pair) for pair in zip(first, second, strict=True)] == [
        True,
        False,
        False,
    ]


def test_one_hard_cohort_raises_the_limit_for_everyone():
    easy = {"easy": [-3.0] * 5000}
    assert limit_for(easy) == 0.5
    assert limit_for(easy | {"hard": [-3.0] * 18 + [2.5] * 2}) == 2.5


def write_cohort(data, folder, side_of):
    lines = ["file,subject,label,lesion_side"]
    for number, path in enumerate(sorted(data.glob("emotiv-rest/control-*.edf"))[:16]):
        recording = crop(read_phase(path, "eyes_closed"), 0, 50, "eyes_closed")
        side = list(BrainSide)[number // 2 % 2]
        if number % 2:
            recording = add_lesion(recording, Lesion(side, 1.5), np.random.default_rng(number))
        (folder / path.name).write_bytes(encode_edf(recording))
        lines.append(f"{path.name},{number},{f'stroke,{side_of(side)}' if number % 2 else 'none,'}")
    (folder / "cohort.csv").write_text("\n".join(lines))
    return folder / "cohort.csv"


def test_a_clinic_trains_the_networks_further_and_the_box_then_uses_them(
    data, lab, run, tmp_path, home
):
    out = tmp_path / "bundles"
    cohort = write_cohort(data, tmp_path, str)
    found = lab("continue", cohort, "-o", out, "--steps", 5, "--folds", 2, "--json").json[
        "performance"
    ]
    # One of the eight affected is too noisy to measure.
    assert (found["affected"], found["unaffected"], found["continued"]["wrong_side"]) == (7, 8, 0)
    assert found["continued"]["auc"]["low"] > 0.5
    assert read_manifest(out / "site-side-fnn").sha256 != read_manifest(SHIPPED / "side-fnn").sha256
    run("model", "install", out)
    result = strokebox.analyze(strokebox.read(sorted(tmp_path.glob("*.edf"))[1]), home=home.path)
    assert (result.side, result.models["lstm"].evidence) == ("left", "clinical")
    assert result.provenance.models["fnn"].startswith("site-side-fnn@")


def test_sides_given_the_wrong_way_round_fail_the_check_against_chance(data, lab, run, tmp_path):
    out = tmp_path / "bundles"
    cohort = write_cohort(data, tmp_path, lambda side: side.other)
    lab("continue", cohort, "-o", out, "--steps", 2, "--folds", 2)
    assert "did not beat chance" in run("model", "install", out, status=2).err


def test_a_cohort_with_no_sides_is_told_where_they_go(data, lab, tmp_path):
    cohort = write_cohort(data, tmp_path, lambda _: "")
    assert "column lesion_side" in lab("continue", cohort, "-o", tmp_path / "out", status=2).err
