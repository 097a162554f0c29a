"""release-3.zip holds what version 0.3.0 wrote for simulated people, with keys made for it alone.

Its encrypted backup has a day of ana's practice, a visit of budi's with its outcome, and a session
that was moved to citra. dewi withdrew their consent. Beside it are a stick with its receipt and a
programme, the ledger, the PIN 2468, a settings file, and what the commands printed.
"""

import hashlib
import json
import shutil
import zipfile
from pathlib import Path

import pytest

from formats.test_releases import assert_holds
from strokebox.site.backup_encryption import opened_backup
from strokebox.site.staff_pin import StaffPin
from strokebox.store.database import Database
from strokebox.store.ledger import amending
from strokebox.store.sessions import load_recording


def unzip(name, folder):
    with zipfile.ZipFile(Path(__file__).with_name(name)) as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture
def frozen(tmp_path):
    return unzip("release-3.zip", tmp_path / "frozen")


@pytest.fixture
def restored(run, frozen):
    run("restore", frozen / "backup.zip.age", "--key", frozen / "backup-test.key")
    return frozen


def test_its_encrypted_backup_gives_back_every_record_and_sample(restored, run, home):
    released = json.loads((restored / "printed.json").read_text())
    for command, printed in released["printed"].items():
        assert_holds(run(*command.split(), "--json").json, printed)
    with Database(home.path) as database:
        for session, digest in released["signal_sha256"].items():
            signal_uv = load_recording(database, int(session)).signal_uv
            assert hashlib.sha256(signal_uv.astype("<f8").tobytes()).hexdigest() == digest
    (day,) = run("trend", "--patient", "ana", "--json").json["practice"]["days"]
    assert (day["date"], day["repetitions"], day["feeling"]) == ("2026-03-02", 12, "fine")


def test_its_settings_reference_protocol_and_programme_are_used(restored, run, home):
    config = home.config()
    assert (config.time_zone, config.rehabilitation.decoder) == ("Asia/Jakarta", "paper")
    assert (config.pins.count, config.storage.keep_days) == (12, 90)
    assert "Short pinch" in run("protocols").out
    again = run("show", 1, "--again", "--json").json
    assert (again["side"], again["reference"]["name"]) == ("left", "site-cyton-eyes-closed")
    (programme,) = (restored / "stick").glob("*.toml")
    assert run("programme", programme, "--json").json["exercise"][0]["goal"] == 12
    run("settings", restored / "strokebox-settings.txt")
    assert home.config().time_zone == "Asia/Makassar"


def test_its_stick_is_uploaded(frozen, run, server):
    run(
        "stick", "upload", frozen / "stick", "--key", frozen / "stick-test.key", "--url", server.url
    )
    (encounter,) = server.all("Encounter")
    assert encounter["priority"]["coding"][0]["code"] == "refer_now"
    statuses = sorted(report["status"] for report in server.all("DiagnosticReport"))
    assert statuses == ["entered-in-error", "preliminary"]


def test_its_receipt_is_taken(frozen, run, home):
    with (
        opened_backup(frozen / "backup.zip.age", frozen / "backup-test.key", frozen) as plain,
        zipfile.ZipFile(plain) as archive,
    ):
        archive.extractall(home.path)
    assert run("stick", "receipt", frozen / "stick", "--json").json == {"sent": 4}


def test_its_ledger_and_pin_are_read(frozen, home, database, clock):
    for name in ("ledger.json", "staff-pin.json"):
        shutil.copy(frozen / name, home.path)
    with amending(database) as ledger:
        assert len(ledger.withdrawn) == 1
    assert [StaffPin(home, clock).check(pin) for pin in ("2469", "2468")] == ["wrong", "right"]


def test_release_2s_encrypted_backup_is_restored(run, tmp_path):
    folder = unzip("release-2-encrypted.zip", tmp_path)
    run("restore", folder / "backup.zip.age", "--key", folder / "backup-test.key")
    (visit,) = run("visits", "--json").json
    assert (visit["patient"], visit["refer"], visit["weak_side"]) == ("ana", "now", "left")
