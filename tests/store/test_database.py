import sqlite3
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from evidence.power_cuts import cut_power
from strokebox.core.errors import InputError
from strokebox.store import chunks, sessions
from strokebox.store import database as database_module
from strokebox.store.database import Database
from support.recordings import store


def test_it_is_durable_and_private(database, home, clock):
    store(database, clock)
    assert [database.value(f"PRAGMA {name}") for name in ("journal_mode", "synchronous")] == [
        "wal",
        2,
    ]
    assert {path.stat().st_mode & 0o077 for path in home.path.glob("strokebox.db*")} == {0}


@given(
    arrays(
        float,
        st.tuples(st.integers(1, 4), st.integers(1, 40)),
        elements=st.integers(-(2**29), 2**29) | st.just(np.nan),
    )
)
def test_the_signal_is_stored_without_loss(steps):
    signal_uv = steps * 0.0223517445
    assert np.array_equal(
        chunks.unpack(chunks.pack(signal_uv, 0.0223517445), *steps.shape, 0.0223517445),
        signal_uv,
        equal_nan=True,
    )


def test_a_damaged_chunk_becomes_a_gap_with_a_warning(database, clock):
    session_id = store(database, clock)
    database.query("UPDATE chunks SET data = substr(data, 1, 99)")
    recording = sessions.load_recording(database, session_id)
    assert np.isnan(recording.signal_uv).all()
    assert "damaged" in recording.warnings[-1]


@pytest.mark.parametrize("page", [0, 4])
def test_a_damaged_database_is_set_aside_and_never_overwritten(home, clock, page):
    for number in (1, 2):
        with Database(home.path) as database:
            store(database, clock)
        with database.path.open("r+b") as stream:
            stream.seek(4096 * page)
            stream.write(b"\xff" * 4096)
        damaged = database.path.read_bytes()
        with Database(home.path, verify=True) as fresh:
            assert (fresh.set_aside.name, sessions.list_sessions(fresh)) == (
                f"strokebox.damaged-{number}.db",
                [],
            )
            assert fresh.set_aside.read_bytes() == damaged


def test_a_migration_is_all_or_nothing_and_a_newer_database_is_left_alone(
    home, clock, tmp_path, monkeypatch
):
    with Database(home.path) as database:
        store(database, clock)
    script, released = tmp_path / "next.sql", database_module.MIGRATIONS
    monkeypatch.setattr(database_module, "MIGRATIONS", (*released, script))
    script.write_text("DELETE FROM sessions; INSERT INTO box VALUES ('id', 'twice');")
    with pytest.raises(sqlite3.IntegrityError):
        Database(home.path)
    script.write_text("ALTER TABLE patients ADD COLUMN ward TEXT;")
    with Database(home.path) as migrated:
        assert len(sessions.list_sessions(migrated)) == 1
    monkeypatch.setattr(database_module, "MIGRATIONS", released)
    with pytest.raises(InputError, match="newer"):
        Database(home.path)


def test_order_does_not_depend_on_the_clock(database, clock):
    clock.set(clock.now().replace(year=2030))
    first = store(database, clock)
    clock.set(clock.now().replace(year=2001))
    assert [store(database, clock), first] == [row.id for row in sessions.list_sessions(database)]


def test_kills_at_random_moments_lose_no_finished_session(tmp_path):
    endings, faults = cut_power(tmp_path / "box", kills=6, seed=1)
    assert faults == []
    assert endings.total() == 6


def test_a_backup_restores_everything_but_secrets_and_keeps_what_it_replaces(
    run, home, clock, tmp_path
):
    home.config_file.write_text('language = "id"')
    home.secrets_file.write_text('token = "hush"')
    with Database(home.path) as database:
        store(database, clock)
        run("backup", backup := tmp_path / "backup.zip")
        before = run("show", "--json").json
        store(database, clock, "budi")
        assert "Stop the box" in run("restore", backup, status=1).err
    home.config_file.unlink()
    run("restore", backup)
    assert (run("show", "--json").json, home.config().language) == (before, "id")
    assert b"hush" not in backup.read_bytes()
    with Database(home.path / "before-restore-1") as replaced, Database(home.path) as restored:
        assert len(sessions.list_sessions(replaced)) == 2
        assert restored.value("PRAGMA journal_mode") == "wal"


def test_a_bad_backup_changes_nothing(run, home, clock, tmp_path):
    with Database(home.path) as database:
        store(database, clock)
    run("backup", good := tmp_path / "good.zip")
    content = good.read_bytes()
    with zipfile.ZipFile(foreign := tmp_path / "foreign.zip", "w") as archive:
        archive.writestr("strokebox.db", "not a database")
        archive.writestr("models/../../../escaped", "")
    for bad in (
        content[:-100],
        content[:5000] + b"\x55" * 9 + content[5009:],
        foreign.read_bytes(),
    ):
        good.write_bytes(bad)
        assert "Nothing was changed" in run("restore", good, status=2).err
    assert len(run("history", "--json").json) == 1
    assert not list(tmp_path.rglob("escaped"))
