import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import strokebox
from strokebox.analysis.library import SHIPPED, shipped_library
from strokebox.analysis.networks.grading import load_model
from strokebox.core.sites import CYTON_8, CYTON_16, EMOTIV
from strokebox.simulation.lesion import Lesion
from strokebox_lab.second_runtime import logits_on
from support.needs import ROOT, require
from support.recordings import simulate

NAMES = [
    f"{montage}-{kind}" for montage in ("cyton-16", "cyton-8", "emotiv") for kind in ("fnn", "lstm")
]


def test_every_montage_has_both_models_with_simulated_evidence():
    assert [(manifest.name, manifest.evidence) for _, manifest in shipped_library().bundles] == [
        (name, "simulated") for name in NAMES
    ]


@pytest.mark.parametrize("name", NAMES)
def test_a_model_holds_no_float_and_runs_alike_on_both_runtimes(name):
    network = load_model(SHIPPED / name).network
    assert network.tensor_types() <= {"int8", "int32"}
    require(
        (python := ROOT / ".venv-tflite/bin/python").exists(),
        "tflite-runtime (make test installs it)",
    )
    windows = np.random.default_rng(0).normal(size=(200, *network.input_shape))
    theirs = logits_on(python, (SHIPPED / name / "model.tflite").read_bytes(), windows)
    assert np.mean(theirs.argmax(axis=1) == network.run(windows).argmax(axis=1)) >= 0.98


@pytest.mark.parametrize(
    ("sites", "device"), [(CYTON_8, "cyton"), (CYTON_16, "cyton"), (EMOTIV, "emotiv")]
)
@pytest.mark.parametrize(("strength", "grades"), [(0, {"none"}), (2.5, {"moderate", "severe"})])
def test_grades_follow_the_lesion_even_with_a_pair_dropped(sites, device, strength, grades):
    recording = simulate(sites=sites, device=device, lesion=Lesion("right", strength))
    recording.signal_uv[sites.index("O1")] = 0
    result = strokebox.analyze(recording)
    assert result.quality.dropped_channels == ["O1", "O2"]
    assert {result.models[kind].grade for kind in ("fnn", "lstm")} <= grades


def test_a_runtime_built_for_numpy_1_is_named(monkeypatch, run):
    def fail(**_):
        raise SystemError("returned a result with an exception set")

    monkeypatch.setattr("ai_edge_litert.interpreter.Interpreter", fail)
    failure = run("model", "install", SHIPPED / "cyton-8-fnn", status=1).err
    assert "pip install 'numpy<2'" in failure


def spoilt_bundle(folder, change):
    shutil.copytree(SHIPPED / "cyton-8-fnn", folder)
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
    assert (fnn(), fnn("--again")) == ("cyton-8-fnn", "ours")
    run("model", "rollback")
    assert (fnn(), fnn("--again")) == ("ours", "cyton-8-fnn")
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
