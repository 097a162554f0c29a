import zipfile

import pytest

from strokebox.store.database import Database
from strokebox.store.patients import number_new_patient


@pytest.fixture
def backup(run, tmp_path):
    run("label", "--patient", "ana", "--consent", "yes")
    run("visit", "--patient", "ana", "--signs", "face")
    run("backup", path := tmp_path / "backup.zip")
    return path


def refused(run, path, status=2):
    before = path.read_bytes()
    message = run("backup", path, status=status).err
    assert path.read_bytes() == before
    return message


def test_a_damaged_database_never_replaces_a_good_backup(run, home, backup):
    (home.path / "strokebox.db").write_text("damaged" * 1000)
    assert "No backup was made" in refused(run, backup, status=1)
    assert "no longer has" in refused(run, backup)


def test_a_backup_replaces_only_one_whose_every_record_it_holds(run, backup, tmp_path, monkeypatch):
    with zipfile.ZipFile(other := tmp_path / "photos.zip", "w") as archive:
        archive.writestr("a.jpg", "a")
    assert "not a sound backup" in refused(run, other)
    (older := tmp_path / "older.zip").write_bytes(backup.read_bytes())
    run("visit", "--patient", "ana", "--visit", 1, "--age", 70)
    run("backup", backup)
    monkeypatch.setenv("STROKEBOX_HOME", str(tmp_path / "new card"))
    run("restore", older)
    assert "no longer has (1)" in refused(run, backup)


def test_a_backup_that_reads_back_wrong_replaces_nothing(run, backup, monkeypatch):
    monkeypatch.setattr(zipfile.ZipFile, "testzip", lambda _: "strokebox.db")
    assert "did not read back" in refused(run, backup, status=1)


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_restore_revives_no_consent_number_or_erased_patient(run, home, backup, is_damaged):
    run("label", "--patient", "budi", "--nihss", 2)
    run("backup", backup)
    run("label", "--patient", "ana", "--consent", "no")
    run("erase", "--patient", "budi", "--yes")
    with Database(home.path) as database:
        given = number_new_patient(database).identifier
    if is_damaged:
        (home.path / "strokebox.db").write_text("damaged" * 1000)
    said = run("restore", backup).out
    assert all(words in said for words in ("erased since, and left out: 1", "withdrawn since: 1"))
    assert [(one["patient"], one["consent"]) for one in run("patients", "--json").json] == [
        ("ana", False)
    ]
    with Database(home.path) as database:
        assert number_new_patient(database).identifier != given


def test_a_restore_gives_out_no_visit_number_again(run, backup):
    run("visit", "--patient", "ana", "--signs", "arm")
    run("restore", backup)
    assert run("visit", "--patient", "budi", "--signs", "none", "--json").json["id"] == 3
