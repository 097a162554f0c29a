import itertools
from dataclasses import replace
from types import SimpleNamespace

import pytest

from strokebox.appliance.panel.hardware.controls import Button
from strokebox.core.programme import DAILY_CHECK, Exercise, Programme
from strokebox.core.sides import BodySide, BrainSide
from strokebox.simulation.lesion import Lesion
from strokebox.simulation.person import Person
from strokebox.site.config import Config, DisplaySettings, ReferralSettings
from strokebox.store import sessions
from strokebox.store.patients import ensure_patient
from strokebox.store.programmes import save_programme
from strokebox.store.progress import load_progress
from strokebox.store.visits import list_visits
from support.box import make_box, operate
from support.headsets import person_wired
from support.recordings import simulate, store

SHORT = Programme(days=("mon", "thu"), exercise=(Exercise(kind="grasp", minutes=2),))
CALL = Config(referral=ReferralSettings(phone="119"))
NO_SIGNS = [">No"] * 6
AT_HOME = ("OK: ", lambda: None)


def prescribe(database, programme=SHORT):
    patient = ensure_patient(database, "Ana")
    save_programme(database, patient.id, BodySide.RIGHT, programme, at_home=True)
    return patient


def live_a_day(home, clock, script, config=CALL, people=()):
    """Return the panel, with what was `spoken`."""
    people = itertools.chain(people, (Person(seed=seed, mu_uv=14) for seed in itertools.count(50)))
    box = make_box(
        home, clock, script, config, lambda protocol: person_wired(protocol, clock, next(people))[0]
    )
    box.panel.spoken = []
    box.panel.speaker = SimpleNamespace(say=box.panel.spoken.append)
    operate(box)
    return box.panel


def earlier_checks(database, clock, **person):
    for seed in range(3):
        recording = simulate(seed=seed, **person)
        rested = Person(seed=seed, **person).perform(
            DAILY_CHECK.annotations(), recording.info.sites, 128
        )
        store(
            database,
            clock,
            "Ana",
            replace(recording, signal_uv=rested, annotations=DAILY_CHECK.annotations()),
        )


def test_one_press_runs_the_whole_shipped_programme_aloud(home, clock, database):
    patient = prescribe(database, Programme())
    clock.set(clock.now())
    panel = live_a_day(home, clock, ["OK: start, 20 min", ("Minutes done: 20", lambda: None)])
    assert [
        words for words, _ in itertools.groupby(word for word in panel.spoken if word != "Rest.")
    ] == [
        "OK: start, 20 min. Back: I feel worse.",
        "Rest. Look here and keep still.",
        *(
            words
            for cue, how in (
                ("Imagine RIGHT hand.", "Raise it in your mind only."),
                ("Grip RIGHT hand.", "Slowly, again and again."),
                ("Imagine RIGHT hand.", "Raise it in your mind only."),
                ("Bend RIGHT elbow.", "Slowly, again and again."),
                ("Lift RIGHT arm.", "Slowly, again and again."),
            )
            for words in (
                "Pause. You may blink and move.",
                "Rest. Look here and keep still.",
                f"{cue} {how}",
                cue,
            )
        ),
        "Minutes done: 20. This week: 1 of 5 sessions. Next: Tuesday. "
        "Any sudden sign: call for help.",
    ]
    trying = [screen for screen in panel.seen if screen.feedback is not None]
    assert {(screen.bar, screen.corner) for screen in trying} == {(None, "")}
    assert max(screen.feedback for screen in trying) > 0.7
    assert sessions.latest_result(database, 2).attempt.above_chance
    adherence = load_progress(database, patient, clock.peek(), 3).adherence
    assert (
        adherence.sessions_by_week[-1],
        adherence.minutes_by_week[-1],
        adherence.target_per_week,
    ) == (1, 20, 5)


def test_a_pause_and_a_power_cut_lose_no_minutes(home, clock, database):
    prescribe(database, Programme(exercise=(Exercise(kind="grasp", minutes=4),)))
    efforts = ["Grip: RIGHT hand", "Rest", "Grip: RIGHT hand", "Rest"]
    watch = [(words, lambda: None) for words in efforts]
    pause = [("Grip: RIGHT hand", Button.BACK), ("Paused", Button.BACK), ">Go on"]
    live_a_day(home, clock, ["OK: start, 5 min", *watch, *pause, *watch[:2]])
    clock.boot = "second"
    panel = live_a_day(home, clock, ["OK: go on, 2 min", ">Go on", "Minutes done: 5"])
    assert "The box's date may be wrong." in panel.words()
    assert sum(
        row.seconds for row in sessions.list_sessions(database) if row.exercise
    ) == pytest.approx(240, abs=1)


def test_feeling_worse_is_one_press_away_and_always_says_whom_to_call(home, clock, database):
    prescribe(database)
    worse = ("Back: I feel worse", Button.BACK)
    panel = live_a_day(
        home,
        clock,
        [worse, ("Face droop", Button.BACK), "Call 119", worse, ">Yes, sudden", "REFER NOW"],
    )
    assert "Face droop." in panel.spoken
    assert "REFER NOW. Call 119." in panel.spoken
    assert [visit.refer for visit in list_visits(database)] == ["now"]


@pytest.mark.parametrize("side", list(BrainSide))
def test_new_slowing_stops_the_day_asks_the_signs_and_offers_a_repeat(home, clock, database, side):
    prescribe(database)
    earlier_checks(database, clock)
    alarm = f"New slowing: {side.upper()} side of brain"
    script = ["OK: start", alarm, *NO_SIGNS, ">Yes", "A repeat cannot undo the alarm.", AT_HOME]
    panel = live_a_day(home, clock, script, people=[Person(Lesion(side))])
    assert f"{alarm}. Call 119. A new stroke is one possible cause." in panel.spoken
    assert "Get help now" in panel.screen.as_text()
    assert [(row.protocol, row.new_slowing) for row in sessions.list_sessions(database)[:2]] == [
        ("daily-check", None),
        ("daily-check", side),
    ]
    assert [(visit.refer, visit.sessions) for visit in list_visits(database)] == [
        ("urgently", [4, 5])
    ]


def test_an_old_lesion_raises_no_alarm_and_no_all_clear(home, clock, database):
    prescribe(database)
    old = Lesion(BrainSide.LEFT, 1.5)
    earlier_checks(database, clock, lesion=old)
    panel = live_a_day(
        home, clock, ["OK: start", "Next: Thursday."], people=[Person(old, seed=7)] * 2
    )
    assert sessions.latest_result(database, 4).change.verdict == "none_seen"
    assert not {"slowing", "refer", "change"} & set(panel.words().lower().split())


def test_a_clinic_session_with_new_slowing_leads_with_it(home, clock, database):
    earlier_checks(database, clock)
    script = [
        ">New visit",
        ">Ana",
        *NO_SIGNS,
        ">Record EEG",
        ">Movement",
        ">Right arm",
        "Contact is good.",
    ]
    panel = live_a_day(
        home,
        clock,
        [*script, "New slowing: LEFT", ">No", "Get help now"],
        people=[Person(Lesion(BrainSide.LEFT))],
    )
    titles = [screen.title for screen in panel.seen]
    assert ("Trend" not in titles, titles.index("Result") < titles.index("Training")) == (
        True,
        True,
    )
    assert panel.heard[-2] == "refer"


@pytest.mark.parametrize("language", ["en", "id"])
@pytest.mark.parametrize("kind", ["st7789", "ssd1306", "hd44780"])
def test_every_home_screen_fits(home, clock, database, kind, language):
    panel = home_tour(home, clock, database, kind, language)
    renderer = panel.display.renderer
    must_be_whole = [
        one for one in panel.seen if one.buttons[0] != panel.translate("Back") or one.options
    ]
    assert {one.as_text() for one in panel.seen if renderer.is_shortened(one)} == set()
    assert {
        one.as_text() for one in must_be_whole if not renderer.fits(one.without_hints())
    } == set()


def home_tour(home, clock, database, kind, language):
    prescribe(
        database,
        Programme(
            exercise=(Exercise(kind="practice", minutes=1), Exercise(kind="elbow", minutes=1))
        ),
    )
    earlier_checks(database, clock)
    start = ("Back: I feel worse", Button.OK)
    script = [start, *NO_SIGNS, ">No", ("Back: I feel worse", Button.BACK), *NO_SIGNS, start]
    script += [
        ("Bend RIGHT elbow", Button.BACK),
        ">Stop for today",
        ("Back: I feel worse", Button.NEXT),
        ">Past results",
    ]
    config = Config(language=language, display=DisplaySettings(kind=kind), referral=CALL.referral)
    return live_a_day(home, clock, script, config, [Person(Lesion(BrainSide.LEFT))])
