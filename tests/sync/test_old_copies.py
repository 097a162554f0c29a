"""No old copy replaces a newer one on the server, and no record lands under the wrong person."""

import json
import shutil

import pytest

import strokebox
from strokebox.core.clock import Clock
from strokebox.store.database import Database
from support.proxy import Exchange
from support.recordings import queue_sessions, store

KINDS = ("Encounter", "Observation", "DiagnosticReport", "DocumentReference")


@pytest.fixture(autouse=True)
def clinic(run, home, server, tmp_path):
    public_key = run("stick", "keygen", tmp_path / "key").out
    home.config_file.write_text(
        f'[sync]\nurl = "{server.url}"\nsite = "here"\nidentifiers = "plain"\n{public_key}'
    )
    for name in ("ana", "budi"):
        run("label", "--patient", name, "--consent", "yes")


@pytest.fixture
def write_stick(run, tmp_path):
    def write(name="stick"):
        (folder := tmp_path / name).mkdir()
        run("stick", "write", folder)
        command = ["stick", "upload", folder, "--key", tmp_path / "key", "--json"]
        return lambda *flags, **options: run(*command, *flags, **options).json[0]

    return write


def visit(run, *flags):
    run("visit", "--patient", "ana", *flags)


def record(home, name="ana", **options):
    with Database(home.path) as database:
        store(database, Clock(), name, **options)


def standing(server):
    """Return whose each resource is that has not been retracted."""
    names = {f"Patient/{one['id']}": one["identifier"][0]["value"] for one in server.all("Patient")}
    return [
        names[one["subject"]["reference"]]
        for kind in KINDS
        for one in server.all(kind)
        if one["status"] != "entered-in-error"
    ]


def facts(server):
    (found,) = [one for one in server.all("Observation") if "encounter" in one]
    return {
        part["code"]["coding"][0]["code"]: part.get("valueQuantity")
        or part.get("valueDateTime")
        or part["valueCodeableConcept"]["coding"][0]["code"]
        for part in found["component"]
    }


def priority(server):
    (encounter,) = server.all("Encounter")
    return encounter["priority"]["coding"][0]["code"] if "priority" in encounter else None


@pytest.mark.parametrize("later_by", ["network", "stick"])
def test_an_old_stick_does_not_wipe_a_referral(run, home, server, write_stick, later_by):
    visit(run, "--signs", "none")
    record(home)
    upload_old = write_stick()
    visit(run, "--visit", 1, "--signs", "arm")
    run("sync") if later_by == "network" else write_stick("later")()
    delivery = upload_old()
    assert (priority(server), facts(server)["sign_arm"]) == ("refer_now", "yes")
    assert server.all("DiagnosticReport")[0]["conclusion"].startswith("REFER NOW")
    assert (delivery["sent"], delivery["superseded"], delivery["waiting"]) == (0, 2, 0)


def test_a_corrected_side_reaches_the_eeg_report_on_the_server(run, home, server):
    visit(run, "--signs", "arm", "--weak-side", "left")
    record(home)
    run("sync")
    visit(run, "--weak-side", "right")
    run("sync")
    assert "Weak: RIGHT side of body" in server.all("DiagnosticReport")[0]["conclusion"]


@pytest.mark.parametrize("was_uploaded", [False, True])
def test_an_old_stick_brings_no_moved_visit_back(run, home, server, write_stick, was_uploaded):
    visit(run, "--signs", "arm")
    run("label", "--patient", "ana", "--nihss", 8)
    record(home)
    upload = write_stick()
    if was_uploaded:
        upload()
    run("correct", "--visit", 1, "--move-to", "budi")
    run("sync")
    upload()
    assert standing(server) == ["budi"] * 8


@pytest.mark.parametrize("then", ["erase --patient ana --yes", "label --patient ana --consent no"])
def test_a_retraction_goes_whatever_happens_to_the_patient_and_names_no_one(
    run, home, server, proxy, then
):
    record(home, attach=("report", "edf"))
    run("sync")
    run("correct", 1, "--move-to", "budi")
    run(*then.split())
    run("sync", "--url", proxy.url)
    assert set(standing(server)) == {"budi"}
    assert not any(b'"ana"' in exchange.body for exchange in proxy.seen)


def test_nothing_is_sent_for_someone_who_never_agreed_not_even_a_retraction(run, proxy):
    run("label", "--patient", "citra", "--consent", "no")
    run("visit", "--patient", "citra", "--signs", "arm")
    run("correct", "--visit", 1, "--delete")
    run("sync", "--url", proxy.url)
    assert proxy.seen == []


def test_a_sign_ticked_on_a_deleted_visit_leaves_box_and_server_agreeing(run, nurse, server):
    form = nurse.open_form("/patients/1/visit", "visit")
    form(face="no")
    run("sync")
    run("correct", "--visit", 1, "--delete")
    reply = form(arm="yes")
    run("sync")
    assert (run("visits", "--json").json, standing(server)) == ([], [])
    assert "REFER NOW, DO NOT WAIT. This visit was deleted" in reply.text


@pytest.mark.parametrize("then", ["erase --patient ana --yes", "label --patient ana --consent no"])
def test_withdrawing_says_that_a_stick_still_holds_their_records(run, write_stick, then):
    visit(run, "--signs", "arm")
    write_stick()
    assert "USB stick may still hold" in run(*then.split()).err
    assert "USB stick" not in run("label", "--patient", "budi", "--consent", "no").err


def move_to_a_new_card(run, home, backup):
    shutil.rmtree(home.path)
    run("restore", backup)


def test_a_restored_copy_never_replaces_what_the_server_learnt_since(run, home, server, tmp_path):
    visit(run, "--signs", "none")
    run("backup", backup := tmp_path / "backup.zip")
    visit(run, "--visit", 1, "--signs", "arm")
    run("sync")
    move_to_a_new_card(run, home, backup)
    assert "The server has a later copy than this box of: visit 1" in run("sync").out
    for age in (60, 61, 62):
        visit(run, "--visit", 1, "--age", age)
    status = run("sync", "--json", status=1).json
    assert (priority(server), status["parked"]) == ("refer_now", 1)
    assert "made after the backup" in status["parked_reasons"][0]


def test_a_restored_copy_that_is_up_to_date_can_be_added_to(run, home, server, tmp_path):
    visit(run, "--signs", "none")
    run("sync")
    run("backup", backup := tmp_path / "backup.zip")
    move_to_a_new_card(run, home, backup)
    visit(run, "--visit", 1, "--signs", "arm")
    run("sync")
    assert priority(server) == "refer_now"


def test_a_new_card_is_told_of_a_correction_that_only_the_server_knows(run, home, server, tmp_path):
    visit(run, "--signs", "arm")
    run("backup", backup := tmp_path / "backup.zip")
    run("correct", "--visit", 1, "--move-to", "budi")
    run("sync")
    move_to_a_new_card(run, home, backup)
    assert "entered in error" in run("sync", "--json", status=1).json["parked_reasons"][0]
    assert standing(server) == ["budi"] * 2


def test_a_change_between_reading_and_writing_is_not_overwritten(run, server, proxy, write_stick):
    def let_the_box_in_first(exchange):
        if b'"ifMatch"' in exchange.body:
            server.send("PUT", f"Encounter/{held['id']}", held | {"status": "in-progress"})
        exchange.pass_on()

    visit(run, "--signs", "none")
    run("sync")
    (held,) = server.all("Encounter")
    visit(run, "--age", 70)
    proxy.behave = let_the_box_in_first
    assert write_stick()("--url", proxy.url, status=1)["waiting"] == 1
    assert server.all("Encounter")[0]["status"] == "in-progress"


@pytest.mark.parametrize("names", [("Ana", "ana"), ("12", "12|3"), ("12|3", "12"), ("1,2", "1")])
def test_ids_that_a_server_matches_loosely_stay_two_people(run, server, names):
    for name in names:
        run("label", "--patient", name, "--new", "--consent", "yes")
    for name in names * 2:
        run("visit", "--patient", name, "--signs", "arm")
        run("sync")
    assert sorted(standing(server)) == sorted(names * 4)
    assert len(server.all("Patient")) == 2


@pytest.mark.parametrize("identifiers", ["plain", "pseudonymous"])
def test_a_merged_patients_referrals_go_to_the_survivor(run, home, hapi, identifiers):
    home.config_file.write_text(home.config_file.read_text().replace("plain", identifiers))
    visit(run, "--signs", "none")
    run("sync")
    (source,) = hapi.all("Patient")
    target = f"Patient/{hapi.send('POST', 'Patient', {'resourceType': 'Patient'}).json()['id']}"
    parameters = [
        {"name": "source-patient", "valueReference": {"reference": f"Patient/{source['id']}"}},
        {"name": "target-patient", "valueReference": {"reference": target}},
    ]
    merging = {"resourceType": "Parameters", "parameter": parameters}
    assert hapi.send("POST", "Patient/$merge", merging).status == 200
    visit(run, "--visit", 1, "--signs", "face")
    visit(run, "--signs", "arm")
    assert run("sync", "--json").json["sent"] == 2
    assert [
        (one["subject"]["reference"], one["priority"]["coding"][0]["code"])
        for one in hapi.all("Encounter")
    ] == [(target, "refer_now")] * 2
    assert len(hapi.all("Patient")) == 2


def test_by_stick_a_record_that_always_fails_blocks_no_other(
    database, clock, server, proxy, write_stick
):
    def fail_for_ana(exchange):
        is_hers = b'"ana"' in exchange.body
        exchange.reply(500) if is_hers else Exchange.pass_on(exchange)

    queue_sessions(database, clock, ["ana", "budi"])
    proxy.behave = fail_for_ana
    delivery = write_stick()("--url", proxy.url, status=1)
    assert (delivery["sent"], delivery["rejected"]) == (1, ["HTTP 500 each time it is sent"])
    assert set(standing(server)) == {"budi"}


def test_a_link_that_keeps_cutting_gets_no_referral_parked(run, proxy):
    def cut_hers(exchange):
        exchange.cut() if b'"ana"' in exchange.body else exchange.pass_on()

    visit(run, "--signs", "arm")
    run("visit", "--patient", "budi", "--signs", "none")
    proxy.behave = cut_hers
    assert {
        run("sync", "--url", proxy.url, "--json", status=1).json["parked"] for _ in range(6)
    } == {0}


def test_uploads_tell_the_softwares_version_after_an_upgrade(run, home, server, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("strokebox.sync.bundles.__version__", "0.1.0")
        record(home)
        run("sync")
    record(home)
    run("sync")
    versions = [device["version"][0]["value"] for device in server.all("Device")]
    (box,) = {device["identifier"][0]["system"] for device in server.all("Device")}
    assert box == "urn:strokebox:box"
    assert sorted(versions) == ["0.1.0", strokebox.__version__]
    assert "0.1.0" != strokebox.__version__ in server.all("DiagnosticReport")[1]["conclusion"]


def test_each_number_is_uploaded_with_its_own_unit(run, server):
    numbers = "--glucose-mg-dl 90 --blood-pressure 150/95 --oxygen 97 --age 61 --fast-ed 1,2,2,,"
    visit(run, "--signs", "arm", "--last-well-minutes", 50, *numbers.split())
    run("sync")
    quantities = {name: part for name, part in facts(server).items() if isinstance(part, dict)}
    assert {
        name: (part.get("comparator", ""), part["value"], part["code"], part["unit"])
        for name, part in quantities.items()
    } == {
        "glucose_mmol": ("", 5, "mmol/L", "mmol/L"),
        "systolic_mmhg": ("", 150, "mm[Hg]", "mm[Hg]"),
        "diastolic_mmhg": ("", 95, "mm[Hg]", "mm[Hg]"),
        "oxygen_pct": ("", 97, "%", "%"),
        "age_years": ("", 61, "a", "a"),
        "last_well_minutes": ("", 50, "min", "min"),
        "fast_ed": (">=", 5, "{score}", "{score}"),
    }
    assert "REFER NOW" in json.dumps(server.all("Observation")[0]["note"])


def test_a_record_sent_after_the_backup_is_retracted_from_a_new_card(run, home, server, tmp_path):
    run("visit", "--patient", "citra", "--signs", "arm")
    run("backup", backup := tmp_path / "backup.zip")
    run("label", "--patient", "citra", "--consent", "yes")
    run("sync")
    move_to_a_new_card(run, home, backup)
    run("correct", "--visit", 1, "--delete")
    run("sync")
    assert standing(server) == []
