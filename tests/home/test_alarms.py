"""Feeling worse, new slowing and dozing, and dealing with an alarm."""

import re
import sqlite3
from contextlib import closing

import pytest

from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.hardware.display import Display, renderer_for
from strokebox.appliance.panel.panel import Panel
from strokebox.appliance.web.app import create_app
from strokebox.core.sides import BrainSide
from strokebox.simulation.cases import Case
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.person import Person
from strokebox.store import outbox, sessions
from strokebox.sync.bundles import build_bundle
from support.box import make_box
from support.home_kit import (
    CALL,
    GRIP,
    POWER_CUT,
    START,
    SUDDEN_ARM,
    WORSE,
    Act,
    earlier_checks,
    let_pass,
    live,
    page_of,
    prescribe,
    repetitions,
    see,
    stay_silent,
)
from support.phone import Browser

NO_SIGNS = [">Check my signs", *[">No"] * 5]
SLOW = Person(case=Case(faults=(("dozing", BrainSide.LEFT),)), seed=8)
WAKE = "Wake up. Press OK"


def states(run):
    return [alarm["state"] for alarm in run("alarms", "--patient", "Ana", "--json").json]


def is_offered(home, clock):
    return "OK: " in live(home, clock, [see("")]).words()


@pytest.mark.parametrize(
    ("script", "state", "refer"),
    [
        ([POWER_CUT], ["stands"], "now"),
        (
            [">Check my signs", ">No", ">No", stay_silent("Harder to speak?"), "help"],
            ["stands"],
            "now",
        ),
        ([*[("Call 119", Button.OK), ("Call 119", Button.BACK)] * 4, POWER_CUT], ["stands"], "now"),
        ([*NO_SIGNS, "This does not rule out a stroke."], ["noted"], None),
        ([">Pressed by mistake"], [], None),
    ],
    ids=["a power cut", "silence half way", "random presses", "no sign", "a mistake"],
)
def test_only_five_noes_or_a_mistake_take_the_press_back(
    home, clock, database, run, script, state, refer
):
    prescribe(database)
    live(home, clock, [WORSE, *script])
    assert (states(run), run("visits", "--json").json[0]["refer"]) == (state, refer)
    assert is_offered(home, clock) == (refer is None)


def test_thirty_seconds_of_silence_ring_again_and_again_and_twenty_nine_do_not(
    home, clock, database
):
    prescribe(database)
    assert live(home, clock, [WORSE, stay_silent("Call 119", 29), see("Call 119")]).heard == []
    ringing = [stay_silent("They do not answer.", 15)] * 4
    script = [("Get help now", Button.BACK), stay_silent("Call 119", 30), *ringing, see("")]
    assert live(home, clock, script).heard == ["refer"] * 5


def test_a_second_press_takes_no_sign_away_and_silence_is_no_mistake(home, clock, database, run):
    prescribe(database)
    live(home, clock, [WORSE, POWER_CUT])
    again = ("Get help now", Button.BACK)
    panel = live(
        home, clock, [again, see("Call 119"), *SUDDEN_ARM[1:], "help", "aspirin", again, see("")]
    )
    assert panel.seen[1].options == ("Check my signs",)
    assert "Get help now" in panel.screen.as_text()
    assert [visit["signs"] for visit in run("visits", "--json").json] == [["arm"]]


def test_a_locked_database_delays_no_number_and_loses_no_sign(home, clock, database, run):
    prescribe(database)
    with closing(sqlite3.connect(database.path)) as other:
        lock = ("OK: start", lambda: other.execute("BEGIN IMMEDIATE") and None)
        script = [lock, *SUDDEN_ARM, "Call 119", ("NOT saved", other.rollback), "NOT saved"]
        live(home, clock, [*script, see("Get help now")])
    assert run("visits", "--json").json[0]["signs"] == ["arm"]


def test_silence_is_uploaded_first_and_says_what_it_is(home, clock, database, run):
    prescribe(database)
    run("label", "--patient", "Ana", "--consent", "yes", "--nihss", 3)
    live(home, clock, [WORSE, POWER_CUT])
    first = next(outbox.waiting(database, emulated_too=False))
    bundle = str(build_bundle(database, first, CALL, ""))
    assert "refer_for_silence" in bundle
    assert "Felt worse at home, and then did not answer." in bundle
    assert run("report", "--visit", 1, "--text").out.startswith(
        "REFER NOW. Felt worse, then silent."
    )


def test_a_double_press_of_back_is_one_press_at_home(clock):
    panel = Panel(Display(renderer_for(CALL.display), None, clock), str, lambda: None)
    taken = []
    with panel.at_home():
        for seconds in (5, 0.3, 0.3, 0.3):
            clock.sleep(seconds)
            panel.press(Button.BACK)
            taken.append(panel.wait(0))
    assert taken == [Button.BACK, None, None, Button.BACK]


def test_the_stroke_that_they_practise_for_is_no_alarm_but_a_later_sign_stops_the_day(
    home, clock, database, run
):
    run("visit", "--patient", "Ana", "--signs", "arm")
    prescribe(database)
    run("visit", "--patient", "Ana", "--glucose-mmol", 5)
    assert states(run) == []

    def enter_sign():
        run("visit", "--patient", "Ana", "--signs", "arm,speech")

    panel = live(home, clock, [START, (GRIP, enter_sign), *let_pass(2), see("")])
    assert "Get help now" in panel.screen.as_text()


def test_dealing_with_an_alarm_leaves_a_sign_that_came_after_the_page_was_drawn(
    home, clock, database, run
):
    prescribe(database)
    live(home, clock, [*SUDDEN_ARM, see("Get help now")])
    phone = Browser(create_app(make_box(home, clock)))
    deal = phone.open_form("/patients/1", "deal")
    run("visit", "--patient", "Ana", "--visit", 1, "--signs", "arm,face")
    deal(clinician="Dr Sari")
    assert states(run) == ["stands"]
    assert phone.open_form("/patients/1", "deal")(clinician=" ").status_code == 400
    phone.open_form("/patients/1", "deal")(clinician="Dr Sari")
    assert (states(run), is_offered(home, clock)) == (["dealt"], True)
    live(home, clock, [*SUDDEN_ARM, see("Get help now")])
    assert states(run) == ["stands", "dealt"]


def test_a_sign_that_is_taken_back_is_still_shown_to_the_therapist(database, run):
    prescribe(database)
    run("visit", "--patient", "Ana", "--signs", "arm")
    run("visit", "--patient", "Ana", "--visit", 1, "--signs", "none")
    assert states(run) == ["noted"]


def test_a_restore_brings_back_no_exercise_over_an_alarm(home, clock, database, run, tmp_path):
    prescribe(database)
    earlier_checks(database, clock)
    run("backup", tmp_path / "box.zip")
    live(home, clock, [START, see("Get help now")], people=[Person(Lesion(BrainSide.LEFT))])
    database.close()
    run("restore", tmp_path / "box.zip")
    database.__init__(home.path)
    assert (states(run), is_offered(home, clock)) == (["stands"], False)


@pytest.mark.parametrize("side", list(BrainSide))
def test_slowing_on_one_side_is_an_alarm_at_once_and_stands(
    home, clock, database, run, tmp_path, side
):
    prescribe(database)
    earlier_checks(database, clock)
    named = f"New slowing: {side.upper()} side of brain"
    panel = live(home, clock, [START, "Call 119", named, see("")], people=[Person(Lesion(side))])
    assert ("wake" in panel.heard, len(sessions.list_sessions(database))) == (False, 4)
    clock.cut_power(5 * 86400)
    assert not is_offered(home, clock)
    assert f"Alarms to deal with: 1 {named}." in page_of(run, tmp_path)[1]
    run("accept", 4, "--by", "Dr Sari")
    assert is_offered(home, clock)


def test_an_old_lesion_raises_no_alarm_and_no_all_clear(home, clock, database):
    prescribe(database)
    old = Lesion(BrainSide.LEFT, 1.5)
    earlier_checks(database, clock, lesion=old)
    script = [START, ">All right", see("Any sudden sign")]
    panel = live(home, clock, script, people=[Person(old, seed=7)] * 2)
    assert sessions.latest_result(database, 4).change.verdict == "none_seen"
    assert not re.search("slowing|refer|change", panel.words(), re.IGNORECASE)


def test_dozing_is_woken_and_repeated_and_is_then_no_alarm_anywhere(home, clock, database, run):
    prescribe(database)
    earlier_checks(database, clock)
    held = []
    look = (WAKE, Act(lambda box: held.append(box.panel.in_session)))
    panel = live(home, clock, [START, look, WAKE, see(GRIP)], people=[SLOW, Person(seed=9)])
    assert ("wake" in panel.heard, "refer" in panel.heard, held) == (True, False, [True])
    assert (states(run), database.value("SELECT min(lane) FROM outbox")) == ([], 1)
    assert [one.new_slowing for one in sessions.load_results(database, 4)] == ["both", None]
    assert run("show", 4, "--again", "--json").json["change"] is None
    assert run("show", 5, "--again", "--json").json["change"]["baseline_sessions"] == 3


@pytest.mark.parametrize(
    ("script", "repeat", "alarms"),
    [
        ([WAKE, see("Get help now")], SLOW, 2),
        ([WAKE, see("RIGHT side of brain")], Person(Lesion(BrainSide.RIGHT)), 2),
        ([WAKE, ("Rest", Button.BACK), see("Get help now")], Person(seed=9), 1),
        ([*[stay_silent(WAKE, 10)] * 3, see("They do not answer.")], Person(seed=9), 1),
        ([see(WAKE), POWER_CUT], Person(seed=9), 1),
        ([(WAKE, Button.BACK), *SUDDEN_ARM[1:], see("A sudden sign")], Person(seed=9), 2),
    ],
    ids=["slow again", "a side", "cut short", "not woken", "a power cut", "a sudden sign"],
)
def test_only_a_clear_repeat_takes_slowing_on_both_sides_back(
    home, clock, database, run, script, repeat, alarms
):
    prescribe(database)
    earlier_checks(database, clock)
    live(home, clock, [START, *script], people=[SLOW, repeat])
    assert (states(run), is_offered(home, clock)) == (["stands"] * alarms, False)


def test_a_clinic_session_with_new_slowing_leads_with_it(home, clock, database):
    earlier_checks(database, clock)
    script = [">New visit", ">Ana", *[">No"] * 6, ">Record EEG", ">Movement", ">Right arm"]
    script += ["Contact is good.", "New slowing: LEFT", ">No", "Get help now"]
    panel = live(home, clock, script, people=[Person(Lesion(BrainSide.LEFT))])
    titles = [screen.title for screen in panel.seen]
    assert "Trend" not in titles
    assert titles.index("Result") < titles.index("Training")
    assert panel.heard[-2] == "refer"


@pytest.mark.parametrize("news", [["--signs", "speech"], ["--severe-headache", "yes"]])
def test_another_sign_raises_an_alarm_that_was_dealt_with(database, run, news):
    prescribe(database)
    run("visit", "--patient", "Ana", "--signs", "arm")
    run("alarms", "--patient", "Ana", "--dealt-with-by", "Dr Sari")
    run("visit", "--patient", "Ana", "--visit", 1, "--glucose-mmol", 5)
    assert states(run) == ["dealt"]
    run("visit", "--patient", "Ana", "--visit", 1, *news)
    assert states(run) == ["stands"]


@pytest.mark.parametrize(
    "script",
    [
        [WORSE, stay_silent("Call 119"), see("They do not answer.")],
        [*SUDDEN_ARM, "Call 119", "NOT saved", see("You felt worse")],
    ],
    ids=["while it rings", "on the home screen"],
)
def test_a_call_that_the_card_refused_stands_and_is_stored_once_it_can_be(
    home, clock, database, run, script
):
    prescribe(database)
    with closing(sqlite3.connect(database.path)) as other:
        lock = ("OK: start", lambda: other.execute("BEGIN IMMEDIATE") and None)
        freed = [("Get help now", other.rollback), stay_silent("Get help now", 15), POWER_CUT]
        live(home, clock, [lock, *script, *freed])
    assert states(run) == ["stands"]


def test_a_locked_database_keeps_no_one_from_the_pause_and_loses_no_repetition(
    home, clock, database, run
):
    prescribe(database)
    with closing(sqlite3.connect(database.path)) as other:
        lock = (GRIP, lambda: other.execute("BEGIN IMMEDIATE") and None)
        pause = [(GRIP, Button.BACK), ("Back: I feel worse", other.rollback)]
        script = [START, *repetitions(2), lock, *repetitions(3), *pause, ("Paused", Button.NEXT)]
        panel = live(home, clock, [*script, ">All right", see("repetitions today")])
    assert ("NOT saved" in panel.words(), panel.screen.lines[0].text) == (False, "5")


def test_the_press_is_on_the_card_before_the_number_is_on_the_display(home, clock, database):
    prescribe(database)
    stored = []

    def watch_display(box):
        box.panel.display.show = lambda screen: stored.append(
            ("Call 119" in screen.as_text(), database.value("SELECT count(*) FROM visits"))
        )

    live(home, clock, [("OK: start", Act(watch_display)), WORSE, see("Call 119")])
    assert {count for has_number, count in stored if has_number} == {1}
