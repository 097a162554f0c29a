import numpy as np
import pytest
from fhir.resources.R4B.bundle import Bundle

from strokebox.core.clock import Clock
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_8, mirror_of
from strokebox.simulation.lesion import Lesion
from strokebox.site.config import Config
from strokebox.store import outbox
from strokebox.store.opinions import add_opinion
from strokebox.sync.bundles import build_bundle
from support.recordings import queue_sessions, simulate, store

FACTS = [
    "--signs",
    "arm",
    "--weak-side",
    "left",
    "--last-well-minutes",
    50,
    "--age",
    60,
    "--done",
    "sent",
    "--glucose-mmol",
    5.5,
    "--blood-pressure",
    "150/90",
    "--oxygen",
    97,
    "--blood-thinners",
    "no",
    "--fast-ed",
    "0,1,0,0,0",
    "--contact",
    "Secret",
]


def consent(run, *names):
    for name in names:
        run("label", "--patient", name, "--consent", "yes")


def standing(server, kind):
    return [one for one in server.all(kind) if one["status"] != "entered-in-error"]


def test_a_visit_arrives_once_by_stick_and_network_and_is_kept_up_to_date(
    run, home, server, tmp_path
):
    public_key = run("stick", "keygen", key := tmp_path / "key").out
    home.config_file.write_text(f'[sync]\nurl = "{server.url}"\n{public_key}')
    (stick := tmp_path / "stick").mkdir()
    consent(run, "ana")
    run("visit", "--patient", "ana", *FACTS)
    run("stick", "write", stick)
    run("stick", "upload", stick, "--key", key)
    run("visit", "--patient", "ana", "--visit", 1, "--oxygen", "")
    assert run("stick", "receipt", stick, "--json").json == {"sent": 0}
    assert run("sync", "--json").json["sent"] == 1
    (_,), (found,), (patient,) = (
        server.all(kind) for kind in ("Encounter", "Observation", "Patient")
    )
    assert ("glucose_mmol" in str(found), "oxygen_pct" in str(found), "Secret" in str(found)) == (
        True,
        False,
        False,
    )
    assert run("visits", "--json").json[0]["synced"]
    pseudonym = patient["identifier"][0]["value"]
    assert run("patients", "--pseudonym", pseudonym, "--json").json[0]["patient"] == "ana"
    run("patients", "--pseudonym", pseudonym[::-1], status=2)


def test_a_referral_goes_first_and_every_new_kind_is_valid_r4(run, database, clock):
    queue_sessions(database, clock, ["ana", "budi"])
    add_opinion(database, 2, "Dr Sari", "left_slowing", "F7", clock)
    run("correct", 1, "--delete")
    run("visit", "--patient", "ana", *FACTS)
    entries = list(outbox.waiting(database, emulated_too=False))
    assert [entry.kind for entry in entries] == ["visit", "result", "opinion", "correction"]
    for entry in entries:
        assert len(Bundle.model_validate(build_bundle(database, entry, Config(), "")).entry) > 1


@pytest.mark.parametrize("has_consent", [True, False])
def test_a_moved_visit_is_retracted_and_sent_for_the_right_patient(
    run, home, database, clock, server, has_consent
):
    home.config_file.write_text(
        f'[sync]\nurl = "{server.url}"\nsite = "here"\nidentifiers = "plain"\n'
        'attach = ["report", "edf"]'
    )
    consent(run, "ana")
    run("label", "--patient", "budi", "--consent", "yes" if has_consent else "no")
    run("visit", "--patient", "ana", *FACTS)
    store(database, Clock(), recording=simulate("screening"), attach=("report", "edf"))
    add_opinion(database, 1, "Dr Sari", "other", "", clock)
    run("sync")
    kinds = ("Encounter", "Observation", "DiagnosticReport", "DocumentReference")
    before = [len(standing(server, kind)) for kind in kinds]
    run("correct", "--visit", 1, "--move-to", "budi", "--reason", "wrong bed")
    run("sync")
    names = {f"Patient/{one['id']}": one["identifier"][0]["value"] for one in server.all("Patient")}
    assert [len(standing(server, kind)) for kind in kinds] == (before if has_consent else [0] * 4)
    assert {
        names[one["subject"]["reference"]] for kind in kinds for one in standing(server, kind)
    } <= {"budi"}
    assert [
        (one["record"], one["action"], one["reason"]) for one in run("corrections", "--json").json
    ] == [("visit", "moved", "wrong bed"), ("session", "moved", "wrong bed")]


@pytest.mark.parametrize(
    "wrong", [["--channels", ",".join(map(mirror_of, CYTON_8))], ["--rate", 160], ["--unit", "mV"]]
)
def test_importing_again_with_corrected_flags_corrects_the_session(run, server, tmp_path, wrong):
    path, right = (
        tmp_path / "bare.csv",
        ["--channels", ",".join(CYTON_8), "--rate", 128, "--unit", "uV"],
    )
    np.savetxt(path, simulate(lesion=Lesion(BrainSide.LEFT)).signal_uv.T, "%.2f", ",")
    consent(run, "ana")
    run("import", path, "--patient", "ana", *right, *wrong)
    run("sync", "--url", server.url)
    outcomes = [
        run("import", path, "--patient", "ana", *right, "--json").json["corrected"]
        for _ in range(2)
    ]
    run("sync", "--url", server.url)
    (session,), (report,) = run("history", "--json").json, standing(server, "DiagnosticReport")
    assert (outcomes, session["side"], session["seconds"]) == ([True, False], "left", 60)
    assert "LEFT side of brain" in report["conclusion"]


def outcomes_on(server):
    return [one for one in server.all("Observation") if "outcome" in str(one["code"])]


def test_an_outcome_is_valid_r4_and_a_removed_one_is_retracted(run, database, server):
    consent(run, "ana")
    run("visit", "--patient", "ana", "--signs-passed", "arm", "--oxygen", 90, "--seizure", "no")
    run("visit", "--patient", "ana", "--oxygen", 97, "--again")
    facts = [
        "--basis",
        "mri",
        "--treatment",
        "none",
        "--arrived",
        "2026-03-02T10:30Z",
        "--rankin",
        0,
    ]
    run("outcome", "--visit", 1, "--diagnosis", "tia", *facts)
    (entry,) = outbox.waiting(database, emulated_too=False)
    assert len(Bundle.model_validate(build_bundle(database, entry, Config(), "")).entry) == 4
    run("sync", "--url", server.url)
    (encounter,), (found,) = server.all("Encounter"), outcomes_on(server)
    assert encounter["priority"]["coding"][0]["code"] == "refer_for_passed_sign"
    assert found["component"][-1]["valueQuantity"]["value"] == 0
    run("outcome", "--visit", 1, "--clear", "all")
    run("sync", "--url", server.url)
    assert (outcomes_on(server), len(standing(server, "Observation"))) == ([], 1)


def test_the_outcome_of_a_deleted_visit_is_retracted(run, server):
    consent(run, "ana")
    run("visit", "--patient", "ana", "--signs", "arm")
    run("outcome", "--visit", 1, "--diagnosis", "haemorrhage")
    run("sync", "--url", server.url)
    assert len(outcomes_on(server)) == 1
    run("correct", "--visit", 1, "--delete")
    run("sync", "--url", server.url)
    assert "haemorrhage" not in str(server.all("Observation"))
