"""What releases had not yet uploaded still reaches the server, whole and under the right person.

release-2-outbox.zip is a data folder of simulated people with a stick written from it, the key of
that stick, and a backup. In it, a session and a visit were moved to citra after the backup, budi
withdrew their consent, ana has a FAST-ED of 9 and no sign, and one score was entered late.
"""

import json
import zipfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture
def folder(tmp_path):
    with zipfile.ZipFile(HERE / "release-2-outbox.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def scores_on(server):
    return sorted(
        (one["valueQuantity"]["value"], one["effectiveDateTime"][:10])
        for one in server.all("Observation")
        if one.get("valueQuantity", {}).get("code") == "{score}"
    )


@pytest.mark.parametrize(
    ("release", "sent", "reports", "points"),
    [("release-1", 3, 1, [6, 30]), ("release-2", 7, 5, [3])],
)
def test_a_releases_outbox_is_uploaded_whole(run, home, server, release, sent, reports, points):
    with zipfile.ZipFile(HERE / f"{release}.zip") as archive:
        archive.extractall(home.path)
    status = run("sync", "--url", server.url, "--json").json
    assert (status["sent"], status["held"]) == (sent, 1)
    assert len(server.all("DiagnosticReport")) == reports
    assert [value for value, _ in scores_on(server)] == points


def test_release_2s_records_are_as_it_printed_them(run, folder):
    for command, printed in json.loads((folder / "printed.json").read_text()).items():
        now = run(command, "--json").json
        assert [{name: one[name] for name in printed[0]} for one in now] == printed


@pytest.mark.parametrize("stick_is_first", [False, True])
def test_its_retractions_stick_and_wrong_records_end_right_on_the_server(
    run, folder, server, stick_is_first
):
    stick = ["stick", "upload", folder / "stick", "--key", folder / "test.key"]
    for command in [stick, ["sync"]][:: 1 if stick_is_first else -1]:
        run(*command, "--url", server.url)
    names = {f"Patient/{one['id']}": one["identifier"][0]["value"] for one in server.all("Patient")}
    encounters = [
        (names[one["subject"]["reference"]], one["priority"]["coding"][0]["code"])
        if one["status"] != "entered-in-error"
        else ("", "retracted")
        for one in server.all("Encounter")
    ]
    assert sorted(encounters) == [("", "retracted"), ("ana", "refer_now"), ("citra", "refer_now")]
    assert sorted(one["status"] for one in server.all("DiagnosticReport")) == [
        "entered-in-error",
        "preliminary",
    ]
    assert scores_on(server) == [(6, "2026-12-24"), (12, "2026-01-05"), (30, "2026-12-24")]
    assert "budi" not in names.values()


def test_the_receipt_for_its_stick_is_still_good_for_what_has_not_changed(run, folder, server):
    run("stick", "upload", folder / "stick", "--key", folder / "test.key", "--url", server.url)
    assert run("stick", "receipt", folder / "stick", "--json").json == {"sent": 8}
    assert run("sync", "--url", server.url, "--json").json["sent"] == 3


def test_its_corrections_outlast_a_restore(run, folder):
    run("restore", folder / "before-the-move.zip")
    assert [one["patient"] for one in run("history", "--json").json] == ["citra"]
    assert [(one["patient"], one["refer"]) for one in run("visits", "--json").json] == [
        ("citra", "now"),
        ("ana", "now"),
    ]


def test_its_last_well_time_from_an_unverified_clock_is_a_bound(run, folder):
    assert "(over 14 h 4" in run("report", "--visit", 1, "--text").out
