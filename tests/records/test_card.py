"""A card that is full, read-only or busy. Each is a real file system, which needs root."""

import os
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing, suppress

import pytest
import urllib3

from strokebox.analysis.library import shipped_library
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.web.app import create_app
from strokebox.session.machine import Plan, Session
from strokebox.session.protocol_files import find_protocol
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient
from support.box import make_box, operate
from support.headsets import person_wired
from support.needs import ROOT, require
from support.phone import Browser
from support.recordings import store


class Card:
    def __init__(self, path):
        self.path = path

    def mount(self, *words):
        return subprocess.run(["mount", *words, self.path], check=False).returncode == 0

    def fill(self, leaving_bytes=0):
        with suppress(OSError), (self.path / "filler").open("wb", buffering=0) as filler:
            filler.write(bytes(shutil.disk_usage(self.path).free - leaving_bytes))

    def fail(self, how):
        if how == "full":
            self.fill()
        else:
            assert self.mount("-o", "remount,ro")


@pytest.fixture
def card(home):
    card = Card(home.path)
    is_mounted = os.geteuid() == 0 and card.mount("-t", "tmpfs", "-o", "size=40m,mode=700", "card")
    require(is_mounted, "the right to mount a file system")
    yield card
    subprocess.run(["umount", "--lazy", home.path], check=True)


def cut_power_after_a_visit(home):
    """Leave the visit in the log only, and no file through which to share the log."""
    script = (
        "import os; from strokebox.cli.main import main; from strokebox.store.database import *;"
        "Database.close = lambda _: os._exit(0); main('visit --patient ana --signs arm'.split())"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    (home.path / "strokebox.db-shm").unlink()
    assert (home.path / "strokebox.db-wal").stat().st_size


@pytest.mark.parametrize("how", ["full", "read-only"])
@pytest.mark.parametrize("was_cut", [False, True])
@pytest.mark.parametrize("is_encrypted", [False, True])
def test_a_failing_card_is_listed_exported_and_backed_up_whole(
    card, run, home, clock, tmp_path, monkeypatch, how, was_cut, is_encrypted
):
    key = tmp_path / "key"
    public_key = run("backup-key", key).out
    home.config_file.write_text(f"[backup]\n{public_key}" * is_encrypted)
    with Database(home.path) as database:
        store(database, clock)
    if was_cut:
        cut_power_after_a_visit(home)
    else:
        run("visit", "--patient", "ana", "--signs", "arm")
    card.fail(how)
    assert len(run("history", "--json").json) == 1
    run("export", 1, "-o", tmp_path / "signal.edf")
    assert run("inspect", tmp_path / "signal.edf", "--json").json["samples"] == 7680
    run("backup", tmp_path / "box.zip")
    refusal = run("visit", "--patient", "budi", "--signs", "face", status=1).err
    assert "REFER NOW, DO NOT WAIT. The visit was NOT stored" in refusal
    monkeypatch.setenv("STROKEBOX_HOME", str(tmp_path / "new card"))
    run("restore", tmp_path / "box.zip", *["--key", key] * is_encrypted)
    assert [one["refer"] for one in run("visits", "--json").json] == ["now"]


@pytest.mark.parametrize("how", ["full", "read-only"])
@pytest.mark.parametrize("who", [">New patient", ">ana", None])
def test_the_buttons_guide_a_referral_and_say_that_it_is_not_saved(
    card, run, home, clock, how, who
):
    if who:
        run("label", "--patient", "ana", "--new")
    card.fail(how)
    signs = [">No", ">Yes, sudden", *[">No"] * 3, ">LEFT side of body", ">2 h ago"]
    script = [">New visit", *[who] * bool(who), *signs, "Nothing by mouth", ">Shut down", ">Yes"]
    assert operate(box := make_box(home, clock, script))
    for words in ("Cannot save", "REFER NOW", "Last well: 2 h ago", "NOT saved. Write it down."):
        assert words in box.panel.words()


@pytest.mark.parametrize("how", ["full", "read-only"])
def test_the_phone_says_refer_now_and_that_it_is_not_saved(card, run, home, clock, how):
    run("label", "--patient", "ana", "--new")
    card.fail(how)
    phone = Browser(create_app(make_box(home, clock)))
    reply = phone.open_form("/patients/1/visit", "visit")(arm="yes", glucose_mmol="2")
    assert reply.status_code == 503
    assert (
        "REFER NOW, DO NOT WAIT. LOW GLUCOSE: treat it now. NOT saved. Write it down." in reply.text
    )
    assert "Back it up now" in phone.read("/status")


def test_the_daemon_starts_on_a_read_only_card(card, run):
    run("label", "--patient", "ana", "--new")
    card.fail("read-only")
    command = [sys.executable, "-m", "strokebox", "serve", "--emulate", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as daemon:
        try:
            said = daemon.stderr.readline()
            assert said.startswith("The phone page is at")
            assert b"ana" in urllib3.request("GET", f"{said.split()[-1]}patients").data
        finally:
            daemon.terminate()
    assert daemon.returncode == 0


def store_signal_of(database, clock, megabytes):
    session = store(database, clock)
    with database.transaction():
        for number in range(1, 10 * megabytes):
            row = (session, 10**6 * number, 1, b"Signal of ana " * 7000)
            database.query("INSERT INTO chunks VALUES (?, ?, ?, ?)", row)


@pytest.mark.parametrize("free_kb", [3000, 0])
def test_erasing_needs_no_spare_copy_of_the_database(card, run, home, clock, free_kb):
    with Database(home.path) as database:
        store_signal_of(database, clock, 5)
    run("history")
    card.fill(leaving_bytes=1000 * free_kb)
    run("erase", "--patient", "ana", "--yes")
    assert run("history", "--json").json == []
    assert b"Signal of ana" not in (home.path / "strokebox.db").read_bytes()


def test_a_referral_is_stored_in_the_middle_of_an_erasure_that_a_power_cut_cannot_undo(
    nurse, run, home, database, clock, monkeypatch
):
    store_signal_of(database, clock, 10)
    query = Database.query

    def stop_at_the_first_pause(self, sql, parameters=()):
        if "wal_checkpoint" in sql:
            raise KeyboardInterrupt
        return query(self, sql, parameters)

    with monkeypatch.context() as patch:
        patch.setattr(Database, "query", stop_at_the_first_pause)
        run("erase", "--patient", "ana", "--yes", status=130)
    assert 50 < database.value("SELECT count(*) FROM chunks") < 70  # a step is 4 MiB
    assert nurse.open_form("/patients/2/visit", "visit")(arm="yes").status_code == 303
    assert "ana" not in nurse.read("/patients") + nurse.read("/sessions")
    run("visits")
    assert database.value("SELECT count(*) FROM chunks") == 0


def test_a_busy_database_costs_no_signal(home, database, clock, run, monkeypatch):
    protocol = find_protocol("eyes-closed")
    plan = Plan(patient_id=ensure_patient(database, "ana").id, protocol=protocol)
    session = Session(plan, person_wired(protocol, clock)[0], shipped_library(), database, clock)
    query = Database.query

    def refuse_to_wait(self, sql, parameters=()):
        if sql == "BEGIN IMMEDIATE" and other.in_transaction:
            assert query(self, "PRAGMA busy_timeout")[0][0] == 0
        return query(self, sql, parameters)

    with closing(sqlite3.connect(database.path, isolation_level=None)) as other:
        monkeypatch.setattr(Database, "query", refuse_to_wait)
        session.begin()
        for until_s, statement in ((10, "BEGIN IMMEDIATE"), (22, "COMMIT"), (61, "SELECT 1")):
            while session.state.running and session.state.elapsed_s < until_s:
                assert session.step().unsaved_because is None
            other.execute(statement)
    assert [(one["status"], one["seconds"]) for one in run("history", "--json").json] == [
        ("complete", 60)
    ]


@pytest.mark.parametrize("how", ["full", "read-only"])
@pytest.mark.parametrize(("release", "sessions"), [("release-1", 2), ("release-2", 5)])
def test_an_earlier_releases_failing_card_is_read_without_changing_it(
    card, run, home, tmp_path, monkeypatch, how, release, sessions
):
    with zipfile.ZipFile(ROOT / f"tests/formats/{release}.zip") as archive:
        archive.extractall(home.path)
    card.fail(how)
    assert len(run("history", "--json").json) == sessions
    run("export", 1, "-o", tmp_path / "signal.edf")
    run("visit", "--patient", "ana", "--signs", "arm", status=1)
    run("backup", tmp_path / "box.zip")
    monkeypatch.setenv("STROKEBOX_HOME", str(tmp_path / "new card"))
    assert f"Sessions: {sessions}." in run("restore", tmp_path / "box.zip").out
    run("export", 1, "-o", tmp_path / "again.edf")
    assert (tmp_path / "again.edf").read_bytes() == (tmp_path / "signal.edf").read_bytes()


def test_a_busy_database_holds_up_no_referral_and_loses_no_answer(nurse, home, clock, run):
    def press(statement):
        return lambda: other.execute(statement) and Button.OK

    with closing(sqlite3.connect(home.path / "strokebox.db", isolation_level=None)) as other:
        script = [">New visit", ">ana", (">Yes, sudden", press("BEGIN IMMEDIATE"))]
        operate(make_box(home, clock, [*script, ("NOT saved", press("COMMIT")), ">No", "Speech"]))
    assert run("visits", "--json").json[0]["answers"] == {"face": "yes", "arm": "no"}
