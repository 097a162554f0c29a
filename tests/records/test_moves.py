"""A record that is moved takes everything with it, and an open form undoes nothing."""

import msgspec
import pytest

from strokebox.analysis.library import shipped_library
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.panel import Interruption, Panel
from strokebox.appliance.web.app import create_app
from strokebox.core.sides import BrainSide
from strokebox.simulation.lesion import Lesion
from strokebox.site.home import Home
from support.box import make_box, operate
from support.phone import Browser
from support.recordings import simulate, store

LEFT = Lesion(BrainSide.LEFT, 2)


def by_patient(run, command, field):
    return {one["patient"]: one[field] for one in run(command, "--json").json}


def test_a_moved_session_joins_its_patients_visit_and_refers_her(nurse, run, database, clock):
    for patient in (1, 2):
        nurse.open_form(f"/patients/{patient}/visit", "visit")(face="no")
    store(database, clock, "ana", simulate(lesion=LEFT))
    clock.sleep(1800)
    nurse.post("/sessions/1/correct", action="move", identifier="budi")
    assert by_patient(run, "visits", "refer") == {"ana": None, "budi": "urgently"}
    assert "Slowing: LEFT side of brain" in nurse.read("/visits/2/note")


def test_a_session_that_was_a_whole_visit_takes_its_referral_and_its_score(run):
    flags = ["--speed", 0, "--protocol", "eyes-closed", "--lesion", "left", "--strength", 2]
    run("demo", "--patient", "ana", *flags)
    run("label", "--patient", "ana", "--nihss", 7)
    run("label", "--patient", "budi", "--new")
    run("correct", 1, "--move-to", "budi")
    assert by_patient(run, "visits", "refer") == {"budi": "urgently"}
    assert by_patient(run, "patients", "nihss") == {"ana": None, "budi": 7}


def test_a_moved_session_is_compared_by_the_sites_own_library(run, database, clock, monkeypatch):
    for seed in range(3):
        store(database, clock, "budi", simulate(seed=seed))
    store(database, clock, "ana", simulate(seed=4, lesion=LEFT))
    # No shipped reference stands in for the site's, so nothing can be compared.
    library = msgspec.structs.replace(shipped_library(), has_shipped_references=False)
    monkeypatch.setattr(Home, "library", lambda _: library)
    run("correct", 4, "--move-to", "budi")
    assert run("show", 4, "--json").json["change"] is None


def test_a_visit_moved_during_the_electrode_check_takes_the_eeg_and_the_score(
    nurse, run, home, clock
):
    def move():
        nurse.post("/visits/1/correct", action="move", identifier="budi")
        return Button.OK

    nurse.open_form("/patients/1/visit", "visit")(face="no")
    nurse.post("/patients/1", nihss="9")
    script = [">Recent visits", ">03-02", ">Record EEG", ">Short screening"]
    box = make_box(home, clock, [*script, ("Contact is good.", move), "Stroke not ruled out"])
    operate(box)
    assert by_patient(run, "history", "visit") == {"budi": 1}
    assert by_patient(run, "patients", "nihss") == {"ana": None, "budi": 9}
    assert box.panel.seen[-1].patient == "budi"


def test_no_phone_takes_the_buttons_from_someone_who_is_answering(nurse, run, home, clock):
    def start_another():
        replies.append(Browser(create_app(box)).post("/patients/2/start", protocol="screening"))
        return Panel.wait(box.panel, 0) or Button.OK

    replies = []
    script = [">New visit", ">ana", (">Yes, sudden", start_another), "REFER NOW"]
    operate(box := make_box(home, clock, script))
    assert (replies[0].status_code, by_patient(run, "visits", "refer")["ana"]) == (409, "now")


def test_of_two_phones_that_start_at_once_only_one_is_told_yes(nurse):
    def start(patient):
        return nurse.post(f"/patients/{patient}/start", protocol="screening").status_code

    assert [start(1), start(2)] == [303, 409]
    with pytest.raises(Interruption) as interruption:
        Panel.wait(nurse.box.panel, 0)
    assert (interruption.value.request.patient_id, start(2)) == (1, 409)


def test_two_blank_forms_and_the_buttons_make_one_visit(nurse, run, home, clock):
    one, other = (nurse.open_form("/patients/1/visit", "visit") for _ in range(2))
    one(arm="yes")
    other(glucose_mmol="5")
    operate(make_box(home, clock, [">New visit", ">ana", "REFER NOW", ">Finish"]))
    assert [(one["refer"], one["glucose_mmol"]) for one in run("visits", "--json").json] == [
        ("now", 5)
    ]
    nurse.open_form("/patients/1/visit?new", "visit")(face="no")
    assert len(run("visits", "--json").json) == 2


def test_an_old_form_replaces_no_newer_answer_but_can_always_add_a_sign(nurse, run):
    nurse.open_form("/patients/1/visit", "visit")(face="not_checked")
    old, new = (nurse.open_form("/visits/1", "visit") for _ in range(2))
    new(arm="yes", face="no", weak_side="left", last_well_minutes="300")
    assert new(weak_side="right", last_well_minutes="50").status_code == 303
    reply = old(arm="no", face="yes", weak_side="left", last_well_minutes="60", age_years="70")
    assert (reply.status_code, "Someone else has changed" in reply.text) == (409, True)
    (stored,) = run("visits", "--json").json
    assert [stored[name] for name in ("signs", "weak_side", "last_well_minutes", "age_years")] == [
        ["face", "arm"],
        "right",
        50,
        70,
    ]


def test_a_form_that_is_still_open_brings_no_moved_visit_back(nurse, run):
    first, joined = (nurse.open_form("/patients/1/visit", "visit") for _ in range(2))
    first(face="no")
    joined(eyes="no")
    run("correct", "--visit", 1, "--move-to", "budi")
    for form in (first, joined):
        reply = form(arm="yes")
        assert (reply.status_code, "REFER NOW" in reply.text) == (409, True)
    assert by_patient(run, "visits", "signs") == {"budi": []}


def test_an_old_form_brings_back_no_weak_side_and_no_consent(nurse, run):
    programme = nurse.open_form("/patients/1/programme", "programme")
    facts = nurse.open_form("/patients/1", "save")
    run("label", "--patient", "ana", "--affected", "right", "--consent", "no")
    exercises = {"kind": "grasp", "minutes": "5", "days": "wed"}
    assert programme(weak_arm="left", **exercises).status_code == 409
    assert [facts(affected="left").status_code, facts(consent="yes").status_code] == [400, 400]
    assert by_patient(run, "patients", "affected")["ana"] == "right"
    assert by_patient(run, "patients", "consent")["ana"] is False


def test_an_old_form_can_always_withdraw_consent(nurse, run):
    facts = nurse.open_form("/patients/1", "save")
    run("label", "--patient", "ana", "--consent", "yes")
    facts(consent="no")
    assert by_patient(run, "patients", "consent")["ana"] is False


def test_a_moved_session_is_no_longer_accepted_into_a_baseline(run, database, clock):
    for seed, lesion in enumerate([None, None, None, LEFT]):
        store(database, clock, "ana", simulate(seed=seed, lesion=lesion))
    run("accept", 4, "--by", "Dr Sari")
    run("label", "--patient", "budi", "--new")
    run("correct", 4, "--move-to", "budi")
    assert run("history", "--json").json[0]["accepted_by"] is None


def test_an_answer_on_the_buttons_does_not_undo_a_sign_that_a_phone_has_just_entered(
    nurse, run, home, clock
):
    def let_the_phone_in():
        nurse.open_form("/patients/1/visit", "visit")(arm="yes", weak_side="left")
        return Button.OK

    script = [">New visit", ">ana", ">No", (">No", let_the_phone_in), "Call an ambulance."]
    operate(make_box(home, clock, script))
    (stored,) = run("visits", "--json").json
    assert (stored["signs"], stored["weak_side"]) == (["arm"], "left")


def test_after_a_move_what_follows_joins_the_referral_and_each_note_names_the_other(run):
    run("visit", "--patient", "ana", "--signs", "arm")
    run("visit", "--patient", "budi", "--glucose-mmol", 2.4)
    run("correct", "--visit", 1, "--move-to", "budi")
    assert run("visit", "--patient", "budi", "--age", 70, "--json").json["id"] == 1
    assert "See also visit 2. (LOW GLUCOSE" in run("report", "--visit", 1, "--text").out
    assert "See also visit 1. (REFER NOW." in run("report", "--visit", 2, "--text").out


def test_a_command_that_takes_a_referral_away_says_so(run):
    run("visit", "--patient", "ana", "--fast-ed", "1,2,2,0,0")
    assert run("visit", "--patient", "ana", "--not-checked", "arm", "--json").json["id"] == 2
    said = run("visit", "--patient", "ana", "--visit", 1, "--fast-ed", "0,0,0,0,0").err
    assert "visit 1 said REFER NOW, and with this change it does not" in said


def test_a_visit_deleted_while_its_signs_are_asked_loses_no_sign(nurse, run, home, clock):
    def delete():
        run("correct", "--visit", 1, "--delete")
        return Button.OK

    operate(
        make_box(home, clock, [">New visit", ">ana", ">Yes, sudden", (">No", delete), "Speech"])
    )
    assert by_patient(run, "visits", "signs") == {"ana": ["face"]}
