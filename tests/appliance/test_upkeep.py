"""Backups and upgrades, from the buttons and from the command line."""

import os
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from strokebox.appliance import backups
from strokebox.appliance.panel.upkeep.menus import upkeep_notices
from strokebox.core.disk import writing_whole
from strokebox.site import backup_encryption
from strokebox.site.backup import back_up
from strokebox.sync.stick_place import is_stick
from support.box import make_box, operate
from support.recordings import queue_sessions

DAY_S = 24 * 3600


@pytest.fixture
def stick(home, tmp_path, monkeypatch):
    """A test can mount nothing, so this one is only said to be another disk."""
    (folder := tmp_path / "stick").mkdir()
    (folder / "other.txt").touch()
    monkeypatch.setattr(backups, "why_unsafe", lambda *_: None)
    home.config_file.write_text(f'[display]\nkind = "hd44780"\n[sync]\nstick = "{folder}"\n')
    return folder


@pytest.fixture
def key(run, home, stick, tmp_path):
    setting = run("backup-key", path := tmp_path / "clinic.key").out
    home.config_file.write_text(f"{home.config_file.read_text()}[backup]\n{setting}")
    return path


@pytest.fixture(params=["en", "id"])
def press(request, home, clock):
    def follow(*script):
        home.config_file.write_text(f'language = "{request.param}"\n{home.config_file.read_text()}')
        operate(box := make_box(home, clock, [">Upkeep", *script], home.config()))
        renderer, seen = box.panel.display.renderer, box.panel.seen
        assert [one for one in seen if not renderer.fits(one) or renderer.is_shortened(one)] == []

    return follow


def is_reminding(home, clock, database):
    return "Backup is due" in upkeep_notices(make_box(home, clock, [], home.config()), database)


def test_the_buttons_back_up_to_the_stick(run, press, stick, database, clock):
    queue_sessions(database, clock, ["ana"])
    clock.sleep(8 * DAY_S)
    press(">Back up", ">Yes", "Backup verified")
    (path,) = stick.glob("strokebox-*-2026-03-10-1.zip")
    assert "strokebox.db" in zipfile.ZipFile(path).namelist()
    assert backups.records_at_risk(database) == 0


def test_an_empty_mount_point_is_no_stick(run, press, stick):
    (stick / "other.txt").unlink()
    press(">Back up", "No stick found")
    assert "no stick" in run("backup", status=2).err
    assert list(stick.iterdir()) == []


def test_a_folder_where_sticks_are_mounted_is_none_even_with_files_in_it(tmp_path, monkeypatch):
    (tmp_path / "media/strokebox/left-behind").mkdir(parents=True)
    monkeypatch.setattr(
        "strokebox.sync.stick_place._MOUNTS_GO_UNDER", (tmp_path / "media", Path("/proc"))
    )
    assert (is_stick(tmp_path / "media/strokebox"), is_stick(Path("/proc/sys"))) == (False, True)


def test_the_reminder_comes_with_age_or_with_numbers_and_only_for_new_records(
    home, stick, database, clock
):
    def after(days, names):
        queue_sessions(database, clock, names)
        clock.sleep(days * DAY_S)
        return is_reminding(home, clock, database)

    assert [after(30, []), after(6, ["ana"]), after(1, [])] == [False, False, True]
    backups.make_backup(database, home.config().backup, stick / "a.zip", clock)
    assert [after(30, []), after(0, ["budi"])] == [False, True]
    backups.make_backup(database, home.config().backup, stick / "b.zip", clock)
    assert [after(0, ["citra"] * 19), after(0, ["citra"])] == [False, True]


def test_a_backup_in_tmp_or_on_the_card_is_warned_of_and_does_not_count(
    run, home, database, clock, tmp_path, monkeypatch
):
    queue_sessions(database, clock, ["ana"])
    assert "system empties" in backups.why_unsafe(Path("/tmp/box.zip"), home.path)
    monkeypatch.setattr(backups, "_EMPTIED", ())
    assert "same disk" in run("backup", tmp_path / "box.zip").err
    assert backups.records_at_risk(database) == 1


def test_an_encrypted_backup_opens_only_with_its_key(run, home, key, stick, clock, tmp_path):
    run("label", "--patient", "Ana Secret", "--consent", "yes")
    run("backup")
    (path,) = stick.glob("*.age")
    content = path.read_bytes()
    assert b"Secret" not in content
    assert not list(home.path.glob(".part*"))
    assert "needs a new name" in run("backup", path, status=2).err
    for lost in home.path.glob("strokebox.db*"):
        lost.unlink()
    assert "--key" in run("restore", path, status=2).err
    assert "not the key file" in run("restore", path, "--key", home.config_file, status=2).err
    run("backup-key", other := tmp_path / "other.key")
    (cut := tmp_path / "cut.age").write_bytes(content[:-20])
    for backup, key_file in ((path, other), (cut, key)):
        assert "Nothing was changed" in run("restore", backup, "--key", key_file, status=2).err
    assert "exists" in run("backup-key", key, status=2).err
    run("restore", path, "--key", key)
    assert "Ana Secret" in run("patients").out


def test_an_encrypted_backup_does_not_bring_back_someone_erased(run, key, stick):
    run("label", "--patient", "Ana Secret", "--consent", "yes")
    run("backup")
    run("erase", "--patient", "Ana Secret", "--yes")
    assert "left out: 1" in run("restore", *stick.glob("*.age"), "--key", key).out
    assert "Ana Secret" not in run("patients").out


def test_neither_kind_of_backup_replaces_the_other(run, home, key, stick):
    run("backup", encrypted := stick / "a")
    settings = home.config_file.read_text()
    home.config_file.write_text("")
    run("backup", plain := stick / "b")
    before = encrypted.read_bytes(), plain.read_bytes()
    run("backup", encrypted, status=2)
    home.config_file.write_text(settings)
    run("backup", plain, status=2)
    assert (encrypted.read_bytes(), plain.read_bytes()) == before


def test_an_encrypted_backup_gets_its_name_only_once_it_has_read_back(run, key, stick, monkeypatch):
    def power_cut(*_):
        named.extend(stick.glob("*.age"))
        raise KeyboardInterrupt

    named = []
    monkeypatch.setattr(backup_encryption, "_reads_back", power_cut)
    run("backup", status=130)
    assert named == []


def test_an_encrypted_backup_leaves_a_file_that_appeared_meanwhile(run, key, stick, monkeypatch):
    def beside_another_writer(*arguments):
        back_up(*arguments)
        target.write_text("another backup")

    target = stick / "box.zip.age"
    monkeypatch.setattr(backup_encryption, "back_up", beside_another_writer)
    assert "needs a new name" in run("backup", target, status=2).err
    assert target.read_text() == "another backup"


def test_an_encrypted_backup_that_does_not_read_back_is_not_kept(run, key, stick, monkeypatch):
    @contextmanager
    def losing_the_end(path):
        with writing_whole(path) as stream:
            yield stream
        os.truncate(path, path.stat().st_size - 1)

    monkeypatch.setattr(backup_encryption, "writing_whole", losing_the_end)
    assert "did not read back" in run("backup", status=1).err
    assert [path.name for path in stick.iterdir()] == ["other.txt"]


def test_a_wrong_public_key_never_gives_a_plain_backup(run, home, stick):
    home.config_file.write_text(f'{home.config_file.read_text()}[backup]\npublic_key = "age1x"')
    assert "backup-key" in run("backup", status=2).err
    assert [path.name for path in stick.iterdir()] == ["other.txt"]


@pytest.mark.parametrize(
    ("outcome", "words"),
    [
        ("refused", "The box does not know its key."),
        ("failed", "Upgrade failed"),
        (None, "Upgrade failed"),
    ],
)
def test_the_buttons_ask_for_an_upgrade_and_tell_how_it_ended(
    press, stick, clock, tmp_path, monkeypatch, outcome, words
):
    for folder in (stick / "strokebox-bundle", tmp_path / "run", tmp_path / "run-upgrade"):
        folder.mkdir()
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path / "run"))
    request, written = tmp_path / "run/upgrade", tmp_path / "run-upgrade/outcome"
    written.write_text("installed")  # by an earlier one

    def act_as_the_unit(_seconds):
        if outcome:
            written.write_text("running" if request.exists() else outcome)
            request.unlink(missing_ok=True)

    clock.sleep = act_as_the_unit
    press(">Upgrade", ">Yes", words)
    assert not request.exists()
