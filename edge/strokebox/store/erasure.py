"""Erasing a patient: their name and facts at once, and their signal a little at a time.

SQLite logs every page that it overwrites. Erasing years of signal in one step would need as much
spare room again, and would keep every other writer waiting.
"""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from strokebox.core.disk import writing_whole
from strokebox.store.database import Database
from strokebox.store.ledger import amending
from strokebox.store.patients import Patient

_MOST_STEP_BYTES = 2**22  # about a second on a slow card
_SHARE_OF_FREE_ROOM = 0.25
_RESERVE = "room-for-erasing"
_RESERVE_BYTES = 2**20


def keep_reserve(folder: Path) -> None:
    """Set a little room aside, as even erasing must write, and is how a full card is emptied."""
    path = folder / _RESERVE
    with suppress(OSError):
        if not path.exists() and shutil.disk_usage(folder).free > 4 * _RESERVE_BYTES:
            with writing_whole(path) as stream:
                os.posix_fallocate(stream.fileno(), 0, _RESERVE_BYTES)


def release_reserve(folder: Path) -> None:
    """Call this before the database is opened to erase someone."""
    with suppress(OSError):
        if shutil.disk_usage(folder).free < _RESERVE_BYTES:
            (folder / _RESERVE).unlink()


def begin_erasure(database: Database, patient: Patient) -> None:
    """Mark a patient as erased, for `erasure_steps` to finish.

    Afterwards nothing shows or sends anything of theirs.
    """
    with amending(database) as ledger:
        ledger.erased.add(patient.uuid)
        for table in ("outbox", "scores", "visits", "programmes", "corrections"):
            database.query(f"DELETE FROM {table} WHERE patient = ?", (patient.id,))
        # A session that is still being recorded must not come back with a result.
        database.query(
            "DELETE FROM sessions WHERE patient = ? AND status = 'recording'", (patient.id,)
        )
        database.query(
            "UPDATE sessions SET fingerprint = NULL WHERE patient = ? AND fingerprint NOTNULL",
            (patient.id,),
        )
        database.query(
            "UPDATE patients SET erased = 1, identifier = ?, consent = 0, healthy = 0, "
            "affected = NULL, lesion_side = NULL, notes = '' WHERE id = ?",
            (str(uuid.uuid4()), patient.id),
        )


def erasure_steps(database: Database) -> Iterator[None]:
    """Overwrite what is left of erased patients, yielding after each short transaction."""
    while patient_id := database.value("SELECT id FROM patients WHERE erased"):
        room = shutil.disk_usage(database.folder).free * _SHARE_OF_FREE_ROOM
        with database.transaction():
            _erase_some(database, patient_id, min(_MOST_STEP_BYTES, room))
        # Emptying the log gives other writers their turn, and lets its room be used again.
        database.query("PRAGMA wal_checkpoint(PASSIVE)")
        if not database.value("SELECT id FROM patients WHERE erased"):
            database.query("PRAGMA wal_checkpoint(TRUNCATE)")  # it holds old copies of the pages
        yield


def _erase_some(database: Database, patient_id: int, most_bytes: float) -> None:
    erased_bytes = 0
    while session := database.value("SELECT id FROM sessions WHERE patient = ?", (patient_id,)):
        chunks = database.query(
            "SELECT rowid, length(data) FROM chunks WHERE session = ?", (session,)
        )
        for chunk, size in chunks:
            database.query("DELETE FROM chunks WHERE rowid = ?", (chunk,))
            if (erased_bytes := erased_bytes + size) >= most_bytes:
                return
        erased_bytes += database.value(
            "SELECT total(length(document)) FROM results WHERE session = ?", (session,)
        )
        database.query("DELETE FROM sessions WHERE id = ?", (session,))
        if erased_bytes >= most_bytes:
            return
    database.query("DELETE FROM patients WHERE id = ?", (patient_id,))


def finish_erasures(database: Database) -> None:
    for _ in erasure_steps(database):
        pass


def erase_patient(database: Database, patient: Patient) -> None:
    """Remove everything about a patient, and overwrite the space that it took."""
    begin_erasure(database, patient)
    finish_erasures(database)
