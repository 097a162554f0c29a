import itertools
import logging

import pytest

from strokebox.acquisition.headsets.settings import HeadsetSettings
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.core.errors import DeviceError
from strokebox.simulation.person import Person
from strokebox.site.config import Config, DisplaySettings, ReferralSettings, SyncSettings
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.patients import list_patients
from strokebox.sync.stick_files import make_keys
from support.box import BEGIN, NO_SIGNS, dial, make_box, operate, turn
from support.headsets import person_wired
from support.recordings import store

NEW = [">New visit", ">New patient"]
AT_HOME = ("Strokebox", Button.BACK)


def test_buttons_alone_run_a_screening_with_a_tone_for_each_phase(home, clock, database):
    box = make_box(
        home,
        clock,
        [
            *NEW,
            *NO_SIGNS,
            ">Screening",
            "Contact is good.",
            "Stroke not ruled out",
            ">Finish",
            ">Shut down",
            ">Yes",
        ],
    )
    assert operate(box)
    assert box.panel.heard == [
        "eyes_open",
        "imagine_right",
        "imagine_left",
        "eyes_closed",
        "finished",
    ]
    (row,) = sessions.list_sessions(database)
    assert (row.status, row.patient) == ("complete", list_patients(database)[0].identifier)
    assert "REFER NOW" not in box.panel.words()


def test_stopping_needs_a_second_press(home, clock, database):
    stop = ("Close your eyes", Button.BACK)
    script = [
        *NEW,
        *NO_SIGNS,
        ">Eyes closed",
        "Contact is good.",
        stop,
        ("Stop the session?", Button.BACK),
        "Close your eyes",
    ]
    operate(make_box(home, clock, [*script, stop, "Stop the session?", "Stopped early"]))
    assert sessions.list_sessions(database)[0].status == "cancelled"


def test_a_full_disk_is_reported_before_a_session(home, clock, database, monkeypatch):
    monkeypatch.setattr(Database, "free_mb", lambda _: 3)
    operate(
        make_box(
            home,
            clock,
            [
                *NEW,
                *NO_SIGNS,
                ">Screening",
                ("This session may not be saved.", Button.BACK),
                ">Finish",
                AT_HOME,
            ],
        )
    )
    assert sessions.list_sessions(database) == []


def test_a_damaged_database_is_reported_and_the_box_goes_on(home, clock):
    (home.path / "strokebox.db").write_text("not a database" * 100)
    operate(make_box(home, clock, ["Records were damaged", ">Past results", "None yet"]))
    assert (home.path / "strokebox.damaged-1.db").read_text().startswith("not a database")


def test_a_bug_returns_to_the_menu_and_logs_no_patient(home, clock, caplog):
    def connect(_, name="Ana Secret"):
        raise KeyError(name)

    with caplog.at_level(logging.DEBUG):
        operate(
            make_box(
                home,
                clock,
                [*NEW, *NO_SIGNS, ">Screening", "That did not work", AT_HOME],
                connect=connect,
            )
        )
    assert "KeyError" in caplog.text
    assert "Secret" not in caplog.text


@pytest.mark.parametrize("kind", ["st7789", "ssd1306", "hd44780"])
def test_an_error_is_shown_in_indonesian_and_advises_no_command(home, clock, kind):
    def connect(_):
        raise DeviceError("Cannot use /a.db: disk I/O error. Check the disk with: strokebox doctor")

    config = Config(language="id", display=DisplaySettings(kind=kind))
    script = [*NEW, *NO_SIGNS, ">Screening", "That did not work", ">Uploads"]
    operate(box := make_box(home, clock, script, config, connect))
    pages = [screen for screen in box.panel.seen if screen.title == "Masalah"]
    assert all(box.panel.display.renderer.fits(page) for page in pages)
    assert " ".join(line.text for page in pages for line in page.lines).endswith(
        "Tidak dapat memakai /a.db: disk I/O error. Nyalakan ulang alat. "
        "Jika belum berhasil, hubungi orang yang memasangnya."
    )


def grand_tour(home, clock, config):
    """Visit every menu, with a noisy session that is repeated."""
    with Database(home.path) as database:
        store(database, clock, "Ana")
    people = [Person(background_uv=900), Person()]
    script = [">New visit", ">Ana", *[">Yes, sudden"] * 5, ">RIGHT side of body", ">Over 24 h ago"]
    script += [">Measurements", *dial(6, 8), *dial(3, 8), *dial(2, 8), BEGIN, *turn(4)]
    script += [*dial(4, 0), ">Not known", ">Seizure", *[">Not known"] * 3]
    script += [">Glucose", ">Measure again", *dial(0, 0)]
    script += [
        ">FAST-ED",
        ">Partial or full",
        ">Cannot lift it",
        ">Severe or mute",
        ">Forced",
        ">Ignores hand/side",
        ("Head surgery", Button.BACK),
    ]
    script += [
        ">What was done",
        ("What was done", Button.NEXT),
        "What was done",
        ("What was done", Button.BACK),
        ">Consent",
        ">Yes",
    ]
    script += [
        ">Record EEG",
        ">Eyes closed",
        "Electrodes",
        "Could not measure",
        ">Yes",
        "Contact is good.",
        "Stroke not ruled out",
        ">Result",
        ">Finish",
    ]
    script += [
        *NEW,
        *NO_SIGNS,
        ">Movement",
        ">Left arm",
        "Electrodes",
        ("Rest", Button.BACK),
        "Stop the session?",
        ">Finish",
    ]
    script += [*NEW, *NO_SIGNS[:5], ">Not checked", ">Warning signs", *NO_SIGNS[:5]]
    script += [*[("Any sign earlier, now gone?", Button.NEXT)] * 3, "Any sign earlier, now gone?"]
    script += [">No other", ">LEFT side of body", ">Not known", ">Referral advice", ">Finish"]
    script += [">Outcomes", ">03-02 Ana", ">Other cause (mimic)", ">Examination only"]
    script += [">RIGHT side of brain", "Is this right?", ">Lysis+thrombectomy"]
    script += [BEGIN, *turn(-1), BEGIN, *turn(0), *dial(0, 0), "Is this right?"]
    script += [">Rankin", ">3 Helped, but walks", ">Arrived", ">Remove it"]
    script += [("Arrived", Button.BACK), ("No outcome yet", Button.BACK)]
    script += [">Recent visits", ">NOW", ">Referral advice", ">Finish"]
    script += [
        ">Past results",
        ">Ana",
        ">1: ",
        ">Trend",
        "Trend",
        ("Past results", Button.BACK),
        ("Patient", Button.BACK),
    ]
    script += [
        ">Uploads",
        ">Yes",
        "You may remove it",
        ">Pair a phone",
        ("8080", Button.BACK),
        ">Shut down",
        ">Yes",
    ]
    box = make_box(
        home,
        clock,
        script,
        config,
        lambda protocol: person_wired(protocol, clock, people.pop(0) if people else None)[0],
    )
    assert operate(box)
    return box.panel


@pytest.mark.parametrize("language", ["en", "id"])
@pytest.mark.parametrize("kind", ["st7789", "ili9341", "ssd1306", "hd44780"])
def test_every_menu_fits_every_display_in_every_language(home, clock, tmp_path, kind, language):
    sync = SyncSettings(public_key=make_keys(tmp_path / "key"), stick=str(tmp_path))
    config = Config(
        language=language,
        display=DisplaySettings(kind=kind),
        sync=sync,
        referral=ReferralSettings(place="RSUD Medan", phone="119"),
        headset=HeadsetSettings(impedance=True),
    )
    panel = grand_tour(home, clock, config)
    about_ana = itertools.dropwhile(lambda screen: not screen.patient, panel.seen)
    assert {
        screen.patient
        for screen in itertools.takewhile(
            lambda screen: screen.title != "Strokebox 0.3.0", about_ana
        )
    } == {"Ana"}
    renderer = panel.display.renderer
    cut = {
        screen.as_text()
        for screen in panel.seen
        if not renderer.fits(screen.without_hints()) or renderer.is_shortened(screen)
    }
    assert cut == set()
