"""A restore undoes nothing, and a backup or a restore that is killed is never half done."""

import itertools
import os
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from strokebox.cli.main import main
from strokebox.core.clock import Clock
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_8, mirror_of
from strokebox.simulation.lesion import Lesion
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient
from strokebox.store.visits import begin_visit
from support.recordings import simulate, store


@pytest.fixture
def backup(run, home, tmp_path):
    for name, answer in (("ana", "yes"), ("budi", "no")):
        run("label", "--patient", name, "--consent", answer)
    run("visit", "--patient", "ana", "--signs", "none")
    run("label", "--patient", "ana", "--nihss", 3)
    with Database(home.path) as database:
        store(database, Clock())
    run("backup", path := tmp_path / "backup.zip")
    return path


def listed(run, command, *fields):
    return [tuple(one[name] for name in fields) for one in run(command, "--json").json]


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_restore_brings_back_no_misfiling(run, home, backup, server, is_damaged):
    run("sync", "--url", server.url)
    run("correct", "--visit", 1, "--move-to", "budi")
    if is_damaged:
        (home.path / "strokebox.db").write_text("damaged" * 1000)
    assert "Records that stay moved or deleted: 3" in run("restore", backup).out
    assert listed(run, "visits", "patient", "sessions") == [("budi", [1])]
    assert sorted(listed(run, "patients", "patient", "nihss")) == [("ana", None), ("budi", 3)]
    run("sync", "--url", server.url)
    held = server.all("Encounter") + server.all("Observation") + server.all("DiagnosticReport")
    assert {one["status"] for one in held} == {"entered-in-error"}


@pytest.mark.parametrize(("is_damaged", "name"), [(False, "citra"), (True, "UNKNOWN-")])
def test_a_record_stays_with_a_patient_whom_the_backup_lacks(run, home, backup, is_damaged, name):
    run("label", "--patient", "citra", "--new")
    run("correct", 1, "--move-to", "citra")
    run("correct", "--visit", 1, "--delete")
    if is_damaged:
        (home.path / "strokebox.db").write_text("damaged" * 1000)
    assert ("UNKNOWN" in run("restore", backup).out) == is_damaged
    ((patient,),) = listed(run, "history", "patient")
    assert (patient.startswith(name), listed(run, "visits", "id")) == (True, [])


def test_a_restore_keeps_later_answers_and_referrals_and_counts_what_it_leaves(run, backup):
    run("visit", "--patient", "ana", "--visit", 1, "--signs", "arm")
    run("label", "--patient", "ana", "--nihss", 9, "--correct", "--affected", "right")
    run("visit", "--patient", "citra", "--signs", "face")
    run("visit", "--patient", "dewi", "--signs", "none")
    assert "ONLY in the earlier data: 1" in run("restore", backup).out
    assert listed(run, "visits", "id", "patient", "refer") == [
        (2, "citra", "now"),
        (1, "ana", "now"),
    ]
    assert ("ana", 9, "right") in listed(run, "patients", "patient", "nihss", "affected")


def test_a_restore_brings_back_no_weaker_setting(run, home, tmp_path):
    home.config_file.write_text("[sync]\nallow_http = true")
    run("backup", older := tmp_path / "older.zip")
    home.config_file.write_text("[backup]\n" + run("backup-key", tmp_path / "key").out)
    assert "differs in: sync.allow_http, backup.public_key" in run("restore", older).err
    run("backup", later := tmp_path / "later.zip.age")
    assert later.read_bytes().startswith(b"age-encryption.org/")
    home.config_file.write_text("")
    run("restore", older)
    assert not home.config().sync.allow_http
    assert "NOT encrypted" in run("backup", tmp_path / "plain.zip.age").err


@pytest.mark.parametrize(("key", "is_warned"), [("", True), ("other", True), ("hush", False)])
def test_a_new_card_without_the_sites_key_is_told_loudly(run, home, tmp_path, key, is_warned):
    def give_key(text):
        home.secrets_file.touch(mode=0o600)
        home.secrets_file.write_text(f'site_key = "{text}"')

    home.config_file.write_text('[sync]\nsite = "ward"')
    give_key("hush")
    run("backup", path := tmp_path / "backup.zip")
    shutil.rmtree(home.path)
    home.path.mkdir()
    give_key(key)
    assert ("site_key" in run("restore", path).err) == is_warned
    assert home.config().sync.site == "ward"


def test_a_database_that_opens_but_fails_its_check_is_neither_backed_up_nor_restored(
    run, home, backup, tmp_path
):
    with closing(sqlite3.connect(home.path / "strokebox.db", isolation_level=None)) as raw:
        raw.execute("PRAGMA ignore_check_constraints = ON")
        raw.execute("UPDATE sessions SET status = 'flipped bits'")
    with zipfile.ZipFile(spoilt := tmp_path / "spoilt.zip", "w") as archive:
        archive.write(home.path / "strokebox.db", "strokebox.db")
    assert "integrity check" in run("backup", tmp_path / "new.zip", status=1).err
    assert "is damaged" in run("restore", spoilt, status=2).err


def is_killed_at(step, *words):
    """Run a command in a process that dies, with no clean-up, before that change to a folder."""
    if (child := os.fork()) == 0:
        steps = itertools.count(1)

        def dying(change):
            return lambda *arguments, **options: (
                os._exit(9) if next(steps) == step else change(*arguments, **options)
            )

        for name in ("rename", "replace", "link", "unlink", "rmdir"):
            setattr(os, name, dying(getattr(os, name)))
        try:
            os._exit(main(list(map(str, words))))
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, 9)
    return status == 9


# The child runs one command and exits, so it needs no lock that another thread could hold.
forks = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


@forks
@pytest.mark.parametrize("is_encrypted", [False, True])
def test_a_killed_backup_leaves_the_old_one_and_its_parts_go_with_the_next(
    run, home, backup, tmp_path, is_encrypted
):
    public_key = run("backup-key", tmp_path / "key").out
    home.config_file.write_text(f"[backup]\n{public_key}" * is_encrypted)
    (stick := tmp_path / "stick").mkdir()
    for step in itertools.count(1):
        target = stick / f"{step}.age" if is_encrypted else Path(shutil.copy(backup, stick))
        if not is_killed_at(step, "backup", target):
            break
        assert is_encrypted or zipfile.ZipFile(target).testzip() is None
        run("backup", stick / f"next-{step}")
        assert list(tmp_path.rglob(".part-*")) == []
    assert step > 4


@forks
@pytest.mark.parametrize("has_config", [False, True])
def test_a_killed_restore_leaves_the_old_state_or_the_new_one(
    run, home, tmp_path, monkeypatch, has_config
):
    def make(folder, name, config):
        monkeypatch.setenv("STROKEBOX_HOME", str(folder))
        run("label", "--patient", name, "--new")
        (folder / "protocols").mkdir()
        (folder / "protocols" / name).touch()
        if config:
            (folder / "config.toml").write_text(f'[referral]\nplace = "{name}"')

    def state(folder):
        names = listed(run, "patients", "patient")
        config = folder / "config.toml"
        place = config.read_text()[-4:-1] if config.exists() else None
        return names, os.listdir(folder / "protocols"), place  # noqa: PTH208

    make(home.path, "new", config=True)
    run("backup", path := tmp_path / "backup.zip")
    old = ([("old",)], ["old"], "old" if has_config else None)
    new = ([("new",)], ["new"], "old" if has_config else "new")
    found = []
    for step in itertools.count(1):
        make(folder := tmp_path / f"card-{step}", "old", has_config)
        was_killed = is_killed_at(step, "restore", path)
        found.append(state(folder))
        if not was_killed:
            break
        if found[-1] == new:
            with Database(folder / "before-restore-1") as before:
                assert before.value("SELECT identifier FROM patients") == "old"
    assert [one for one, _ in itertools.groupby(found)] == [old, new]
    assert found.count(new) > 5


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_restore_brings_back_no_wrong_reading_of_a_file(run, home, tmp_path, is_damaged):
    signal_uv = simulate(lesion=Lesion(BrainSide.LEFT)).signal_uv
    np.savetxt(path := tmp_path / "bare.csv", signal_uv.T, "%.2f", ",")
    command = ["import", path, "--patient", "ana", "--rate", 128, "--unit", "uV", "--channels"]
    run(*command, ",".join(map(mirror_of, CYTON_8)))
    run("backup", older := tmp_path / "older.zip")
    run(*command, ",".join(CYTON_8))
    run("label", "--patient", "budi", "--new")
    run("correct", 1, "--move-to", "budi")
    if is_damaged:
        (home.path / "strokebox.db").write_text("damaged" * 1000)
    run("restore", older)
    assert listed(run, "history", "patient", "side") == [("budi", "left")] * (not is_damaged)


def test_a_restore_keeps_a_record_that_was_moved_to_an_erased_patients_id(run, backup):
    run("erase", "--patient", "budi", "--yes")
    run("label", "--patient", "budi", "--new")
    run("correct", "--visit", 1, "--move-to", "budi")
    run("restore", backup)
    assert listed(run, "history", "patient") == [("budi",)]


def test_what_was_entered_on_a_new_card_outranks_the_backup(run, home, backup):
    run("label", "--patient", "ana", "--affected", "right")
    run("backup", backup)
    shutil.rmtree(home.path)
    run("label", "--patient", "ana", "--affected", "left")
    run("visit", "--patient", "ana", "--signs", "face")
    run("label", "--patient", "citra", "--new")
    assert "Later patients, who are now ONLY in the earlier data: 1" in run("restore", backup).out
    assert ("ana", "left", 3) in listed(run, "patients", "patient", "affected", "nihss")
    assert listed(run, "visits", "patient", "refer") == [("ana", "now"), ("ana", None)]


def test_settings_with_a_mistake_in_them_are_not_replaced_by_older_ones(run, home, backup):
    home.config_file.write_text(
        mistaken := '[referral]\nphone = 112\n[backup]\npublic_key = "age1"'
    )
    assert "has a mistake in it" in run("restore", backup).err
    assert home.config_file.read_text() == mistaken


def test_a_visit_that_a_move_left_empty_stays_gone(run, database, clock, tmp_path):
    begin_visit(database, ensure_patient(database, "ana").id, clock.moment())
    store(database, clock)
    run("backup", path := tmp_path / "backup.zip")
    run("label", "--patient", "budi", "--new")
    run("correct", 1, "--move-to", "budi")
    assert listed(run, "visits", "id") == []
    run("backup", path)


@pytest.mark.parametrize(("table", "refer"), [("chunks", "now"), ("visits", None)])
def test_a_database_that_is_damaged_in_one_place_does_not_stop_a_restore(
    run, home, backup, table, refer
):
    run("visit", "--patient", "ana", "--visit", 1, "--signs", "arm")
    with Database(home.path) as database:
        page = database.value("SELECT rootpage FROM sqlite_master WHERE name = ?", (table,))
    with database.path.open("r+b") as stream:
        stream.seek(4096 * (page - 1))
        stream.write(b"\xff" * 4096)
    assert ("after the backup is lost" in run("restore", backup).err) == (refer is None)
    assert listed(run, "visits", "refer") == [(refer,)]
    run("export", 1, "-o", backup.with_suffix(".edf"))
