"""Each goes through the buttons and the commands, as a person at home and their therapist do."""

import re
from datetime import timedelta

from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.panel import Panel
from strokebox.appliance.web.app import create_app
from strokebox.core.phases import MOVEMENTS
from strokebox.core.programme import Exercise, Programme
from support.home_kit import (
    GRIP,
    SHORT,
    START,
    WORSE,
    Act,
    let_pass,
    live,
    page_of,
    prescribe,
    see,
)
from support.phone import Browser
from support.recordings import store

ARM = [WORSE, ">Check my signs", ">No", ">Yes"]
WHOLE_DAY = [START, ">All right", see("Any sudden sign")]


def days_by_week(run):
    return run("trend", "--patient", "Ana", "--json").json["adherence"]["sessions_by_week"]


def test_a_sudden_arm_is_an_alarm_on_the_page_and_no_exercise_is_offered(
    home, clock, database, run, tmp_path
):
    prescribe(database)
    live(home, clock, [*ARM, see("Call 119")])
    assert "Alarms: 1" in page_of(run, tmp_path)[1]
    clock.cut_power(3 * 86400)
    panel = live(home, clock, ["Get help now", "Get help now", "No exercise", see("Get help now")])
    assert "start" not in panel.words()
    assert run("history", "--json").json == []


def test_one_press_is_stored_and_says_whom_to_call_and_silence_is_an_alarm(
    home, clock, database, run
):
    prescribe(database)
    stored = []
    look = ("", lambda: stored.extend(run("visits", "--json").json))
    panel = live(home, clock, [WORSE, look, ("", lambda: clock.sleep(31)), see("")])
    assert [visit["refer"] for visit in stored] == ["now"]
    assert "Call 119" in panel.seen[1].as_text()
    assert (panel.heard, panel.spoken[-1]) == (
        ["refer"],
        "Get help now. Call 119. They do not answer.",
    )
    assert "Get help now" in live(home, clock, [see("")]).words()


def test_the_advice_is_worded_for_a_patient(home, clock, database):
    prescribe(database)
    words = live(home, clock, [*ARM, "Call 119", "aspirin", see("Get help now")]).words()
    assert "Do not wait. Do not drive." in words
    assert not re.search("refer|blood pressure|airway|glucose", words, re.IGNORECASE)


def test_a_screening_is_no_practice(clock, database, run):
    prescribe(database)
    store(database, clock, "Ana")
    assert days_by_week(run) == [0, 0, 0, 0]


def test_a_day_with_short_pauses_is_one_day_on_the_box_and_on_the_page(home, clock, database, run):
    prescribe(database)
    pause = [see(GRIP), *let_pass(10), (GRIP, Button.BACK), "Paused"]
    panel = live(home, clock, [START, *pause, *pause[:-1], ("Paused", Button.NEXT), *WHOLE_DAY[1:]])
    assert days_by_week(run) == [0, 0, 0, 1]
    assert "Week: 1 of 2 days" in panel.words()


def test_three_runs_in_one_morning_are_one_day(home, clock, database, run):
    prescribe(database)
    for _ in range(3):
        panel = live(home, clock, WHOLE_DAY)
    assert days_by_week(run) == [0, 0, 0, 1]
    assert "Week: 1 of 2 days" in panel.words()


def test_a_clock_that_is_set_or_lost_empties_no_week_and_is_warned_of(
    home, clock, database, run, tmp_path
):
    prescribe(database)
    live(home, clock, WHOLE_DAY)
    clock.cut_power(60)
    for change in (
        lambda: clock.set(clock.now() + timedelta(days=90)),
        lambda: clock.cut_power(60),
    ):
        change()
        assert days_by_week(run) == [0, 0, 0, 1]
        assert "clock was not set on some days" in page_of(run, tmp_path)[1]


def test_the_box_and_the_page_count_the_same_week(home, clock, database, run, tmp_path):
    prescribe(database)
    clock.sleep(3 * 86400)  # to a Thursday
    clock.synchronise()
    live(home, clock, WHOLE_DAY)
    clock.sleep(4 * 86400)
    assert "Week: 2 of 2 days" in live(home, clock, WHOLE_DAY).words()
    assert "Week: 2 of 2 days" in page_of(run, tmp_path)[1]


def test_a_weak_arm_that_is_corrected_in_an_exercise_is_cued_at_once(home, clock, database, run):
    prescribe(database)

    def correct():
        run("label", "--patient", "Ana", "--affected", "left")

    panel = live(home, clock, [START, (GRIP, correct), *let_pass(2), see("Grip: LEFT hand")])
    assert "RIGHT arm" in panel.seen[0].as_text()
    assert sum(words.startswith("Grip RIGHT") for words in panel.spoken) == 1
    assert "LEFT arm" in live(home, clock, [see("OK: ")]).words()


def test_a_first_programme_is_offered_at_once(home, clock, run):
    run("label", "--patient", "Ana", "--affected", "right")

    def save(box):
        form = {"kind": "grasp", "minutes": "2", "days": "mon", "at_home": "on"}
        Browser(create_app(box)).post("/patients/1/programme", weak_arm="right", **form)
        Panel.wait(box.panel, 0)  # the page has nudged the real panel

    live(home, clock, [("New visit", Act(save)), see("OK: start, 3 min")])


def test_a_weekday_that_is_added_in_mid_day_drops_no_minutes(home, clock, database):
    longer = (Exercise(kind="grasp", minutes=4),)
    prescribe(database, Programme(days=SHORT.days, exercise=longer))
    live(home, clock, [START, see(GRIP), *let_pass(90), ("", Button.BACK), see("Paused")])
    prescribe(database, Programme(days=("mon", "thu", "sat"), exercise=longer))
    assert "OK: go on, 2 min" in live(home, clock, [see("OK: ")]).words()


def test_the_page_after_one_day_is_a_summary_with_no_wall_of_charts(
    home, clock, database, run, tmp_path
):
    prescribe(
        database, Programme(exercise=tuple(Exercise(kind=kind, minutes=1) for kind in MOVEMENTS))
    )
    live(home, clock, WHOLE_DAY)
    markup, words = page_of(run, tmp_path)
    assert markup.count("<svg") == 0
    assert "Did they practise? Week: 1 of 5 days Cued only: 1. Last practice: today." in words
    assert "Repetitions: 0 In the last 7 days. Attempts in the EEG: 0. Minutes cued: 4." in words
