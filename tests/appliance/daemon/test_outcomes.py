"""An outcome in a real browser, and then on a real FHIR server."""

import pytest

from strokebox.core.clock import Clock
from strokebox.core.sides import BrainSide
from strokebox.simulation.lesion import Lesion
from strokebox.store.opinions import add_opinion
from support.real_phone import Phone, printed_page
from support.recordings import simulate, store


def codes(concept):
    return concept["coding"][0]["code"]


def test_an_outcome_is_entered_and_corrected_and_the_correction_replaces_it(
    run, home, start_daemon, browser, server
):
    home.config_file.write_text(f'[display]\nkind = "dummy"\n[sync]\nurl = "{server.url}"')
    run("label", "--patient", "ana", "--consent", "yes")
    run("visit", "--patient", "ana", "--signs", "arm", "--weak-side", "right")
    phone = Phone(browser, start_daemon().url).open("visits")

    def on_the_server():
        phone.settle()
        phone.until(lambda: run("visits", "--json").json[0]["synced"], 90)
        (found,) = [one for one in server.all("Observation") if codes(one["code"]) == "outcome"]
        parts = [codes(part["valueCodeableConcept"]) for part in found["component"]]
        return found["id"], [codes(found["valueCodeableConcept"]), *parts]

    phone.press("No outcome yet: 1")
    phone.press("ana")
    phone.choose("diagnosis", "haemorrhage")
    phone.choose("basis", "ct")
    phone.choose("lesion_side", "right")
    phone.reads("Check the side")
    identity, facts = on_the_server()
    assert facts == ["diagnosis_haemorrhage", "basis_ct", "lesion_side_right"]

    phone.choose("lesion_side", "left")
    phone.choose("diagnosis", "ischaemic")
    phone.choose("basis", "")
    assert on_the_server() == (identity, ["diagnosis_ischaemic", "lesion_side_left"])
    assert "Check the side" not in phone.text()
    phone.press("Others with no outcome yet")
    phone.sees("No referral lacks an outcome.")


def test_a_passed_sign_and_a_second_reading_are_entered_on_the_phone(run, phone):
    phone.open("patients/1/visit").answer("passed_arm", "yes")
    phone.sees("Refer urgently.")
    phone.type("oxygen_pct", "90\t")
    phone.settle()
    phone.press("Measure again")
    phone.type("oxygen_pct_2", "97\t")
    phone.settle()
    (visit,) = run("visits", "--json").json
    assert (visit["refer"], [one["oxygen_pct"] for one in visit["readings"]]) == (
        "urgently",
        [90, 97],
    )


def test_a_sudden_sign_replaces_the_advice_for_a_passed_one_with_no_network(phone):
    phone.open("patients/1/visit").answer("passed_arm", "yes")
    phone.settle()
    phone.reads("A doctor must see them today.")
    phone.set_wifi("off")
    phone.answer("face", "yes")
    phone.reads("Nothing by mouth.")
    assert "see them today" not in phone.text()


@pytest.mark.parametrize(
    ("eegs", "words", "readings", "age"), [(1, 20, 1, 60), (1, 100, 6, 140), (4, 100, 6, 140)]
)
@pytest.mark.parametrize("language", ["en", "id"])
def test_a_full_note_prints_on_one_page(
    run, home, database, browser, tmp_path, language, eegs, words, readings, age
):
    home.config_file.write_text(
        f'language = "{language}"\nclinic = "Puskesmas Pembantu Tanjung Morawa Barat"\n'
        'clinic_phone = "+62 61 555 0100"\n[referral]\nplace = "RSUD Medan"\nphone = "119"'
    )
    visit = ["visit", "--patient", "Siti Rahayu binti Abdullah"]
    run(*visit, "--signs", "face,arm,speech", "--signs-passed", "balance,eyes", "--age", age)
    run(*visit, "--weak-side", "left", "--last-well-minutes", 50, "--fast-ed", "1,2,2,0,0")
    run(*visit, "--contact", "Name " * 24, "--note", "Words " * words, "--seen-by", "Name " * 12)
    run(*visit, "--done", "called,sent,sugar,oxygen,declined")
    for _ in range(readings):
        run(*visit, "--glucose-mmol", 2, "--blood-pressure", "190/110", "--oxygen", 88, "--again")
    for seed, side in enumerate([BrainSide.LEFT, BrainSide.RIGHT, None, None][:eegs], start=1):
        store(database, Clock(), visit[2], simulate(seed=seed, lesion=side and Lesion(side, 2)))
        if eegs > 1:
            add_opinion(database, seed, "Dr Sari", "other", "Words " * 100, Clock())
    run("label", "--patient", visit[2], "--nihss", 12, "--fugl-meyer", 30)
    run("report", "--visit", 1, "-o", note := tmp_path / "note.html")
    browser.get(note.as_uri())
    assert "+62 61 555 0100" in printed_page(browser)
