import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import strokebox
from strokebox.analysis.library import SHIPPED, Library, shipped_library
from strokebox.analysis.networks.loading import load_model
from strokebox.analysis.options import Options
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_8, CYTON_16, EMOTIV, RECOMMENDED_8
from strokebox.session.analyzing import analyze_marked
from strokebox.simulation.lesion import Lesion
from strokebox_lab.second_runtime import logits_on
from support.needs import ROOT, require
from support.recordings import simulate

NAMES = ["side-fnn", "side-lstm"]


def test_one_fnn_and_one_lstm_ship_with_simulated_evidence_in_under_2_mb():
    assert [(manifest.name, manifest.evidence) for _, manifest in shipped_library().bundles] == [
        (name, "simulated") for name in NAMES
    ]
    assert sum(path.stat().st_size for path in SHIPPED.rglob("*") if path.is_file()) < 2_000_000


@pytest.mark.parametrize("name", NAMES)
def test_a_model_holds_no_float_and_runs_alike_on_both_runtimes(name):
    network = load_model(SHIPPED / name).network
    assert network.tensor_types() <= {"int8", "int32"}
    require(
        (python := ROOT / ".venv-tflite/bin/python").exists(),
        "tflite-runtime (make test installs it)",
    )
    random = np.random.default_rng(0)
    inputs = [random.normal(size=(rows, *network.input_shape)) for rows in [*range(3, 11)] * 5]
    theirs = logits_on(python, (SHIPPED / name / "model.tflite").read_bytes(), inputs)
    gaps = np.concatenate(theirs) - np.concatenate([network.run(rows) for rows in inputs])
    assert np.abs(gaps).mean() < 0.02


@pytest.mark.parametrize(
    ("sites", "device"),
    [(CYTON_8, "cyton"), (RECOMMENDED_8, "cyton"), (CYTON_16, "cyton"), (EMOTIV, "emotiv")],
)
@pytest.mark.parametrize(("strength", "grades"), [(0, {"none"}), (2.5, {"moderate", "severe"})])
def test_grades_follow_the_lesion_even_with_a_pair_dropped(sites, device, strength, grades):
    recording = simulate(sites=sites, device=device, lesion=Lesion(BrainSide.RIGHT, strength))
    recording.signal_uv[sites.index("P7")] = 0
    result = strokebox.analyze(recording)
    assert result.quality.dropped_channels == ["P7", "P8"]
    assert {result.models[kind].grade for kind in ("fnn", "lstm")} <= grades


def test_a_grade_is_none_exactly_when_no_side_is_named_and_uncertain_when_borderline():
    seen = set()
    for strength in np.arange(0.1, 0.7, 0.02):
        result = strokebox.analyze(simulate(lesion=Lesion(BrainSide.LEFT, strength)))
        for grade in result.models.values():
            seen.add((result.side, result.borderline, grade.grade == "none", grade.uncertain))
            assert max(grade.probabilities, key=grade.probabilities.get) == grade.grade
            assert sum(grade.probabilities.values()) == pytest.approx(1, abs=0.001)
    assert seen == {
        (None, False, True, False),
        (None, True, True, True),
        ("left", False, False, False),
    }


def test_without_its_networks_the_box_still_names_a_side_and_says_how():
    library = Library(has_shipped_references=True)
    result = analyze_marked(simulate(lesion=Lesion(BrainSide.LEFT)), library, Options())
    assert (result.side, result.models) == ("left", {})
    assert any("the detector alone decided" in warning for warning in result.warnings)


def test_a_cohort_is_measured_only_by_the_networks_that_never_saw_it():
    model = load_model(SHIPPED / "side-fnn")
    left_out = model.manifest.left_out
    assert [row for row, cohorts in enumerate(left_out) if "raw-adults" in cohorts] == [6, 7]
    rows = np.random.default_rng(0).normal(size=(2, 4, *model.network.input_shape))
    by_member = model.network.run(model.manifest.scaling.apply(rows[0])).reshape(4, 8, 13)
    unseen = shipped_library().choose_networks("cyton")[0].without("raw-adults").models["fnn"]
    np.testing.assert_allclose(unseen.run(rows, rows)[0], by_member[:, 6:].mean(axis=1))


def test_a_runtime_built_for_numpy_1_is_named(monkeypatch, run):
    def fail(**_):
        raise SystemError("returned a result with an exception set")

    monkeypatch.setattr("ai_edge_litert.interpreter.Interpreter", fail)
    failure = run("model", "install", SHIPPED / "side-fnn", status=1).err
    assert "pip install 'numpy<2'" in failure


def spoilt_bundle(folder, change, shipped=None):
    """A shipped bundle, or else a grading model as the second release stored it."""
    if shipped:
        shutil.copytree(SHIPPED / shipped, folder)
    else:
        folder.mkdir()
        with zipfile.ZipFile(ROOT / "tests/formats/release-2.zip") as archive:
            for name in archive.namelist():
                if name.startswith("models/cyton-8-fnn-"):
                    (folder / Path(name).name).write_bytes(archive.read(name))
    manifest = json.loads(Path(folder, "manifest.json").read_text())
    change(manifest)
    Path(folder, "manifest.json").write_text(json.dumps(manifest))
    return folder


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda manifest: manifest.update(sha256="0" * 64), "checksum"),
        (lambda manifest: manifest["features"]["names"].reverse(), "features"),
        (lambda manifest: manifest["montage"][0].reverse(), "left-right"),
        (lambda manifest: manifest["montage"].pop(), "montage and features"),
        (lambda manifest: manifest["classes"].pop(), "classes"),
        (lambda manifest: manifest["known_answer"].reverse(), "test case"),
        (lambda manifest: manifest.update(name="../up"), "not valid"),
        (lambda manifest: manifest.update(format=2), "not valid"),
    ],
)
def test_a_bundle_that_fails_a_check_is_not_installed(run, tmp_path, home, change, complaint):
    assert (
        complaint
        in run("model", "install", spoilt_bundle(tmp_path / "bundle", change), status=2).err
    )
    assert not home.models.exists()


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda manifest: manifest.update(sha256="0" * 64), "checksum"),
        (lambda manifest: manifest.update(inputs_version=99), "does not compute"),
        (lambda manifest: manifest["scaling"]["mean"].pop(), "features"),
        (lambda manifest: manifest["familiar"]["whitening"].pop(), "features"),
        (lambda manifest: manifest["left_out"].pop(), "classes"),
        (lambda manifest: manifest["classes"].reverse(), "classes"),
        (lambda manifest: manifest["known_answer"].reverse(), "test case"),
        (lambda manifest: manifest.update(limit=-3), "not valid"),
        (lambda manifest: manifest.update(format=3), "not valid"),
    ],
)
def test_side_networks_that_fail_a_check_are_not_installed(run, tmp_path, home, change, complaint):
    bundle = spoilt_bundle(tmp_path / "bundle", change, "side-fnn")
    assert complaint in run("model", "install", bundle, status=2).err
    assert not home.models.exists()


def test_a_clinics_networks_decide_on_its_headset_and_the_shipped_ones_if_they_break(
    run, tmp_path, home
):
    def judged(device):
        result = strokebox.analyze(
            simulate(device=device, lesion=Lesion(BrainSide.LEFT)), home=home.path
        )
        return result.side, result.provenance.models["fnn"].partition("@")[0]

    ours = {"name": "ours", "devices": ["cyton"], "limit": 99}
    run(
        "model",
        "install",
        spoilt_bundle(tmp_path / "bundle", lambda one: one.update(ours), "side-fnn"),
    )
    assert (judged("cyton"), judged("clinical")) == ((None, "ours"), ("left", "side-fnn"))
    next(home.models.glob("ours-*/model.tflite")).write_bytes(b"damaged")
    assert judged("cyton") == ("left", "side-fnn")


def test_an_installed_model_is_used_until_it_is_rolled_back(run, tmp_path):
    def fnn(*flags):
        return run("show", "--json", *flags).json["provenance"]["models"]["fnn"].partition("@")[0]

    run("demo", "--speed", 0, "--protocol", "eyes-closed")
    run(
        "model",
        "install",
        spoilt_bundle(tmp_path / "bundle", lambda manifest: manifest.update(name="ours")),
    )
    assert run("model", "list", "--json").json[0]["name"] == "ours"
    assert (fnn(), fnn("--again")) == ("side-fnn", "ours")
    run("model", "rollback")
    assert (fnn(), fnn("--again")) == ("ours", "side-fnn")
    assert len(run("show", "--all", "--json").json) == 3
    assert "shipped" in run("model", "rollback", status=2).err


@pytest.mark.parametrize(
    ("auc_low", "card", "status"),
    [
        (0.51, "", 0),
        (0.5, "", 2),
        (None, "| int8 | 0.57 (0.42-0.70) |", 2),
        (None, "| int8 | 0.79 (0.66-0.90) |", 0),
    ],
)
def test_only_a_model_that_beat_chance_is_clinical_evidence(run, tmp_path, auc_low, card, status):
    bundle = spoilt_bundle(
        tmp_path / "bundle", lambda manifest: manifest.update(evidence="clinical", auc_low=auc_low)
    )
    (bundle / "card.md").write_text(card)
    assert ("did not beat chance" in run("model", "install", bundle, status=status).err) == bool(
        status
    )
