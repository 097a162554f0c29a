"""Thinning old signal, long lists, and what earlier releases stored."""

import json
import sqlite3
import zipfile
from contextlib import closing
from datetime import timedelta

import pytest

from strokebox.appliance.housekeeping import Housekeeper
from strokebox.appliance.web.app import create_app
from strokebox.core.practice import Bout
from strokebox.core.programme import Slot
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.store.opinions import add_opinion
from strokebox.store.patients import require_patient
from strokebox.store.practice import begin_run, save_bout
from strokebox.store.recorder import Recorder
from strokebox.store.sessions import Setup
from support.box import make_box
from support.home_kit import SHORT, prescribe
from support.needs import ROOT
from support.phone import Browser
from support.recordings import screening

TIGHT = "[storage]\nmost_mb = 1\nkeep_days = 2\n"


def store_day(database, clock, exercises=(None, 1), hours=24):
    """Store a daily check and an exercise, each with 300 kB of signal."""
    recording, result = screening()
    run_id = begin_run(database, require_patient(database, "Ana"), SHORT, clock.moment())
    for exercise in exercises:
        setup = Setup(info=recording.info, phases=recording.annotations)
        recorder = Recorder(
            database, 1, "home-grasp", setup, clock=clock, day_id=run_id, exercise=exercise
        )
        recorder.hold(recording.signal_uv)
        recorder.finish("complete", result)
    save_bout(database, run_id, Bout(slot=Slot("grasp"), repetitions=10), None, None)
    clock.sleep(hours * 3600)


@pytest.fixture
def back_up(run, tmp_path, monkeypatch):
    monkeypatch.setattr("strokebox.appliance.backups.why_unsafe", lambda *_: None)
    return lambda: run("backup", tmp_path / "box.zip")


def thinned(home, clock, settings=TIGHT):
    home.config_file.write_text(settings)
    Housekeeper(home, clock, lambda: None).tidy()
    with Database(home.path) as database:
        sql = "SELECT id FROM sessions WHERE id NOT IN (SELECT session FROM chunks)"
        return [number for (number,) in database.query(sql)]


def test_only_old_backed_up_exercises_lose_their_signal(home, clock, database, run, back_up):
    prescribe(database)
    store_day(database, clock)  # sessions 1 and 2
    store_day(database, clock)
    run("visit", "--patient", "Ana", "--signs", "arm")  # an alarm on the day of session 4
    for _ in range(5):
        store_day(database, clock)
    add_opinion(database, 6, "Dr Sari", "epileptiform", "", clock)
    outbox.add(database, "edf", 1, session=8)
    assert thinned(home, clock) == []
    back_up()
    assert thinned(home, clock, "") == []
    assert thinned(home, clock, TIGHT + "thin = false") == []
    assert thinned(home, clock, TIGHT + "thinn = false") == []
    assert thinned(home, clock) == [2, 10]
    for _ in range(3):
        store_day(database, clock)
    assert thinned(home, clock) == [2, 10, 12, 14]
    assert database.value("SELECT count(*) FROM results") == 20


def test_a_backup_on_the_same_card_lets_nothing_be_thinned(home, clock, database, run, tmp_path):
    prescribe(database)
    for _ in range(4):
        store_day(database, clock)
    run("backup", tmp_path / "box.zip")
    assert thinned(home, clock) == []


def test_thinning_stops_at_the_limit_and_its_room_is_used_again(home, clock, database, back_up):
    prescribe(database)
    for _ in range(12):
        store_day(database, clock, [1])
    back_up()
    pages = database.value("PRAGMA page_count")
    assert 0 < len(thinned(home, clock, TIGHT.replace("= 1", "= 3"))) < 10
    store_day(database, clock, [1])
    assert database.value("PRAGMA page_count") == pages
    assert len(thinned(home, clock, "[storage]\nleast_free_mb = 99999999\nkeep_days = 2")) == 11


def test_a_thinned_session_keeps_its_result_and_its_backup_gives_the_signal_back(
    home, clock, run, back_up, tmp_path
):
    with Database(home.path) as database:
        prescribe(database)
        for _ in range(3):
            store_day(database, clock)
        back_up()
        before = run("show", 2, "--json").json
        assert thinned(home, clock) == [2]
        outbox.session_changed(database, 2)
        store_day(database, clock, [])
    assert run("show", 2, "--json").json == before
    run("report", 2, "-o", tmp_path / "report.html")
    assert "Its signal is in a backup." in (tmp_path / "report.html").read_text()
    for command in (["export", 2, "-o", tmp_path / "2.edf"], ["show", 2, "--again"]):
        assert "It is in a backup." in run(*command, status=2).err
    run("restore", tmp_path / "box.zip")
    run("export", 2, "-o", tmp_path / "2.edf")
    assert run("trend", "--patient", "Ana", "--json").json["practice"]["total_repetitions"] == 40
    assert thinned(home, clock) == []
    back_up()
    assert thinned(home, clock) == [2, 4]
    assert "held the signal of exercises that the box has thinned (2)" in back_up().err


@pytest.fixture
def release_2(home):
    """Return its frozen database, in which session 5 is an exercise of day 1."""
    with zipfile.ZipFile(ROOT / "tests/formats/release-2.zip") as archive:
        archive.extract("strokebox.db", home.path)
    with closing(sqlite3.connect(home.path / "strokebox.db", isolation_level=None)) as old:
        old.execute("UPDATE sessions SET accepted_by = NULL, new_slowing = NULL, visit = NULL")
        old.execute("DELETE FROM outbox")
        old.execute("DELETE FROM opinions")
        yield old


def test_an_earlier_releases_signal_is_thinned_only_once_the_owner_agrees(
    release_2, home, clock, back_up
):
    release_2.execute("UPDATE patients SET identifier = 'Ana' WHERE id = 1")
    release_2.execute("DELETE FROM setups WHERE session = 4")
    release_2.execute("DELETE FROM results WHERE session = 4")
    with Database(home.path) as database:
        for _ in range(3):
            store_day(database, clock)
    back_up()
    assert thinned(home, clock) == [7]
    assert thinned(home, clock, TIGHT + "thin_earlier = true") == [5, 7]


@pytest.mark.parametrize(("days_later", "states"), [(-30, []), (0.1, ["stands"]), (-5, ["noted"])])
def test_an_earlier_releases_days_are_cued_only_and_its_last_sudden_sign_stands(
    release_2, clock, run, days_later, states
):
    def moment(days):
        at = clock.now() + timedelta(days=days)
        return json.dumps({"at": at.isoformat(), "trusted": True})

    release_2.execute("UPDATE sessions SET seconds = 240 WHERE id = 5")
    release_2.execute("UPDATE days SET moment = ?", (moment(-10),))
    release_2.execute("INSERT INTO days SELECT 2, patient, ?, programme FROM days", (moment(0),))
    release_2.execute("UPDATE visits SET patient = 1, moment = ?", (moment(days_later),))
    trend = run("trend", "--patient", "Siti Ñ", "--json").json
    assert [alarm["state"] for alarm in trend["open_alarms"]] == states
    weeks = trend["adherence"]
    assert (weeks["cued_only_by_week"], weeks["minutes_by_week"]) == ([0, 0, 1, 0], [0, 0, 4, 0])


def test_the_log_is_paged(home, clock, database):
    prescribe(database)
    clock.synchronise()
    for _ in range(65):
        store_day(database, clock, [])
    phone = Browser(create_app(make_box(home, clock)))
    pages = [phone.read(f"/patients/1/practice?skip={skip}") for skip in (0, 30, 60)]
    assert [page.count("Repetitions: 10") for page in pages] == [30, 30, 5]
    assert ["Earlier" in page for page in pages] == [True, True, False]
    assert ("2026-05-05" in pages[0], "2026-03-02" in pages[2]) == (True, True)


def test_runs_of_one_day_count_once_and_are_all_kept_after_an_alarm(
    home, clock, database, run, back_up
):
    prescribe(database)
    for _ in range(4):
        store_day(database, clock, [1], hours=1)
    back_up()
    assert thinned(home, clock) == []
    run("visit", "--patient", "Ana", "--signs", "arm")
    for _ in range(5):
        clock.sleep(86400)
        store_day(database, clock, [1], hours=0)
    back_up()
    assert thinned(home, clock) == [5, 6, 7]


def test_a_new_card_keeps_its_own_practice_and_the_longer_copy_of_a_run(
    home, clock, run, tmp_path, monkeypatch
):
    with Database(home.path) as database:
        prescribe(database)
        store_day(database, clock, [])
        run("backup", tmp_path / "early.zip")
        save_bout(database, 1, Bout(slot=Slot("grasp"), cued_s=60, repetitions=5), None, None)
        run("backup", tmp_path / "late.zip")
    monkeypatch.setenv("STROKEBOX_HOME", str(tmp_path / "new"))
    with Database(tmp_path / "new") as database:
        prescribe(database)
        store_day(database, clock, [])
    for name in ("early", "late"):
        run("restore", tmp_path / f"{name}.zip")
    days = run("trend", "--patient", "Ana", "--json").json["practice"]["days"]
    assert [day["repetitions"] for day in days] == [15, 10]


def test_an_earlier_releases_unread_referral_stands_although_no_day_was_begun(release_2, run):
    release_2.execute("DELETE FROM days")
    release_2.execute("UPDATE visits SET patient = 1, unread = 1")
    assert run("calls", "--json").json[0]["reasons"] == ["alarm", "not_begun"]


def test_the_exercise_just_after_a_backup_keeps_its_signal(home, clock, database, back_up):
    prescribe(database)
    store_day(database, clock, [1, None])
    back_up()
    for _ in range(4):
        store_day(database, clock, [1])
    assert thinned(home, clock) == [1]
