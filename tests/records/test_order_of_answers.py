"""Answers that reach the box late, twice or in the wrong order."""

from dataclasses import replace

import pytest

from strokebox.appliance.pairing import Pairing
from strokebox.store.revisions import Form
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import list_visits, require_visit


@pytest.fixture
def form(nurse):
    """Return a function that opens the visit on one more phone."""
    nurse.open_form("/patients/1/visit", "visit")(face="no")
    return lambda: nurse.open_form("/visits/1", "visit")


def side(database):
    return require_visit(database, 1).assessment.weak_side


def test_the_later_answer_stands_though_its_page_had_not_seen_the_earlier(form, clock, database):
    one, other = form(), form()
    one(weak_side="left", waited_s=0)
    clock.sleep(10)
    assert other(weak_side="right", waited_s=5).status_code == 303
    assert side(database) == "right"


def test_an_answer_that_changed_nothing_still_outranks_an_earlier_one(form, clock, database):
    form()(weak_side="right")
    late, prompt = form(), form()
    clock.sleep(20)
    prompt(weak_side="right", waited_s=0)
    assert late(weak_side="left", waited_s=10).status_code == 409
    assert side(database) == "right"


def test_a_phones_stalled_request_does_not_undo_its_next_answer(form, database):
    phone = form()
    phone(weak_side="right", number=2, waited_s=0)
    assert phone(weak_side="left", number=1, waited_s=0).status_code == 303
    assert side(database) == "right"


def test_a_repeat_brings_back_no_sign_that_was_corrected(form, clock, database):
    phone = form()
    phone(arm="yes", number=1, waited_s=0)
    clock.sleep(10)
    form()(arm="no", waited_s=0)
    phone(arm="yes", number=1, waited_s=10)
    assert require_visit(database, 1).refer is None


def test_a_sudden_sign_is_taken_away_only_by_someone_who_has_seen_it(form, clock, database):
    unaware = form()
    form()(arm="yes", waited_s=0)
    clock.sleep(10)
    assert unaware(arm="no", waited_s=0).status_code == 409
    assert require_visit(database, 1).refer == "now"
    assert form()(arm="no", waited_s=0).status_code == 303


@pytest.mark.parametrize("at_first", ["right", ""])
def test_when_a_power_cut_hides_the_order_the_stored_answer_stands(form, clock, database, at_first):
    form()(weak_side=at_first)
    clock.sleep(60)
    waiting = form()
    clock.sleep(60)
    form()(weak_side="right", waited_s=0)
    clock.cut_power(off_s=600)
    assert waiting(weak_side="left", waited_s=630).status_code == 409
    assert side(database) == "right"


def test_a_correction_made_during_a_power_cut_is_stored_with_its_own_time(form, clock, database):
    form()(weak_side="right", waited_s=0)
    clock.sleep(10)
    phone = form()
    clock.cut_power(off_s=3600)
    clock.synchronise()
    phone(weak_side="left", last_well_minutes="60", waited_s=3000)
    visit = require_visit(database, 1)
    assert (side(database), visit.last_well.at) == ("left", "2026-03-02T08:10:10+00:00")


def test_an_answer_given_after_a_restart_is_later_than_any_before_it(form, clock, database):
    clock.sleep(50)  # the box keeps its count only once a minute, so a cut sets it back
    form()(weak_side="right", waited_s=0)
    clock.sleep(-50)
    clock.cut_power(off_s=600)
    assert form()(weak_side="left", waited_s=0).status_code == 303
    assert side(database) == "left"


def test_two_phones_tick_two_things(form, database):
    one, other = form(), form()
    one(done_called="yes", waited_s=0)
    other(done_sent="yes", waited_s=0)
    assert require_visit(database, 1).assessment.done == ("called", "sent")


def test_an_answer_that_waited_for_days_joins_no_visit_of_today(nurse, clock, database):
    blank = nurse.open_form("/patients/1/visit", "visit")
    clock.sleep(3 * 86400)
    nurse.open_form("/patients/1/visit", "visit")(arm="no")
    blank(arm="yes", waited_s=3 * 86400 - 60)
    assert sorted((one.moment.at, one.refer) for one in list_visits(database)) == [
        ("2026-03-02T09:01:00+00:00", "now"),
        ("2026-03-05T09:00:00+00:00", None),
    ]


@pytest.mark.parametrize(
    ("path", "name"), [("/patients/1/visit", "visit"), ("/patients/1", "save")]
)
def test_an_answer_for_another_boxs_patient_is_refused(nurse, database, path, name):
    reply = nurse.open_form(path, name)(patient_key="elsewhere", arm="yes", consent="yes")
    assert (reply.status_code, list_visits(database)) == (400, [])


def test_a_programs_own_key_begins_its_own_visit_and_an_empty_field_erases_no_time(nurse, database):
    first, second = (f"6f1c1f0e-8a43-4c51-9d4e-0c2a5b7d9e1{digit}" for digit in "12")
    nurse.post("/patients/1/visit", key=first, arm="yes", last_well_minutes="60", last_well="")
    nurse.post("/patients/1/visit", key=second, arm="no")
    assert [(one.refer, one.assessment.last_well_minutes) for one in list_visits(database)] == [
        ("now", 60),
        (None, None),
    ]


def test_a_login_outlasts_a_power_cut_but_not_its_hours_or_a_shutdown(clock, tmp_path):
    def restart():
        clock.cut_power(off_s=60)
        return Pairing(clock, 3600, tmp_path / "logins.json")

    def log_in(pairing):
        with pairing.offer(lambda: None) as code:
            return pairing.log_in(code)[1]

    token = log_in(restart())
    assert token not in (tmp_path / "logins.json").read_text()
    clock.sleep(3000)
    assert restart().is_logged_in(token)
    clock.sleep(600)
    assert not restart().is_logged_in(token)
    token = log_in(pairing := restart())
    pairing.log_out_all()
    assert not restart().is_logged_in(token)


@pytest.mark.parametrize("first_by", ["buttons", "phone"])
def test_a_side_can_be_corrected_on_the_buttons_after_the_visit_is_moved(
    nurse, form, clock, database, first_by
):
    buttons = Form.of(database, require_visit(database, 1).uuid)
    first = replace(buttons, author=buttons.author if first_by == "buttons" else "phone")
    enter_facts(database, 1, {"weak_side": "left"}, clock, form=first)
    nurse.post("/visits/1/correct", action="move", identifier="budi")
    clock.sleep(10)
    enter_facts(
        database, 1, {"weak_side": "right"}, clock, form=replace(buttons, given=clock.moment())
    )
    assert side(database) == "right"
