import pytest

from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.appliance.panel.bedside.patients import find_patient_on_panel, name_on_panel
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.hardware.display import Display, renderer_for
from strokebox.appliance.panel.panel import IDLE_S, IdleTimeout, Panel, SessionRequest
from strokebox.core.errors import DeviceError
from strokebox.session.protocol_files import find_protocol
from strokebox.site.config import Config, DisplaySettings, ReferralSettings
from strokebox.store.patients import list_patients
from strokebox.store.visits import list_unread, list_visits
from support.box import NO_SIGNS, dial, make_box, operate

NEW, YES = [">New visit", ">New patient"], ">Yes, sudden"
WEAK_ARM = [">No", YES, ">Not checked", ">No", ">No", ">LEFT side of body", ">2 h ago"]


def test_every_answer_is_stored_and_the_referral_says_where_when_and_what_meanwhile(
    home, clock, database
):
    def wait_a_while():
        clock.sleep(600)
        return Button.OK

    config = Config(referral=ReferralSettings(place="RSUD Medan", phone="119"))
    box = make_box(
        home, clock, [*NEW, *WEAK_ARM, ("Is this right?", wait_a_while), ">Finish"], config
    )
    operate(box)
    (visit,) = list_visits(database)
    found = visit.assessment
    assert found.answers == {
        "face": "no",
        "arm": "yes",
        "speech": "not_checked",
        "balance": "no",
        "eyes": "no",
    }
    assert (visit.refer, found.weak_side, found.last_well_minutes, visit.sessions) == (
        "now",
        "left",
        120,
        [],
    )
    words = box.panel.words()
    assert words.index("Call 119") < words.index("Speech trouble")
    assert all(
        part in words for part in ("RSUD Medan", "Last well: 2 h 10 min ago.", "Nothing by mouth")
    )
    assert list_unread(database) == []


def test_a_double_press_answers_no_sign_and_leaves_no_patient_behind(home, clock, database):
    operate(
        make_box(home, clock, [*NEW, *["Face droop"] * 3, ("Face droop", Button.BACK), "Patient"])
    )
    assert (list_visits(database), list_patients(database)) == ([], [])


def test_back_goes_back_one_step_and_a_wrong_yes_can_be_mended(home, clock, database):
    back = [
        (words, Button.BACK)
        for words in (
            "Last seen well",
            "Which side is weak?",
            "Loss of vision",
            "Loss of balance",
            "Speech trouble",
        )
    ]
    operate(
        make_box(
            home,
            clock,
            [*NEW, *WEAK_ARM[:-1], *back, *[">No"] * 5, "No sudden sign was found.", ">Finish"],
        )
    )
    (visit,) = list_visits(database)
    assert (visit.refer, set(visit.assessment.answers.values()), visit.assessment.weak_side) == (
        None,
        {"no"},
        None,
    )


def test_a_referral_that_a_power_cut_left_unread_is_shown_first(home, clock, database):
    operate(make_box(home, clock, [*NEW, YES]))
    box = make_box(home, clock, ["REFER NOW", ">Finish"])
    operate(box)
    assert (box.panel.seen[0].patient, box.panel.heard) == (
        list_patients(database)[0].identifier,
        ["refer"],
    )
    assert list_unread(database) == []


def test_refer_now_comes_before_the_result_and_no_simulated_grade_beside_it(home, clock):
    preselected = []
    box = make_box(
        home,
        clock,
        [
            *NEW,
            *WEAK_ARM,
            ">Record EEG",
            ("Session", lambda: preselected.append(box.panel.screen.as_text()) or Button.OK),
            "Contact is good.",
            "REFER NOW",
            "Stroke not ruled out",
            ">Finish",
        ],
    )
    operate(box)
    assert preselected[0].endswith("> Short screening")
    assert box.panel.heard[-3:] == ["eyes_closed", "eyes_open", "refer"]
    assert "simulated" not in box.panel.words()


def test_refer_now_is_said_again_when_there_is_no_headset(home, clock):
    def connect(_):
        raise HeadsetError(Fault.NOT_FOUND)

    script = [
        *NEW,
        *WEAK_ARM,
        ">Record EEG",
        ">Screening",
        ("No headset found", Button.BACK),
        "Call an ambulance.",
    ]
    assert not operate(make_box(home, clock, script, connect=connect))


def test_refer_now_is_said_even_when_the_disk_fails(home, clock, monkeypatch):
    def fail(*_):
        raise DeviceError("The disk is full.")

    monkeypatch.setattr("strokebox.appliance.panel.bedside.signs.begin_visit", fail)
    operate(box := make_box(home, clock, [*NEW, YES, "NOT saved", "Arm or leg"]))
    assert "NOT saved" in box.panel.words()


@pytest.mark.parametrize(
    ("unit", "presses", "mmol"), [("mmol/L", dial(-4, 8), 2.8), ("mg/dL", dial(-7, 5), 2.5)]
)
def test_glucose_and_consent_are_entered_on_the_buttons(home, clock, database, unit, presses, mmol):
    script = [
        *NEW,
        *NO_SIGNS[:6],
        ">Measurements",
        *presses,
        "LOW GLUCOSE",
        ("Upper pressure", Button.BACK),
        ("BP", Button.BACK),
        ">Consent",
        ">Yes",
        ">Finish",
    ]
    operate(make_box(home, clock, script, Config(referral=ReferralSettings(glucose_unit=unit))))
    assert (
        list_visits(database)[0].assessment.glucose_mmol,
        list_patients(database)[0].consent,
    ) == (mmol, True)


@pytest.fixture
def panel(clock):
    return Panel(Display(renderer_for(DisplaySettings()), None, clock), str, lambda: 1e-6)


def test_an_idle_screen_times_out(panel, clock):
    panel.show(Screen(title="Result"))
    clock.sleep(IDLE_S - 1)
    assert panel.wait() is None
    clock.sleep(2)
    with pytest.raises(IdleTimeout):
        panel.wait()


def test_no_wait_phone_or_double_press_takes_a_held_screen_away(panel, clock):
    with panel.holding():
        panel.show(Screen(title="Warning signs", lines=(Line("REFER NOW"),)))
        panel.press(Button.OK)
        assert not panel.offer(SessionRequest(1, find_protocol("screening")))
        assert [panel.wait(), panel.wait()] == [None, None]
        clock.sleep(100 * IDLE_S)
        assert panel.wait() is None
        panel.press(Button.OK)
        assert panel.wait() == Button.OK


@pytest.mark.parametrize("number", [1, 999, 1000, 6789, 10_000])
def test_any_of_10000_patients_is_at_most_five_lists_away(home, clock, database, number):
    with database.transaction():
        database.connection.executemany(
            "INSERT INTO patients (uuid, identifier, numbered_here) VALUES (?1, ?1, 1)",
            [(f"ABC-{one:03}",) for one in range(1, 10_001)],
        )
    box, lists = make_box(home, clock), []

    def choose(_, options, *__):
        lists.append(options)
        ends = [
            [int(end.removeprefix("ABC-")) for end in option.split(" - ")] for option in options
        ]
        return next(place for place, span in enumerate(ends) if span[0] <= number <= span[-1])

    box.panel.choose = choose
    assert find_patient_on_panel(box, database).identifier == f"ABC-{number:03}"
    assert (len(lists), max(map(len, lists)) <= 12) == (5, True)


@pytest.mark.parametrize(
    ("kind", "name", "shown"),
    [
        ("st7789", "Zoë", "Zoë"),
        ("st7789", "王芳", "#7"),
        ("st7789", "سارة", "#7"),
        ("hd44780", "Zoë", "Zoë"),
        ("hd44780", "Иван", "#7"),
        ("hd44780", "Siti Nurhaliza binti Ali", "Siti Nurhaliza binti Ali #7"),
    ],
)
def test_a_name_that_the_display_cannot_write_gives_way_to_the_number(
    home, clock, kind, name, shown
):
    box = make_box(home, clock, config=Config(display=DisplaySettings(kind=kind)))
    assert name_on_panel(box, 7, name) == shown


def test_a_referral_that_cannot_be_marked_read_does_not_trap_the_box(home, clock, monkeypatch):
    def fail(*_):
        raise DeviceError("disk I/O error")

    operate(make_box(home, clock, [*NEW, YES]))
    monkeypatch.setattr("strokebox.appliance.panel.bedside.referral_screens.mark_read", fail)
    assert operate(make_box(home, clock, ["REFER NOW", ">Finish", ">Shut down", ">Yes"]))
