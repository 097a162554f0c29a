"""Each zip is a release's backup of simulated people. Beside it is what that release printed."""

import hashlib
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from strokebox.analysis.networks.loading import load_model
from strokebox.store.database import Database
from strokebox.store.ledger import amending
from strokebox.store.sessions import load_recording


def assert_holds(now, then):
    """A later release may add fields."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value)
    elif isinstance(then, list):
        for present, past in zip(now, then, strict=True):
            assert_holds(present, past)
    else:
        assert now == then


@pytest.fixture
def released(request, run):
    backup = Path(__file__).with_name(f"{request.param}.zip")
    run("restore", backup)
    return json.loads(backup.with_suffix(".json").read_text())


@pytest.mark.parametrize("released", ["release-1", "release-2"], indirect=True)
def test_its_records_and_signal_are_whole(released, run, home):
    for command, printed in released["printed"].items():
        assert_holds(run(*command.split(), "--json").json, printed)
    with Database(home.path) as database:
        for session, digest in released["signal_sha256"].items():
            signal_uv = load_recording(database, int(session)).signal_uv
            assert hashlib.sha256(signal_uv.astype("<f8").tobytes()).hexdigest() == digest


@pytest.mark.parametrize("released", ["release-2"], indirect=True)
def test_its_baseline_reference_model_protocol_and_programme_are_used(released, run, home):
    assert (list(home.library().notes), home.config().trainer.pin) == ([], 17)
    assert "Short imagery" in run("protocols").out
    again = run("show", 4, "--again", "--json").json
    assert (again["change"]["side"], again["reference"]["name"]) == (
        "left",
        "site-cyton-eyes-closed",
    )
    assert load_model(next(home.models.glob("cyton-8-fnn-*"))).manifest.features.version == 2
    assert run("programme", Path(__file__).with_name("release-2-programme.toml"), "--json").json[
        "days"
    ] == ["mon", "wed", "fri"]


def test_its_ledger_is_read(home, database):
    shutil.copy(Path(__file__).with_name("release-2-ledger.json"), home.path / "ledger.json")
    with amending(database) as ledger:
        assert len(ledger.withdrawn) == 1


@pytest.mark.parametrize("released", ["release-1"], indirect=True)
def test_its_settings_protocol_target_and_model_are_used_and_its_reference_is_outdated(
    released, run, home
):
    library, then = home.library(), released["printed"]["show 1"]
    assert (list(library.notes), len(library.targets)) == ([], 1)
    assert home.config().rehabilitation.sessions_per_week == 5
    assert "Short grasp" in run("protocols").out
    again = run("show", 1, "--again", "--json").json
    assert (again["finding"], again["side"]) == ("focal_slowing", "left")
    assert again["models"]["fnn"] == then["models"]["fnn"]
    # That reference held the reference electrode, so it may no longer name a side.
    name = then["reference"]["name"]
    assert again["reference"]["name"] != name
    assert any(f"{name} is outdated" in warning for warning in again["warnings"])
    listed = {row["name"]: row["outdated"] for row in run("reference", "list", "--json").json}
    assert [name for name, is_outdated in listed.items() if is_outdated] == [name]
    assert again["provenance"]["models"]["fnn"] == then["provenance"]["models"]["fnn"]


def test_its_data_folder_opens_in_place_and_its_signs_become_visits(run, home):
    release = Path(__file__).with_name("release-1.zip")
    with zipfile.ZipFile(release) as archive:
        archive.extractall(home.path)
    with closing(sqlite3.connect(home.path / "strokebox.db")) as old, old:
        signs = json.dumps({"sudden": ["arm", "speech"], "last_well": "1_to_4.5_h"})
        old.execute(
            "UPDATE setups SET document = json_set(document, '$.signs', json(?)) WHERE session = 1",
            (signs,),
        )
        waiting = old.execute("SELECT id, kind FROM outbox").fetchall()
    for command, printed in json.loads(release.with_suffix(".json").read_text())["printed"].items():
        assert_holds(run(*command.split(), "--json").json, printed)
    visit = run("visits", "--json").json[0]
    assert (visit["refer"], visit["signs"], visit["sessions"], visit["last_well_band"]) == (
        "now",
        ["arm", "speech"],
        [1],
        "1_to_4.5_h",
    )
    assert "REFER NOW" in run("show", 1).out
    with Database(home.path) as database:
        assert [tuple(row) for row in database.query("SELECT id, kind FROM outbox")] == waiting
