import base64
import json

import pytest
from fhir.resources.R4B.bundle import Bundle
from fhirclient.models.bundle import Bundle as StrictBundle

import strokebox
from strokebox.core.sites import CYTON_16
from strokebox.simulation.lesion import Lesion
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.patients import number_new_patient
from strokebox.sync import codes
from support.recordings import queue_sessions, simulate, store


def test_a_session_becomes_valid_r4_that_carries_its_evidence_and_no_name(
    run, database, clock, server, proxy, tmp_path
):
    store(
        database,
        clock,
        "Ana Secret",
        simulate("screening", CYTON_16, lesion=Lesion("left", 2)),
        ("report", "edf"),
    )
    for recording in (simulate("movement"), simulate("imagery"), simulate(background_uv=900)):
        store(database, clock, "Ana Secret", recording)
    run("label", "--patient", "Ana Secret", "--consent", "yes", "--nihss", 7, "--fugl-meyer", 40)
    assert run("sync", "--url", proxy.url, "--json").json["sent"] == 8
    assert all(session["synced"] for session in run("history", "--json").json)
    for exchange in proxy.seen:
        assert (
            Bundle.model_validate_json(exchange.body).type
            == StrictBundle(json.loads(exchange.body)).type
        )
        assert b"Secret" not in exchange.body
    assert [len(exchange.body) < 20_000 for exchange in proxy.seen] == [True] * 6 + [False] * 2
    (patient,), (device,), report = (
        server.all("Patient"),
        server.all("Device"),
        server.all("DiagnosticReport")[0],
    )
    assert (report["status"], report["subject"]["reference"]) == (
        "preliminary",
        f"Patient/{patient['id']}",
    )
    for words in (
        "LEFT side of brain",
        "s clean of 60 s",
        "(simulated)",
        "cannot rule out a stroke",
    ):
        assert words in report["conclusion"]
    observations = {f"Observation/{one['id']}": one for one in server.all("Observation")}
    assert {observations[one["reference"]]["device"]["reference"] for one in report["result"]} == {
        f"Device/{device['id']}"
    }
    (nihss,) = [
        one for one in observations.values() if one["code"]["coding"][0]["code"] == "72089-6"
    ]
    assert (nihss["valueQuantity"]["value"], nihss["valueQuantity"]["code"]) == (7, "{score}")
    page, trace = (
        base64.b64decode(one["content"][0]["attachment"]["data"])
        for one in server.all("DocumentReference")
    )
    assert b"Secret" not in page + trace
    (tmp_path / "sent.edf").write_bytes(trace)
    assert strokebox.analyze(strokebox.read(tmp_path / "sent.edf")).side == "left"


def test_the_code_system_is_valid(run, server):
    assert (
        server.send("POST", "CodeSystem", run("sync", "--code-system").json).json()["url"]
        == codes.OWN
    )


def test_nothing_is_sent_without_consent_or_from_an_emulator(run, home, database, clock, server):
    store(database, clock, "ana")
    store(database, clock, "demo", simulate(emulated=True, seed=5))
    run("label", "--patient", "demo", "--consent", "yes")
    assert (run("sync", "--url", server.url, "--json").json["held"], server.all("Patient")) == (
        2,
        [],
    )
    run("label", "--patient", "ana", "--consent", "yes")
    assert run("sync", "--url", server.url, "--json").json["sent"] == 1
    home.config_file.write_text("[sync]\nupload_emulated = true")
    run("sync", "--url", server.url)
    assert server.all("DiagnosticReport")[1]["conclusion"].startswith("EMULATED")


def test_a_correction_replaces_its_record(run, database, clock, server):
    session_id = store(database, clock)
    for points in (7, 9):
        run(
            "label",
            "--patient",
            "ana",
            "--consent",
            "yes",
            "--nihss",
            points,
            "--session",
            session_id,
        )
        run("sync", "--url", server.url)
    sessions.add_result(
        database, session_id, strokebox.analyze(simulate(lesion=Lesion("right", 2))), ()
    )
    assert run("history", "--json").json[0]["synced"] is False
    run("sync", "--url", server.url)
    scores = [one for one in server.all("Observation") if one["code"] == codes.NIHSS]
    assert [(one["status"], one["valueQuantity"]["value"]) for one in scores] == [("corrected", 9)]
    assert [
        one["conclusionCode"][0]["coding"][0]["code"] for one in server.all("DiagnosticReport")
    ] == ["focal_slowing"]


@pytest.mark.parametrize(
    ("settings", "patients"),
    [('site = "ward"', 5), ('site = "ward"\nidentifiers = "plain"', 5), ("", 8)],
)
def test_two_boxes_share_a_sites_patients_but_never_their_own_numbers(
    run, tmp_path, monkeypatch, clock, server, settings, patients
):
    for box in ("one", "two"):
        monkeypatch.setenv("STROKEBOX_HOME", str(tmp_path / box))
        with Database(tmp_path / box) as database:
            database.remember("id", f"abc{box}")  # so that both print the same first number
            queue_sessions(
                database,
                clock,
                ["MRN 7&é", "MRN 7", "MRN 8", number_new_patient(database).identifier],
            )
        (tmp_path / box / "config.toml").write_text(f"[sync]\n{settings}")
        run("sync", "--url", server.url)
        if box == "one":
            known = server.all("Patient")[0] | {"name": [{"text": "Entered by the clinic"}]}
            server.send("PUT", f"Patient/{known['id']}", known)
    assert (len(server.all("Patient")), len(server.all("DiagnosticReport"))) == (patients, 8)
    assert server.all("Patient")[0]["name"] == known["name"]


def test_a_plain_identifier_cannot_widen_the_search():
    from strokebox.sync.identity import Identifier

    assert Identifier("urn:x", "a,b|c&d").as_query() == "identifier=urn:x%7Ca%5C%2Cb%5C%7Cc%26d"
