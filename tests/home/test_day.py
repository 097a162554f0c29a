"""A day at the buttons: starting, counting, pausing and the ending."""

import os
import threading
from contextlib import closing
from unittest.mock import MagicMock

import gpiod
import pytest
from gpiozero.pins.mock import MockFactory, MockPWMPin

from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.appliance.panel.hardware.buttons import KernelButtons
from strokebox.appliance.panel.hardware.controls import Button, Controls
from strokebox.appliance.panel.hardware.repetitions import RepetitionCounter
from strokebox.core.programme import Exercise, Programme
from strokebox.site.config import PinSettings
from strokebox.site.staff_pin import set_pin
from strokebox.store import sessions
from support.headsets import person_wired
from support.home_kit import (
    GRIP,
    MENU,
    POWER_CUT,
    START,
    START_BAREHEADED,
    Act,
    live,
    page_of,
    practise,
    prescribe,
    repetitions,
    see,
    stay_silent,
)

END = [">All right", see("Any sudden sign")]
WITH_GOAL = Programme(exercise=(Exercise(kind="grasp", minutes=3, goal=10, least=5, most=20),))


def days(run):
    return run("trend", "--patient", "Ana", "--json").json["practice"]["days"]


def test_one_press_runs_the_whole_shipped_programme_aloud(home, clock, database, run):
    prescribe(database, Programme())
    clock.synchronise()
    work = [*repetitions(20), *repetitions(15, "Bend RIGHT"), *repetitions(10, "Lift RIGHT")]
    panel = live(home, clock, ["OK: start, 20 min", *work, see("How was it?")])
    assert [screen.title for screen in panel.presses] == ["Today's session"]
    assert [words for words in panel.spoken if words.startswith(("OK", "Now", "Goal"))] == [
        "OK: start, 20 min. RIGHT arm. Back: I feel worse.",
        "Now: Weak hand.",
        "Now: Grip. Press OK each time. Goal: 20.",
        "Goal met!",
        "Now: Hand practice.",
        "Now: Elbow. Press OK each time. Goal: 15.",
        "Goal met!",
        "Now: Shoulder. Press OK each time. Goal: 10.",
        "Goal met!",
    ]
    assert "Grip RIGHT hand. Slowly, again and again." in panel.spoken
    for title in ("Weak hand", "Hand practice"):
        assert max(screen.feedback or 0 for screen in panel.seen if screen.title == title) > 0.7
    assert sessions.latest_result(database, 2).attempt.above_chance
    (day,) = days(run)
    assert day["repetitions"] == 45
    assert 12 <= day["attempts"] <= 18  # there are 18 trials
    assert panel.heard.count("count") == 42 + day["attempts"]


def test_a_met_goal_ends_the_exercise_with_that_effort_and_keeps_its_eeg(home, clock, database):
    prescribe(database, WITH_GOAL)
    panel = live(home, clock, [START, *repetitions(12), *END])
    exercise = sessions.list_sessions(database)[0]
    assert (exercise.status, round(exercise.seconds)) == ("complete", 50)
    counting = [screen for screen in panel.seen if GRIP in screen.as_text()]
    assert [(one.corner, one.bar) for one in counting][4:6] == [("4", 0.4), ("5", 0.5)]
    assert (
        "Every goal met! 12 repetitions today. Best so far: 12. Week: 1 of 5 days." in panel.spoken
    )


def test_what_was_only_cued_is_not_called_done(home, clock, database):
    prescribe(database, WITH_GOAL)
    panel = live(home, clock, [START, *END])
    assert "Nothing was counted. Week: 1 of 5 days. Cued only: 1." in panel.spoken
    assert "done" not in " ".join(panel.spoken).lower()


def test_presses_in_the_break_and_in_imagery_are_no_repetitions(home, clock, database, run):
    exercises = (Exercise(kind="imagery", minutes=1), Exercise(kind="grasp", minutes=1))
    prescribe(database, Programme(exercise=exercises))
    stray = [*repetitions(2, "Imagine RIGHT hand"), *repetitions(2, "Press OK each time")]
    live(home, clock, [START, *stray, *repetitions(3), *END])
    assert days(run)[0]["repetitions"] == 3


def test_with_no_headset_one_press_still_starts_the_movements(home, clock, database, run):
    prescribe(database, Programme())
    waiting = [stay_silent("No headset", 5)] * 6
    panel = live(home, clock, [START, *waiting, *repetitions(4), see(GRIP)], has_headset=False)
    assert (len(panel.presses), "Imagine" in panel.words()) == (1, False)
    assert (days(run)[0]["repetitions"], run("history", "--json").json) == (4, [])


def test_a_headset_that_will_not_sit_can_be_left_off(home, clock, database, run):
    prescribe(database)
    panel = live(home, clock, [START, ("Checking signal", Button.NEXT), *repetitions(4), *END])
    assert "There was no EEG check today." in panel.words()
    assert (days(run)[0]["repetitions"], run("history", "--json").json) == (4, [])


def test_a_headset_that_is_lost_in_an_exercise_loses_no_repetition(home, clock, database, run):
    prescribe(database)
    ports = []

    def keep_ports(box):
        def connect(protocol):
            if ports and not ports[-1].plugged:
                raise HeadsetError(Fault.NOT_FOUND)
            headset, port = person_wired(protocol, clock)
            ports.append(port)
            return headset

        box.connect = connect

    unplug = (GRIP, lambda: setattr(ports[-1], "plugged", False))
    script = [("", Act(keep_ports)), START, *repetitions(3), unplug, see("Press OK each time")]
    live(home, clock, [*script, *repetitions(2), *END])
    assert days(run)[0]["repetitions"] == 5


def test_a_power_cut_loses_no_repetition_and_the_box_asks_if_it_cannot_know_the_day(
    home, clock, database, run
):
    prescribe(database, WITH_GOAL)
    live(home, clock, [START, *repetitions(4), POWER_CUT])
    clock.cut_power(600)
    script = ["OK: go on", ">Go on", *repetitions(6), *END]
    assert "Every goal met! 10 repetitions today." in " ".join(live(home, clock, script).spoken)
    assert len(days(run)) == 1


def test_a_box_that_is_off_each_night_and_never_set_gives_a_bound_and_still_progresses(
    home, clock, database, run, tmp_path
):
    prescribe(database, WITH_GOAL)
    for _ in range(9):
        panel = practise(home, clock, 14)
        clock.cut_power(3 * 86400)
    assert "Week: up to 7 days" in panel.words()
    assert [day["exercises"][0]["goal"] for day in days(run)] == [10] * 3 + [11] * 3 + [13] * 3
    assert not any(day["date_is_known"] for day in days(run))
    assert "At home in all: 9 days and 126 repetitions." in page_of(run, tmp_path)[1]


def test_two_weeks_away_ease_the_goal_and_so_does_pain_within_the_day(home, clock, database, run):
    prescribe(database, WITH_GOAL)
    clock.synchronise()
    goals = []
    for away_days, feeling in (
        (0, "All right"),
        (13, "All right"),
        (14, "It hurt"),
        (0, "It hurt"),
    ):
        clock.sleep(away_days * 86400)
        goals.append(practise(home, clock, 10, feeling).words().partition("Goal: ")[2].split()[0])
    assert goals == ["10", "10", "8", "6"]


def test_a_new_goal_starts_afresh_and_new_bounds_only_bound(home, clock, database, run):
    def next_goal(**dose):
        prescribe(database, Programme(exercise=(Exercise(kind="grasp", minutes=3, **dose),)))
        return run("trend", "--patient", "Ana", "--json").json["practice"]["next_goals"]

    prescribe(database, WITH_GOAL)
    for _ in range(3):
        clock.sleep(86400)
        practise(home, clock, 10)
    assert next_goal(goal=10, most=30)[0]["goal"] == 11
    assert next_goal(goal=10)[0]["goal"] == 10
    assert next_goal(goal=7, most=30)[0]["goal"] == 7
    assert next_goal() == []


def test_repetitions_of_an_arm_that_was_cued_by_mistake_set_no_record(
    home, clock, database, run, tmp_path
):
    prescribe(database)
    practise(home, clock, 9)
    run("label", "--patient", "Ana", "--affected", "left")
    words = page_of(run, tmp_path)[1]
    assert "Best so far" not in words
    assert "the other arm was cued then: 9 repetitions" in words


def test_a_hand_that_goes_on_pressing_answers_nothing_and_the_ending_still_comes(
    home, clock, database, run
):
    prescribe(database, WITH_GOAL)
    late = ["How was it?"] * 3
    script = [*START_BAREHEADED, *repetitions(10), *late, stay_silent("How was it?", 61)]
    live(home, clock, [*script, see("repetitions today")], has_headset=False)
    assert days(run)[0]["feeling"] is None


def test_shutting_down_takes_three_presses_and_progress_needs_no_pin(home, clock, database):
    prescribe(database)
    set_pin(home, "4071")
    practise(home, clock, 7)
    panel = live(home, clock, [MENU, ">My progress", see("Days in all: 1")])
    assert "7 repetitions in all. Best so far: 7. Week: 1 of 2 days." in panel.spoken
    panel = live(home, clock, [MENU, ">Shut down", ">Yes"])
    assert (panel.is_powered_off, len(panel.presses)) == (True, 3)


# Each is the seconds that the switch is closed and then open, over and over.
@pytest.mark.parametrize(
    ("pattern", "count"),
    [
        ([0.3, 1.2] * 10, 10),
        ([0.002, 0.003] * 4 + [0.3] + [0.002, 0.004] * 3 + [1.5], 1),
        ([8.0, 0.05, 0.1, 0.2, 0.1, 2.0], 1),
        ([0.1, 0.1] * 50, 1),
        ([0.1, 0.4] * 20, 1),
        (([0.08, 0.12] * 3 + [0.08, 1.5]) * 5, 5),
    ],
    ids=["steady", "bounce", "held, and let go shakily", "5 Hz", "2 Hz", "a tremor in each press"],
)
@pytest.mark.parametrize("pin", [16, 17], ids=["OK", "a spare pin"])
def test_bounce_holding_and_tremor_do_not_inflate_the_count(clock, pattern, count, pin):
    factory, counter, presses = MockFactory(pin_class=MockPWMPin), RepetitionCounter(clock), []
    with closing(Controls(PinSettings(count=17), presses.append, clock, factory, counter.contact)):
        for place, seconds in enumerate(pattern):
            (factory.pin(pin).drive_high if place % 2 else factory.pin(pin).drive_low)()
            clock.sleep(seconds)
        factory.pin(6).drive_low()
    assert counter.total == count
    assert set(presses) == ({Button.OK, Button.NEXT} if pin == 16 else {Button.NEXT})


def test_a_box_that_is_left_on_unset_keeps_days_apart(home, clock, database, run):
    prescribe(database, WITH_GOAL)
    for hours in (6, 7, 11) * 2:
        practise(home, clock, 10)
        clock.sleep(hours * 3600)
    assert [day["repetitions"] for day in days(run)] == [30, 30]


def test_verified_dates_stay_when_the_clock_is_then_lost(home, clock, database, run):
    prescribe(database, WITH_GOAL)
    for day in range(5):
        if day < 2:
            clock.synchronise()
        practise(home, clock, 10)
        clock.cut_power(86400)
    dates = [(day["date"][5:], day["date_is_known"]) for day in days(run)]
    assert dates == [
        ("03-02", True),
        ("03-03", True),
        *((f"03-0{day}", False) for day in (4, 5, 6)),
    ]


def test_one_report_of_pain_eases_once_and_too_hard_is_not_forgotten(home, clock, database, run):
    prescribe(database, WITH_GOAL)
    practise(home, clock, 10, "It hurt")
    practise(home, clock, 8)
    clock.sleep(86400)
    stop = [see("Goal: 8\n"), *repetitions(2), (GRIP, Button.BACK), ("Paused", Button.NEXT)]
    live(home, clock, [*START_BAREHEADED, *stop, ">Too hard", see("today")], has_headset=False)
    practise(home, clock, 6)
    assert [(day["feeling"], day["repetitions"]) for day in days(run)] == [
        ("pain", 18),
        ("hard", 8),
    ]


def test_a_corrected_arm_starts_from_the_first_goal_and_is_no_cause_for_a_call(
    home, clock, database, run
):
    prescribe(database, WITH_GOAL)
    for _ in range(3):
        clock.sleep(86400)
        practise(home, clock, 10)
    run("label", "--patient", "Ana", "--affected", "left")
    practice = run("trend", "--patient", "Ana", "--json").json["practice"]
    assert (practice["next_goals"][0]["goal"], practice["concerns"]) == (10, [])


def test_repetitions_leave_with_a_moved_session_and_come_back_with_it(home, clock, database, run):
    prescribe(database)
    live(home, clock, [START, *repetitions(7), *END])
    run("label", "--patient", "Budi", "--consent", "no")
    counts = []
    for name in ("Budi", "Ana"):
        run("correct", 2, "--move-to", name)
        counts.append([day["repetitions"] for day in days(run)])
    assert counts == [[], [7]]


def test_a_day_that_was_too_hard_holds_the_goal_although_it_was_met(home, clock, database, run):
    prescribe(database, WITH_GOAL)
    for feeling in ("All right", "Too hard", "All right", "All right", "All right", "All right"):
        clock.sleep(86400)
        practise(home, clock, 11, feeling)
    assert [day["exercises"][0]["goal"] for day in days(run)] == [10, 10, 10, 10, 10, 11]


def test_the_kernels_edges_count_a_held_button_once(clock, monkeypatch):
    """A falling edge is a press, as each button joins its pin to ground."""
    counter, kinds = RepetitionCounter(clock), gpiod.EdgeEvent.Type
    edges = [(kinds.FALLING_EDGE, 5), (kinds.RISING_EDGE, 0.1), (kinds.FALLING_EDGE, 0.1)]
    edges += [(kinds.RISING_EDGE, 1), (kinds.FALLING_EDGE, 1)]
    ready, signal = os.pipe()
    is_read = threading.Event()

    def read_edge_events():
        os.read(ready, 1)
        for kind, seconds in edges:
            yield gpiod.EdgeEvent(kind.value, 0, 12, 0, 0)
            clock.sleep(seconds)
        is_read.set()

    lines = MagicMock(fd=ready, read_edge_events=read_edge_events)
    monkeypatch.setattr(gpiod, "request_lines", request := MagicMock(return_value=lines))
    with closing(KernelButtons(0, {12: counter.contact}, 0.03)):
        os.write(signal, b"!")
        is_read.wait(10)
    os.close(ready)
    os.close(signal)
    assert (counter.total, request.call_args.args[1][12,].edge_detection) == (
        2,
        gpiod.line.Edge.BOTH,
    )
