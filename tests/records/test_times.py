"""No wrong clock, setting of the clock or power cut makes a record's times false."""

from dataclasses import replace
from datetime import timedelta

import pytest

from strokebox.appliance.housekeeping import Housekeeper
from strokebox.appliance.panel.panel import Interruption, Panel
from strokebox.appliance.web.app import create_app
from strokebox.site.practice_exports import describe_adherence
from strokebox.store.patients import require_patient
from strokebox.store.progress import load_progress
from support.box import make_box, operate
from support.phone import Browser
from support.recordings import queue_sessions, screening


def set_clock(nurse, date):
    assert nurse.post("/clock", seconds=date.timestamp()).status_code == 303


def answer(nurse, patient=1, **facts):
    return nurse.open_form(f"/patients/{patient}/visit", "visit")(**facts)


def every_view(nurse):
    return [nurse.message(), nurse.read("/visits/1"), nurse.read("/visits/1/note")]


def test_a_last_well_time_is_set_against_the_phones_clock_and_not_the_boxs(nurse, clock):
    clock.cut_power(3 * 3600)
    now = clock.true_time()
    last_well = (now - timedelta(hours=5)).isoformat()
    answer(nurse, arm="yes", last_well=last_well, phone_time=now.timestamp())
    clock.sleep(60)
    for words in every_view(nurse):
        assert ("5 h 1 min ago" in words, "over 5 h" in words, "2 h 1" in words) == (
            True,
            False,
            False,
        )


def test_against_an_unverified_clock_it_is_a_questioned_bound_until_the_clock_is_set(nurse, clock):
    clock.cut_power(3 * 3600)
    answer(nurse, arm="yes", last_well="2026-03-02T07:00:00Z")
    for words in every_view(nurse):
        assert "over 2 h ago" in words
        assert "the box's clock may be wrong" in words
    clock.sleep(60)
    set_clock(nurse, clock.true_time())
    for words in every_view(nurse):
        assert "2026-03-02 07:00 UTC (5 h before being seen)" in words
        assert ("5 h 1 min ago" in words, "may be wrong" in words) == (True, False)
    assert "Seen 2026-03-02 12:00 UTC." in nurse.message()


@pytest.mark.parametrize("days", [-1, 1])
def test_a_clock_that_one_phone_set_wrong_and_another_right_changes_no_duration(nurse, clock, days):
    set_clock(nurse, clock.true_time() + timedelta(days=days))
    answer(nurse, arm="yes", last_well_minutes="50")
    set_clock(nurse, clock.true_time())
    assert "2026-03-02 08:10 UTC (50 min before being seen), 50 min ago." in nurse.message()


def test_last_well_is_before_the_visit_by_what_was_said_less_the_time_since_it_began(
    nurse, clock, run
):
    set_clock(nurse, clock.true_time())
    answer(nurse, arm="yes")
    clock.sleep(20 * 60)
    answer(nurse, last_well_minutes="90")
    clock.sleep(5 * 60)
    assert run("visits", "--json").json[0]["last_well_minutes"] == 70
    assert "2026-03-02 07:50 UTC (1 h 10 min before being seen), 1 h 35 min ago" in nurse.message()


def test_after_a_power_cut_an_old_answer_is_a_bound_and_a_new_one_is_exact(nurse, clock):
    answer(nurse, arm="yes", last_well_minutes="50")
    clock.sleep(3600)
    clock.cut_power(4 * 3600)
    assert "(50 min before being seen; clock not verified), over 1 h 50 min ago" in nurse.message()
    answer(nurse, last_well_minutes="360")
    assert "(clock not verified), 6 h ago." in nurse.message()


@pytest.mark.parametrize("is_restarted", [False, True])
def test_a_referral_heads_the_list_for_a_week_however_the_clock_is_set(nurse, clock, is_restarted):
    def first():
        words = nurse.read("/visits")
        return min(("ana", "budi"), key=words.index)

    set_clock(nurse, clock.true_time())
    answer(nurse, arm="yes")
    answer(nurse, 2, arm="no")
    if is_restarted:
        clock.cut_power(60)
    set_clock(nurse, clock.true_time() + timedelta(days=10))
    clock.sleep(7 * 86400 - 1)
    assert first() == "ana"
    clock.sleep(1)
    assert first() == "budi"


def test_a_session_started_after_a_power_cut_joins_the_visit_and_says_refer_now(nurse, home, clock):
    answer(nurse, arm="yes")
    clock.cut_power(300)
    box = make_box(home, clock, ["REFER NOW", "Contact is good.", "REFER NOW", "Stroke not ruled"])
    Browser(create_app(box)).post("/patients/1/start", protocol="eyes-closed")
    with pytest.raises(Interruption) as interruption:
        Panel.wait(box.panel, 0)
    assert interruption.value.request.visit_id == 1

    def interrupt():
        raise interruption.value

    box.panel.script.insert(0, ("Strokebox", interrupt))
    operate(box)
    assert "REFER NOW" in nurse.read("/sessions/1")
    assert "is this EEG of this visit?" in nurse.message()


@pytest.mark.parametrize(("reply", "visits"), [(">Yes", 1), (">No, a new visit", 2)])
def test_after_a_power_cut_the_buttons_ask_whether_it_is_the_same_visit(
    nurse, home, clock, run, reply, visits
):
    answer(nurse, face="no")
    clock.cut_power(300)
    operate(make_box(home, clock, [">New visit", ">ana", reply, *[">No"] * 6, ">Finish"]))
    assert len(run("visits", "--json").json) == visits


@pytest.mark.parametrize(("seconds", "visits"), [(43_199, 1), (43_200, 2)])
def test_a_visit_is_open_for_twelve_hours_and_only_to_its_own_patient(
    nurse, clock, run, seconds, visits
):
    answer(nurse, arm="yes")
    clock.sleep(seconds)
    answer(nurse, 2, glucose_mmol="7")
    answer(nurse, glucose_mmol="5")
    listed = run("visits", "--json").json
    assert [one["patient"] for one in listed].count("ana") == visits
    assert [(one["glucose_mmol"], one["refer"]) for one in listed if one["patient"] == "budi"] == [
        (7, None)
    ]


def test_setting_the_clock_does_not_put_an_open_form_out_of_date(nurse, clock):
    answer(nurse, arm="yes", last_well="2026-03-02T08:00:00Z")
    form = nurse.open_form("/visits/1", "visit")
    set_clock(nurse, clock.true_time())
    form(last_well_minutes="300")
    assert "5 h ago" in nurse.message()


@pytest.mark.parametrize("hours", [-3, 24])
def test_a_time_typed_against_a_wrongly_set_clock_is_mended_with_that_clock(nurse, clock, hours):
    set_clock(nurse, clock.true_time() + timedelta(hours=hours))
    answer(nurse, arm="yes", last_well="2026-03-02T04:00:00Z")
    set_clock(nurse, clock.true_time())
    assert "04:00 UTC (5 h before being seen), 5 h ago." in nurse.message()


def test_the_daemon_puts_dates_right_when_the_network_sets_the_clock(nurse, home, clock):
    clock.cut_power(3 * 3600)
    housekeeper = Housekeeper(home, clock, lambda: None)
    answer(nurse, arm="yes", last_well="2026-03-02T07:00:00Z")
    clock.synchronise()
    housekeeper.watch_clock()
    housekeeper.close()
    assert "Seen 2026-03-02 12:00 UTC." in nurse.message()
    assert ", 5 h ago." in nurse.message()


@pytest.mark.parametrize("how", ["the dates say so", "it ran on for 3 h", "it was shut down"])
def test_last_months_visit_is_not_open_on_a_box_that_was_off(nurse, home, clock, run, how):
    if how == "the dates say so":
        set_clock(nurse, clock.true_time())
    answer(nurse, arm="yes", last_well_minutes="50")
    if how == "it ran on for 3 h":
        clock.sleep(3 * 3600)
    elif how == "it was shut down":
        assert operate(make_box(home, clock, [">Shut down", ">Yes"]))
    clock.cut_power(30 * 86400)
    if how == "the dates say so":
        set_clock(nurse, clock.true_time())
        assert "over 50 min ago; or 30 days, if the dates are right" in nurse.message()
    answer(nurse, glucose_mmol="5")
    assert [one["glucose_mmol"] for one in run("visits", "--json").json] == [None, 5]


def test_where_the_box_cannot_know_it_asks_and_new_signs_begin_a_visit(nurse, clock, run):
    answer(nurse, arm="yes")
    clock.sleep(3 * 3600 - 1)
    clock.cut_power(30 * 86400)
    assert "Same visit as before? Seen 2026-03-02" in nurse.read("/patients/1/visit")
    nurse.post("/patients/1/start", protocol="screening", sign="speech")
    assert [one["signs"] for one in run("visits", "--json").json] == [["speech"], ["arm"]]


def test_setting_the_clock_empties_no_week_of_practice(nurse, database, clock):
    training = replace(screening()[1], quality=replace(screening()[1].quality, phase="rest"))
    queue_sessions(database, clock, ["ana"], training)
    clock.sleep(8 * 86400)
    clock.cut_power(60)
    set_clock(nurse, clock.true_time() + timedelta(days=90))
    progress = load_progress(database, require_patient(database, "ana"), clock.peek(), 3)
    assert describe_adherence(progress.standing)["sessions_by_week"] == [0, 0, 1, 0]
