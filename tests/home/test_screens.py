"""Every home screen, on each display and in both languages."""

import pytest

from strokebox.appliance.panel.hardware.controls import Button
from strokebox.core.programme import Exercise, Programme
from strokebox.core.sides import BrainSide
from strokebox.simulation.cases import Case
from strokebox.simulation.person import Person
from strokebox.site.config import Config, DisplaySettings, ReferralSettings, SyncSettings
from strokebox.site.staff_pin import set_pin
from strokebox.store.patients import ensure_patient
from support.box import digit
from support.home_kit import (
    MENU,
    START,
    START_BAREHEADED,
    SUDDEN_ARM,
    WORSE,
    earlier_checks,
    live,
    prescribe,
    repetitions,
    see,
    stay_silent,
)

DOZING = Person(case=Case(faults=(("dozing", BrainSide.LEFT),)), seed=8)
EXERCISES = (Exercise(kind="practice", minutes=1), Exercise(kind="shoulder", minutes=2, goal=3))
RESTLESS = Person(background_uv=400)
STICK = 'patient = "Ana"\nweak_arm = "right"'
LIFT = "Lift RIGHT arm"
TO_THE_END = ["No food, drink or aspirin.", see("Get help now")]
STAFF = [("Get help now", Button.NEXT), ">Staff", *digit(0) * 4, ">Alarms", ">Yes"]


def home_tour(home, clock, database, display, language):
    """Return the screens that were shown, and their display."""
    prescribe(database, Programme(exercise=EXERCISES))
    earlier_checks(database, clock)
    set_pin(home, "0000")
    clock.synchronise()
    (stick := home.path / "stick").mkdir()
    config = Config(
        language=language,
        display=display,
        referral=ReferralSettings(phone="119"),
        sync=SyncSettings(stick=str(stick)),
    )
    seen = []

    def go(*script, **options):
        panel = live(home, clock, script, config, **options)
        seen.extend(panel.seen)
        return panel

    pause = [(LIFT, Button.BACK), "OK: go on"]
    day = [*repetitions(1, LIFT), *pause, *repetitions(3, LIFT), ">It hurt"]
    go(START, "Wake up. Press OK", *day, MENU, ">My progress", MENU, ">USB stick", people=[DOZING])
    clock.sleep(86400)
    go(*START_BAREHEADED, ">All right", MENU, ">Shut down", see("Shut down?"), has_headset=False)
    (stick / "strokebox-programme.toml").write_text(STICK)
    take = [MENU, ">USB stick", ">New programme"]
    go(*take, ">Yes", "Saved.", *take, "Nothing changed", see("Back: I feel worse"))
    prescribe(database, Programme(exercise=EXERCISES))
    go(
        MENU,
        ">Staff",
        *digit(1) * 4,
        "Wrong PIN",
        START,
        see("Next: no headset"),
        people=[RESTLESS],
    )
    set_pin(home, None)
    ensure_patient(database, "Budi")
    go(MENU, ">Staff", "No PIN is set", see("Uploads"))
    set_pin(home, "0000")
    go(
        WORSE,
        ">Check my signs",
        *[">No"] * 5,
        *SUDDEN_ARM,
        "Get help now",
        "No food, drink or aspirin.",
        "Get help now",
        *TO_THE_END,
    )
    go(*STAFF, see(""))
    go(WORSE, stay_silent(""), "Get help now", see("You felt worse"))
    panel = go(
        *STAFF,
        (">Shut down", Button.BACK),
        START,
        "Wake up. Press OK",
        see("It may be a stroke."),
        people=[DOZING] * 2,
    )
    return list(dict.fromkeys(seen)), panel


@pytest.mark.parametrize("language", ["en", "id"])
@pytest.mark.parametrize("kind", ["st7789", "ssd1306", "hd44780"])
def test_every_home_screen_fits(home, clock, database, kind, language):
    seen, panel = home_tour(home, clock, database, DisplaySettings(kind=kind), language)
    renderer = panel.display.renderer
    paged = [one for one in seen if one.buttons[0] == panel.translate("Back") and not one.options]
    assert {one.as_text() for one in seen if renderer.is_shortened(one)} == set()
    whole = (one for one in seen if one not in paged)
    assert {one.as_text() for one in whole if not renderer.fits(one.without_hints())} == set()


def test_the_longest_number_is_whole_on_the_smallest_display(home, clock, database):
    number = "+6261555010012/+62811234567890"
    config = Config(
        display=DisplaySettings(kind="hd44780"), referral=ReferralSettings(phone=number)
    )
    prescribe(database)
    live(home, clock, [*SUDDEN_ARM, see("")], config)
    panel = live(home, clock, [see("")], config)
    assert number in "".join(map(str.strip, panel.display.renderer.rows(panel.screen)))
