"""A visit's answers in a real browser, one step off the straight path."""

import time

import pytest

from support.real_phone import Phone

PAIRED = {"headers": {"X-Forwarded-For": "192.0.2.7"}}  # a phone, and not the box itself


@pytest.fixture
def visits(run):
    return lambda: run("visits", "--json").json


def press_enter(phone):
    """It sends a form that can be sent."""
    phone.type("contact", "\n")
    phone.settle()


@pytest.fixture
def open_visit(daemon, phone):
    def with_facts(**facts):
        daemon.enter(**facts)
        return phone.open("visits/1")

    return with_facts


def test_an_exact_time_replaces_a_rough_one(phone, visits):
    phone.open("patients/1/visit").answer("arm", "yes")
    phone.choose("last_well_minutes", "60")
    phone.settle()
    phone.pick_time(minutes_ago=100)
    phone.settle()
    press_enter(phone)
    assert visits()[0]["last_well_minutes"] in (100, 101)  # the picker drops the seconds
    assert ", 1 h 4" in phone.send_sms()


def test_the_sms_follows_a_corrected_side_and_time(open_visit, phone):
    open_visit(arm="yes", weak_side="left", last_well_minutes="300")
    phone.answer("weak_side", "right")
    phone.choose("last_well_minutes", "30")
    sms = phone.send_sms()
    assert "Weak: RIGHT side of body." in sms
    assert "(30 min before being seen; clock not verified), 30 min ago." in sms


def test_the_sms_holds_what_was_typed_just_before_it_was_tapped(open_visit, phone):
    open_visit(arm="no").answer("arm", "yes")
    phone.type("glucose_mmol", "2,1")
    sms = phone.send_sms()
    assert "Sudden: Arm or leg weakness." in sms
    assert "Glucose 2.1 mmol/L (38 mg/dL)" in sms
    assert "LOW GLUCOSE" in phone.in_view()


def test_a_number_is_saved_without_leaving_its_field_and_can_be_typed_on(open_visit, phone, visits):
    open_visit(arm="no").type("glucose_mmol", "2,")
    phone.sees("LOW GLUCOSE")
    phone.browser.switch_to.active_element.send_keys("4")
    phone.settle()
    assert (phone.value("glucose_mmol"), visits()[0]["glucose_mmol"]) == ("2,4", 2.4)


def test_back_moves_no_time_and_brings_back_no_side(open_visit, daemon, phone, visits):
    open_visit(arm="yes").answer("weak_side", "left")
    phone.choose("last_well_minutes", "60")
    phone.settle()
    phone.press("Referral note")
    phone.reads("Stroke referral note")
    daemon.enter(weak_side="right")
    daemon.skip(1200)
    phone.put_clock_ahead(1200)
    phone.browser.back()
    phone.type("glucose_mmol", "6.1\t")
    press_enter(phone)
    (visit,) = visits()
    assert (visit["last_well_minutes"], visit["glucose_mmol"]) == (60, 6.1)
    assert (visit["weak_side"], phone.value("weak_side")) == ("right", "right")
    assert "1 h 20 min ago" in phone.send_sms()


@pytest.mark.parametrize("path", ["patients/1/visit", "patients/1/visit?new"])
def test_a_reload_stays_in_the_visit(phone, visits, path):
    phone.open(path).answer("arm", "yes")
    phone.browser.refresh()
    phone.answer("face", "no")
    phone.settle()
    assert [visit["answers"] for visit in visits()] == [{"arm": "yes", "face": "no"}]
    assert phone.path == "visits/1"


def test_two_phones_fill_in_one_visit_and_each_sees_the_others_answers(phone, visits):
    other = phone.open("patients/1/visit").another_phone().open("patients/1/visit")
    phone.answer("arm", "yes")
    other.answer("speech", "yes")
    other.settle()
    assert [visit["signs"] for visit in visits()] == [["arm", "speech"]]
    phone.until(lambda: phone.value("speech") == "yes")
    assert "Sudden: Arm or leg weakness, Speech trouble." in other.send_sms()


def test_an_answer_on_the_buttons_appears_without_a_reload(daemon, phone):
    phone.open("patients/2/visit")
    for option in ("New visit", "budi", "Yes, sudden"):
        daemon.choose(option)
    phone.sees("REFER NOW, DO NOT WAIT")
    assert (phone.value("face"), phone.path) == ("yes", "visits/1")


@pytest.mark.parametrize(("action", "name"), [("move", "budi"), ("delete", "ana")])
def test_a_visit_that_was_taken_away_takes_no_more_answers(
    open_visit, daemon, phone, visits, action, name
):
    open_visit(arm="no").set_wifi("off")
    daemon.post("visits/1/correct", action=action, identifier=name)
    phone.answer("arm", "yes")
    phone.set_wifi("on")
    phone.script("document.querySelector('#visit')?.requestSubmit()")
    phone.settle()
    expected = [("budi", [])] if action == "move" else []
    assert [(visit["patient"], visit["signs"]) for visit in visits()] == expected
    phone.sees("This record was deleted, or moved to another patient.")
    phone.sees("Not saved. ana: Arm or leg weakness: Yes, sudden.")
    assert "REFER NOW" in phone.in_view()


def test_a_refused_value_says_why_beside_itself_and_is_kept(open_visit, phone, visits):
    open_visit(arm="no", glucose_mmol="5").type("glucose_mmol", "2..1\t")
    phone.sees("Glucose in mmol/L must be a number, not '2..1'.")
    phone.browser.refresh()
    phone.sees("Not saved. ana: Glucose, mmol/L")
    assert (phone.value("glucose_mmol"), visits()[0]["glucose_mmol"]) == ("2..1", 5)
    phone.press("Discard")
    assert (phone.value("glucose_mmol"), "Not saved" in phone.text()) == ("5.0", False)


def test_an_answer_waits_for_the_wifi_and_keeps_the_time_at_which_it_was_given(
    open_visit, daemon, phone, visits
):
    open_visit(arm="no").set_wifi("off")
    phone.answer("arm", "yes")
    phone.choose("last_well_minutes", "60")
    phone.type("oxygen_pct", "91\t")
    phone.sees("Waiting. No link to the box.")
    assert "REFER NOW, DO NOT WAIT" in phone.in_view()
    phone.sees("Answers waiting on this phone: 3.")
    assert "Send by SMS" not in phone.text()
    daemon.skip(1800)
    phone.put_clock_ahead(1800)
    phone.set_wifi("on")
    phone.settle()
    assert "Saved." in phone.in_view()
    (visit,) = visits()
    assert (visit["signs"], visit["last_well_minutes"], visit["oxygen_pct"]) == (["arm"], 60, 91)
    assert "1 h 30 min ago" in phone.send_sms()


def test_a_paired_phone_goes_on_after_a_power_cut(home, run, start_daemon, browser, visits):
    run("visit", "--patient", "ana", "--signs", "arm")
    home.config_file.write_text('[display]\nkind = "dummy"')
    daemon = start_daemon(MOCK_BOOT="first")
    phone = Phone(browser, daemon.url)
    browser.execute_cdp_cmd("Network.enable", {})
    browser.execute_cdp_cmd("Network.setExtraHTTPHeaders", PAIRED)
    phone.open("pair").type("code", daemon.read_pairing_code() + "\n")
    phone.until(lambda: phone.path == "")
    phone.open("visits/1")
    daemon.kill()
    phone.type("glucose_mmol", "2.5\t")
    daemon.start(MOCK_BOOT="second")
    phone.open("visits")
    phone.until(lambda: visits()[0]["glucose_mmol"] == 2.5, 10)
    phone.browser.back()
    phone.until(lambda: phone.value("glucose_mmol") == "2.5")


def test_an_answer_that_waited_does_not_replace_a_later_one(open_visit, phone, visits):
    open_visit(arm="yes").set_wifi("off")
    phone.answer("weak_side", "left")
    other = phone.another_phone().open("visits/1")
    other.answer("weak_side", "right")
    other.settle()
    phone.set_wifi("on")
    phone.sees("Not saved. (LEFT side of body) Someone else has changed this")
    phone.until(lambda: phone.value("weak_side") == "right")
    assert visits()[0]["weak_side"] == "right"
    assert "RIGHT side of body" in phone.send_sms()


def test_a_double_tap_ticks_once(open_visit, phone, visits):
    open_visit(arm="yes")
    phone.tap_twice(phone.named("Hospital called"))
    phone.settle()
    assert visits()[0]["done"] == ["called"]


@pytest.mark.parametrize("is_from_elsewhere", [False, True])
def test_a_banner_that_appears_moves_no_answer(open_visit, daemon, phone, is_from_elsewhere):
    def top():
        return phone.script("return arguments[0].getBoundingClientRect().top", sudden)

    sudden = open_visit(face="no").reach("[name=eyes][value=yes]")
    before = top()
    daemon.enter(arm="yes") if is_from_elsewhere else sudden.click()
    phone.sees("REFER NOW")
    phone.settle()
    assert top() == pytest.approx(before, abs=1)


def test_an_open_note_follows_a_correction_before_it_is_printed(daemon, phone):
    daemon.enter(arm="yes", weak_side="left")
    phone.open("visits/1/note").reads("LEFT side of body")
    daemon.enter(weak_side="right")
    phone.reads("RIGHT side of body")
    phone.set_wifi("off")
    phone.sees("This note may be out of date")


def test_the_sms_waits_for_a_slow_box_and_drops_ago_for_one_that_is_out_of_reach(
    open_visit, daemon, phone
):
    open_visit(arm="yes", weak_side="left", last_well_minutes="180").set_wifi("slow")
    daemon.enter(weak_side="right")
    assert "Weak: RIGHT side of body." in phone.send_sms()
    phone.set_wifi("off")
    phone.press("Hospital called")
    phone.sees("The box does not answer.")
    assert "(3 h before being seen; clock not verified)" in phone.in_view()
    assert phone.send_sms().endswith("(3 h before being seen; clock not verified).")


def test_a_picker_that_opens_at_the_present_time_enters_nothing(open_visit, phone, visits):
    open_visit(arm="yes", last_well_minutes="300").pick_time(minutes_ago=0)
    phone.sees("Not saved. That is the time now.")
    assert ", 5 h ago." in phone.send_sms()
    assert "An answer was not saved." in phone.text()


@pytest.mark.parametrize("jump_s", [4 * 3600, -4 * 3600])
def test_setting_the_phones_clock_moves_no_waiting_time(open_visit, daemon, phone, visits, jump_s):
    open_visit(arm="yes").set_wifi("off")
    phone.choose("last_well_minutes", "60")
    daemon.skip(600)
    phone.put_clock_ahead(600 + jump_s)
    phone.set_wifi("on")
    phone.settle()
    assert visits()[0]["last_well_minutes"] == 60


def test_a_phone_whose_clock_differs_from_a_verified_one_is_told(open_visit, daemon, phone):
    daemon.post("clock", seconds=str(time.time()))
    assert "disagree" not in open_visit(arm="yes").text()
    phone.put_clock_ahead(3600)
    phone.reads("This phone's clock and the box's disagree.")


def test_while_the_box_cannot_judge_a_value_its_limit_is_shown(open_visit, phone):
    assert "is LOW" not in open_visit(arm="no").text()
    phone.set_wifi("off")
    phone.type("glucose_mmol", "1.9\t")
    phone.sees("Under 3.3 mmol/L (60 mg/dL) is LOW: treat it now.")


def test_an_answer_that_another_tab_threw_away_is_not_called_saved(open_visit, phone):
    open_visit(glucose_mmol="5").type("glucose_mmol", "2..1\t")
    phone.sees("Not saved.")
    phone.another_tab().open("visits/1").press("Discard")
    phone.until(lambda: phone.value("glucose_mmol") == "5.0")
    assert "Saved." not in phone.text()


def test_a_phone_that_can_keep_nothing_says_to_keep_the_page_open(
    open_visit, daemon, phone, visits
):
    open_visit(arm="no").script("Storage.prototype.setItem = () => { throw new Error('full'); }")
    daemon.kill()
    phone.answer("arm", "yes")
    phone.sees("Keep this page open")
    daemon.start()
    phone.settle()
    assert visits()[0]["refer"] == "now"


def test_a_page_whose_script_did_not_arrive_says_so(phone):
    phone.browser.execute_cdp_cmd("Network.enable", {})
    phone.browser.execute_cdp_cmd("Network.setBlockedURLs", {"urls": ["*/waiting.js"]})
    phone.open("patients/1/visit").sees("The page has not loaded. Reload it")
    assert "Face droop" not in phone.in_view()


def test_the_buttons_name_the_patient_whom_the_visit_was_moved_to(daemon):
    for option in ("New visit", "ana", "No"):
        daemon.choose(option)
    daemon.post("visits/1/correct", action="move", identifier="budi")
    daemon.choose("Yes, sudden")
    daemon.wait_for("REFER NOW")
    assert ("budi" in daemon.text(), "ana" in daemon.text().split()) == (True, False)
