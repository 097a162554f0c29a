"""Numbers, passed signs and outcomes on three buttons."""

import pytest

from strokebox.appliance.panel.hardware.controls import Button
from strokebox.site.config import Config, DisplaySettings
from support.box import BEGIN, NO_SIGNS, dial, make_box, operate, turn

NEW = [">New visit", ">New patient"]
MEASURE = [*NEW, *NO_SIGNS[:6], ">Measurements"]
NUMBERS = ("glucose_mmol", "systolic_mmhg", "diastolic_mmhg", "oxygen_pct", "age_years")
LEAVE = ("Measurements", Button.BACK)


@pytest.fixture
def stored(run):
    return lambda: run("visits", "--json").json[0]


def is_menu(screen):
    return "Record EEG" in screen.options


@pytest.mark.parametrize(
    ("script", "numbers", "presses"),
    [
        (
            [*dial(-1, 8), *dial(0, 0), *dial(1, 0), BEGIN, *turn(1), *dial(0, 0)],
            [5.8, 150, 90, 97, 60],
            27,
        ),
        (
            [*dial(-1, 8), *dial(1, 5), *dial(1, 5), BEGIN, *turn(0), *dial(0, 7)],
            [5.8, 165, 95, 96, 67],
            37,
        ),
    ],
)
def test_an_ordinary_patient_takes_40_presses_or_fewer(
    home, clock, stored, script, numbers, presses
):
    operate(box := make_box(home, clock, [*MEASURE, *script, ">No", LEAVE]))
    assert [stored()[name] for name in (*NUMBERS, "blood_thinners")] == [*numbers, "no"]
    made = box.panel.presses
    assert (
        len(made) - next(place for place, screen in enumerate(made) if is_menu(screen)) == presses
    )


@pytest.mark.parametrize("button", [Button.OK, Button.BACK])
def test_one_button_pressed_over_and_over_stores_no_number(home, clock, stored, button):
    mashing = [("", button)] * (30 if button == Button.OK else 2)
    operate(make_box(home, clock, [*MEASURE, *mashing]))
    assert [stored()[name] for name in NUMBERS] == [None] * 5


def test_half_a_number_is_not_stored(home, clock, stored):
    operate(make_box(home, clock, [*MEASURE, BEGIN, "[6]._", "6.[_]", "Glucose: -"]))
    assert stored()["glucose_mmol"] is None


@pytest.mark.parametrize("kind", ["st7789", "ssd1306", "hd44780"])
def test_refer_now_takes_five_presses_or_fewer(home, clock, kind):
    config = Config(display=DisplaySettings(kind=kind))
    operate(box := make_box(home, clock, [*NEW, ">Yes, sudden", "REFER NOW"], config))
    assert ["REFER NOW" in screen.as_text() for screen in box.panel.presses].index(True) == 5


@pytest.mark.parametrize(
    ("choice", "readings"),
    [
        ([">Measure again", *dial(0, 1)], [2.8, 6.1]),
        ([">Correct it", *dial(0, 1)], [6.1]),
        ([">Remove it"], []),
    ],
)
def test_a_second_number_is_another_reading_or_a_correction(home, clock, stored, choice, readings):
    first = [*dial(-4, 8), "LOW GLUCOSE", ("Upper pressure", Button.BACK)]
    operate(make_box(home, clock, [*MEASURE, *first, ">Glucose: 2.8", *choice]))
    assert [one["glucose_mmol"] for one in stored()["readings"]] == readings


def test_a_sign_that_has_passed_is_asked_for_and_referred(home, clock, stored):
    script = [*NEW, *NO_SIGNS[:5], ">Arm/leg", ">No other", ">RIGHT side of body", ">1 h ago"]
    operate(box := make_box(home, clock, [*script, ">Finish"]))
    facts = [stored()[name] for name in ("refer", "signs_passed", "weak_side", "last_well_minutes")]
    assert facts == ["urgently", ["arm"], "right", 60]
    words = box.panel.words()
    assert words.index("Refer urgently.") < words.index("Which side is weak?")
    assert ("A doctor must see them today." in words, "No sudden sign" in words) == (True, False)


def test_a_passed_sign_chosen_by_mistake_is_chosen_again_to_undo_it(home, clock, stored):
    operate(make_box(home, clock, [*NEW, *NO_SIGNS[:5], ">Face", ">* Face", ">No", ">Finish"]))
    assert (stored()["refer"], stored()["signs_passed"]) == (None, [])


def test_an_outcome_is_entered_and_corrected_from_the_oldest_referral(home, clock, run, time_zone):
    time_zone("Asia/Jakarta")
    sign = [">Yes, sudden", *[">No"] * 4, ">RIGHT side of body", ">2 h ago", ">Finish"]
    script = [*NEW, *sign, *NEW, *sign, ">Outcomes", "No outcome yet", "Visit 1"]
    script += [">Haemorrhage", ">CT", ">LEFT side of brain", ">Surgery"]
    script += [BEGIN, *turn(0), BEGIN, *turn(2), *dial(1, 5), ">Haemorrhage", ">Ischaemic stroke"]
    operate(make_box(home, clock, script))
    second, first = run("visits", "--json").json
    assert second["outcome"] is None
    assert first["outcome"] == {
        "diagnosis": "ischaemic",
        "basis": "ct",
        "lesion_side": "left",
        "treatment": "surgery",
        "arrived_at": "2026-03-02T11:35:00+00:00",  # 18:35 in Jakarta
        "rankin": None,
    }
