"""The phone page's buttons in a real browser, pressed twice, too early or by mistake."""

import re
import threading

import pytest

from strokebox.core.clock import Clock
from strokebox.store.patients import ensure_patient
from strokebox.store.recorder import Recorder
from strokebox.store.sessions import Setup
from support.proxy import outcome
from support.real_phone import Phone
from support.recordings import queue_sessions, simulate, store

WRONG = "Wrong patient, or made by mistake?"
DELETE_FORM = "form:has(button.danger):not([action$=erase])"


@pytest.fixture
def patients(run):
    return lambda: {one["patient"]: one for one in run("patients", "--json").json}


def test_an_old_programme_form_brings_back_no_weak_side(run, daemon, phone):
    daemon.post(
        "patients/1/programme", weak_arm="left", kind="elbow", minutes="2", days="wed", at_home="on"
    )
    phone.open("patients/1/programme").set_wifi("off")
    phone.sees("The box does not answer.")  # so no fresher page is still on its way
    phone.press("Friday")
    run("label", "--patient", "ana", "--affected", "right")
    save = phone.named("Save")
    phone.script("localStorage.wifi = 'on'; arguments[0].click()", save)
    phone.settle()
    assert run("programme", "--json").json["weak_arm"] == "right"
    phone.sees("Someone else has changed this")
    assert (phone.value("weak_arm"), phone.value("days")) == ("right", "wed,fri")
    phone.press("Save")
    phone.sees("The programme is saved: Right arm.")
    assert run("programme", "--json").json["days"] == ["wed", "fri"]


def test_a_first_score_beside_a_corrected_one_adds_no_false_score(run, phone, database):
    run("label", "--patient", "ana", "--fugl-meyer", 23)
    phone.open("patients/1").type("nihss", "6")
    phone.type("fugl_meyer", "32")
    phone.reach("[name=corrects]").click()
    for _ in range(2):
        phone.type("nihss", "6\n")
        phone.settle()
    latest = "SELECT scale, points, max(id) FROM scores GROUP BY uuid ORDER BY scale"
    assert [tuple(row)[:2] for row in database.query(latest)] == [("fugl_meyer", 32), ("nihss", 6)]
    assert "NIHSS 6 was added." in phone.in_view()


def test_a_double_tap_adds_one_patient_and_says_so_once(phone, patients):
    phone.open("patients")
    phone.script(
        "arguments[0].click(); setTimeout(() => arguments[0].click(), 5)", phone.named("Add")
    )
    phone.until(lambda: re.match(r"patients/\d", phone.path))
    assert len(patients()) == 3
    phone.sees("-001 was added.")
    phone.browser.refresh()
    assert "was added" not in phone.text()
    phone.browser.back()
    phone.tap_twice(phone.named("Add"))
    phone.sees("-002 was added.")
    assert len(patients()) == 4


def test_trying_again_after_a_lost_reply_and_a_restart_adds_no_second_patient(
    daemon, phone, patients
):
    phone.open("patients").set_wifi("one way")
    phone.press("Add")
    phone.sees("The box did not answer.")
    daemon.kill()
    daemon.start()
    phone.set_wifi("on")
    phone.press("Add")
    phone.sees("That was already done.")
    assert (len(patients()), phone.path) == (3, "patients/3")


def test_a_half_changed_programme_says_so_and_can_be_discarded(daemon, phone):
    daemon.post("patients/1/programme", weak_arm="left", kind="elbow", minutes="2", days="wed")
    phone.open("patients/1/programme").answer("weak_arm", "right")
    phone.browser.refresh()
    phone.sees("Not saved yet. Press Save.")
    phone.press("Discard")
    phone.until(lambda: phone.value("weak_arm") == "left")


def test_a_double_tap_on_delete_says_that_it_worked(run, phone):
    run("visit", "--patient", "ana", "--signs", "none")
    phone.open("visits/1").press(WRONG)
    phone.type("identifier", "ana", DELETE_FORM)
    phone.script(
        "arguments[0].click(); setTimeout(() => arguments[0].click(), 5)", phone.named("Delete")
    )
    phone.sees("Visit 1 was deleted.", 5)
    assert (phone.path, run("visits", "--json").json) == ("patients/1", [])


def test_a_session_of_one_second_is_deleted_from_the_list_with_enter(run, phone, database, clock):
    recording = simulate()
    setup = Setup(info=recording.info, phases=recording.annotations)
    recorder = Recorder(
        database, ensure_patient(database, "ana").id, "screening", setup, clock=clock
    )
    recorder.append(recording.signal_uv[:, :128])
    recorder.finish("cancelled", None)
    assert WRONG in phone.open("sessions/1/traces").text()
    phone.open("sessions").press(WRONG)
    phone.type("identifier", "ana\n", DELETE_FORM)
    phone.sees("Session 1 was deleted.")
    assert (phone.path, run("history", "--json").json) == ("sessions", [])


@pytest.mark.parametrize(("action", "name"), [("delete", "ana"), ("move", "budi")])
def test_the_lcd_stops_showing_a_session_that_is_taken_away(
    daemon, phone, database, clock, action, name
):
    store(database, clock)
    for option in ("Past results", "ana"):
        daemon.choose(option)
    daemon.read_on_to("not ruled out")
    phone.open("sessions/1/traces").press(WRONG)
    phone.type("identifier", name, f"form:has([value={action}])")
    phone.press(action.capitalize())
    phone.until(lambda: "not ruled out" not in daemon.text(), 5)
    assert "deleted, or moved" in daemon.text()


def test_a_half_typed_opinion_survives_paging_and_a_mistake(phone, database, clock):
    store(database, clock)
    phone.open("sessions/1/traces").type("comment", "Slow at T7, and")
    phone.press("10 s later")
    phone.until(lambda: "page=2" in phone.path)
    phone.settle()
    assert phone.value("comment") == "Slow at T7, and"
    phone.press("Save")
    phone.sees("An opinion needs a reading")
    phone.type("reviewer", "Dr Sari")
    phone.choose("reading", "left_slowing")
    phone.press("Save")
    phone.sees("Your opinion is saved.")
    phone.reads("Slowing: LEFT side of brain Slow at T7, and")
    assert (phone.value("comment"), phone.reach(".place").text) == ("", "2/6")


def test_status_names_whose_records_wait_and_an_upload_shows_its_progress(
    run, home, start_daemon, browser, proxy, database, clock
):
    def reject_visits(exchange):
        if b"Encounter" in exchange.body:
            exchange.reply(422, outcome("invalid", "No such ward"))
        elif is_quick.is_set() or turns.acquire(timeout=30):
            exchange.pass_on()

    is_quick, turns = threading.Event(), threading.Semaphore(0)
    proxy.behave = reject_visits
    home.config_file.write_text(f'[display]\nkind = "dummy"\n[sync]\nurl = "{proxy.url}"')
    run("visit", "--patient", "ana", "--signs", "arm")
    run("visit", "--patient", "budi", "--signs", "face")
    run("label", "--patient", "budi", "--consent", "yes")
    is_quick.set()
    phone = Phone(browser, start_daemon().url).open("status")
    phone.reads("budi, Visit 2 (1)")
    assert "No such ward" in phone.text()
    assert (
        "Waiting for consent: 1 Nothing is uploaded until the patient agrees. ana" in phone.text()
    )

    is_quick.clear()
    queue_sessions(database, clock, ["citra", "dewi"])
    phone.press("Upload now")
    phone.sees("Records to try now: 3.")
    phone.until(lambda: re.search("Uploading: [01] of 3", phone.in_view()))
    is_quick.set()
    turns.release()
    phone.until(lambda: "Ready to upload" not in phone.text())

    proxy.behave = lambda exchange: exchange.pass_on()
    phone.press("enter their answer")
    phone.sees("Consents to uploads")
    phone.answer("consent", "yes")
    phone.settle()
    phone.open("status").press("Upload now")
    phone.reads("Nothing is waiting.")


def test_an_error_stays_on_its_form_in_indonesian_with_no_command(run, home, start_daemon, browser):
    run("visit", "--patient", "ana", "--signs", "none")
    home.config_file.write_text('language = "id"\n[display]\nkind = "dummy"')
    phone = Phone(browser, start_daemon().url).open("visits/1")
    phone.reach("details:has([value=move]) summary").click()
    phone.type("identifier", "anna\n")
    phone.settle()
    assert "strokebox patients" not in phone.text()
    phone.sees("Tidak ada pasien 'anna'.")
    assert (phone.path, phone.value("identifier")) == ("visits/1", "anna")
    assert "Tidak ada kunjungan 9." in phone.open("visits/9").text()
    assert "Alat tidak punya halaman" in phone.open("nowhere").text()


def test_a_phones_odd_date_is_questioned_and_a_lost_setting_is_told(daemon, phone):
    phone.open("status").put_clock_ahead(1500 * 86400)
    phone.press("Set it from this phone")
    phone.settle()
    assert "clock not verified" in phone.text()
    assert re.search(r"This phone says 20\d\d-.*1(499|500) days from the box's", phone.in_view())
    phone.press("No, leave the clock")
    phone.put_clock_ahead(-1500 * 86400 + 3600)
    phone.press("Set it from this phone")
    phone.sees("The clock is set to")
    assert "clock not verified" not in phone.text()
    phone.put_clock_ahead(3600)
    phone.press("Set it from this phone")
    phone.press("Yes, set the clock")
    phone.sees("The clock is set to")
    daemon.kill()
    phone.sees("The box does not answer. This page may be old.")
    daemon.start(MOCK_BOOT="second")
    phone.reads("The box has been off since a phone set its clock. Set it again.")


def test_a_lookalike_id_is_asked_about_on_its_form(phone, patients):
    phone.open("patients").type("identifier", "Ana\n")
    phone.sees("Is this the same person?")
    phone.press("No, someone else")
    phone.sees("Ana was added.")
    assert sorted(patients()) == ["Ana", "ana", "budi"]


def test_the_lcd_leaves_a_fresh_result_that_is_deleted_and_still_says_refer_now(run, start_daemon):
    def read_on_to(words):
        for _ in range(100):
            Clock().sleep(0.5)  # so that a press cannot run on past the screen that is wanted
            if words in daemon.text():
                return
            daemon.post("press", button="ok")
        pytest.fail(f"'{words}' never came: {daemon.text()}")

    run("visit", "--patient", "ana", "--signs", "arm")
    daemon = start_daemon("--emulate", "--speed", 40)
    daemon.post("patients/1/start", protocol="eyes-closed")
    read_on_to("not ruled out")
    daemon.post("sessions/1/correct", action="delete", identifier="ana")
    daemon.wait_for("deleted, or moved")
    read_on_to("REFER NOW")


def test_the_lcds_visit_menu_follows_a_phone(daemon):
    daemon.enter(arm="no")
    daemon.choose("Recent visits")
    daemon.read_on_to("> Record EEG")
    daemon.enter(arm="yes")
    daemon.wait_for("REFER NOW")
    daemon.post("visits/1/correct", action="delete", identifier="ana")
    daemon.wait_for("deleted, or moved")
    assert "REFER NOW" not in daemon.text()
