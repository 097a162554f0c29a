import base64
import json
import os
import sys
from pathlib import Path

import pyrage
import pytest

from strokebox.store.database import Database
from strokebox.sync import stick_files
from support.recordings import queue_sessions


@pytest.fixture
def stick(run, home, database, clock, tmp_path):
    home.config_file.write_text("[sync]\n" + run("stick", "keygen", tmp_path / "key").out)
    queue_sessions(database, clock, ["ana", "budi", "citra"])
    (folder := tmp_path / "stick").mkdir()
    assert run("stick", "write", folder, "--json").json == {"written": 3}
    return folder


@pytest.fixture
def upload(run, stick, tmp_path, monkeypatch):
    def from_the_laptop(url, key="key", status=0):
        with monkeypatch.context() as laptop:
            laptop.setenv("STROKEBOX_HOME", str(tmp_path / "laptop"))
            return run(
                "stick", "upload", stick, "--key", tmp_path / key, "--url", url, status=status
            )

    return from_the_laptop


def synced(run):
    return [session["synced"] for session in reversed(run("history", "--json").json)]


def test_the_round_trip_marks_exactly_what_arrived(run, stick, upload, server, proxy):
    assert b"Bundle" not in next(stick.iterdir()).read_bytes()
    proxy.behave = lambda exchange: exchange.pass_on() if len(proxy.seen) < 3 else exchange.cut()
    upload(proxy.url, status=1)
    assert synced(run) == [False] * 3
    run("stick", "receipt", stick)
    assert synced(run) == [True, True, False]
    upload(server.url)
    assert run("stick", "receipt", stick, "--json").json == {"sent": 1}
    assert (synced(run), len(server.all("DiagnosticReport"))) == ([True] * 3, 3)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[:-300] + content[-300:].swapcase(),
        lambda content: content[: len(content) // 2],
        lambda content: b"".join(content.splitlines(keepends=True)[1:]),
        lambda content: b"".join(content.splitlines(keepends=True)[:-1]),
        lambda content: b"",
    ],
)
def test_damaged_records_are_refused_whole(run, stick, upload, server, damage):
    (path,) = stick.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert "Write the stick again" in upload(server.url, status=2).err
    assert server.all("Patient") == []
    assert "no receipt" in run("stick", "receipt", stick, status=2).err


def test_records_are_not_written_to_an_empty_mount_point(run, home, stick, tmp_path):
    (mount_point := tmp_path / "mount").mkdir()
    home.config_file.write_text(f'{home.config_file.read_text()}stick = "{mount_point}"')
    assert "no stick" in run("stick", "write", mount_point, status=2).err
    assert list(mount_point.iterdir()) == []


def test_what_goes_on_a_stick_is_synced_under_its_last_name(run, stick, monkeypatch):
    synced_paths = []
    monkeypatch.setattr(
        os, "fsync", lambda file: synced_paths.append(Path(f"/proc/self/fd/{file}").readlink())
    )
    run("stick", "write", stick)
    run("backup", stick / "box.zip")
    assert set(stick.iterdir()) <= set(synced_paths)


def test_another_clinics_key_opens_nothing(run, upload, server, tmp_path):
    run("stick", "keygen", tmp_path / "other")
    assert "another key" in upload(server.url, key="other", status=2).err
    assert "exists" in run("stick", "keygen", tmp_path / "key", status=2).err


def test_a_damaged_or_foreign_receipt_marks_nothing(run, stick, upload, server, database, tmp_path):
    upload(server.url)
    (receipt,) = stick.glob("*.receipt")
    genuine = receipt.read_bytes()
    receipt.write_bytes(genuine[:-1] + bytes([genuine[-1] ^ 1]))
    run("stick", "receipt", stick, status=2)
    receipt.write_bytes(genuine)
    with Database(tmp_path / "other box") as other:
        database.remember("secret", other.recall("secret"))
    run("stick", "receipt", stick, status=2)
    assert synced(run) == [False] * 3


def test_a_receipt_does_not_mark_other_records_that_took_the_same_numbers(
    run, stick, upload, server, database, clock
):
    upload(server.url)
    for table in ("patients", "sqlite_sequence"):  # as restoring an older backup would
        database.query(f"DELETE FROM {table}")
    queue_sessions(database, clock, ["dewi"])
    assert run("stick", "receipt", stick, "--json").json == {"sent": 0}


def test_each_line_is_an_age_file_for_the_clinics_key(tmp_path):
    # A pair that pyrage made, and its private half in the form of `stick keygen`.
    identity = pyrage.x25519.Identity.from_str(
        "AGE-SECRET-KEY-1FA66GDWV3KXFM00MW0FAY387YHNEWEQ3LE4PGXECQARVNMHG6SZQ8X9DJE"
    )
    (key := tmp_path / "known").write_text(
        "strokebox-private-4f75a435cc8d8c9dbdfb73d3d244fe25e7976411fe6a141b380746c9eee8d404"
    )
    public_key = stick_files.parse_public_key(
        "strokebox-public-3f8911da9091f9d248fa65e15296714d1da7bf4f3744ecd9d33164797f93714c"
    )
    record = stick_files.Record(7, "stamp", {"resourceType": "Bundle"})
    stick_files.write_records(path := tmp_path / "a.records", [record], public_key, bytes(32))
    first, last = (
        json.loads(pyrage.decrypt(base64.b64decode(line), [identity]))
        for line in path.read_bytes().splitlines()
    )
    assert (first["entry"], last["records"], last["format"]) == (7, 1, 2)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n \r\n"))  # as an editor might
    assert list(stick_files.read_records(path, stick_files.read_private_key(key))[1]) == [record]


def test_a_box_without_age_still_makes_the_round_trip(run, stick, upload, server, monkeypatch):
    with monkeypatch.context() as box:
        box.setitem(sys.modules, "pyrage", None)
        run("stick", "write", stick)
    upload(server.url)
    monkeypatch.setitem(sys.modules, "pyrage", None)
    assert run("stick", "receipt", stick, "--json").json == {"sent": 3}


def test_a_key_of_zeros_is_refused_by_name(run, home, stick):
    home.config_file.write_text(f'[sync]\npublic_key = "strokebox-public-{"0" * 64}"')
    assert "Set public_key" in run("stick", "write", stick, status=2).err
