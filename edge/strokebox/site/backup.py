"""All of a box's data in one zip file, and back again. Secrets are left out."""

import os
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from strokebox.core.disk import make_private_folder, sync_folder, unused_name, writing_whole
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.text import unreadable
from strokebox.store.database import FILE_NAME, MIGRATIONS, Database
from strokebox.store.ledger import amending

_KEPT = ("config.toml", "protocols", "references", "models")
_IDENTITIES = {
    "patients": "id, uuid",
    "sessions": "id, started_at",
    "chunks": "session, first_sample, samples",
    "results": "id, session, length(document)",
    "scores": "id, uuid",
    "visits": "id, moment",
    "opinions": "id, recorded_at",
    "corrections": "id, uuid",
    "days": "id, moment",
}
_SPARE_BYTES = 20 * 10**6


def _require_room(folder: Path, size: int) -> None:
    if (free := shutil.disk_usage(folder).free) < size + _SPARE_BYTES:
        raise DeviceError(
            f"{folder} has {free // 10**6} MB free, "
            f"and {(size + _SPARE_BYTES) // 10**6} MB are needed. "
            "Make room, or use another disk."
        )


def _records(snapshot: Path) -> set[tuple[object, ...]]:
    """Name everything in a database that could be lost."""
    with closing(sqlite3.connect(snapshot)) as connection:
        tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
        records = set(connection.execute("SELECT 'box', value FROM box WHERE name = 'id'"))
        for table in tables & _IDENTITIES.keys():
            records |= set(
                connection.execute(f"SELECT ?, {_IDENTITIES[table]} FROM {table}", (table,))
            )
        if "visits" in tables:  # a later revision of a visit stands for the earlier ones
            for number, last in connection.execute("SELECT id, revision FROM visits"):
                records |= {("revision", number, revision) for revision in range(last)}
        return records


def _require_contained(target: Path, snapshot: Path, names: set[str]) -> None:
    """An older backup may be replaced only by one that holds all that it holds."""
    older = snapshot.with_name("older")
    try:
        _unpack(target, older)
        _check_database(older / FILE_NAME, target)
        with zipfile.ZipFile(target) as archive:
            lacking = len(set(archive.namelist()) - names)
    except InputError:
        raise InputError(
            f"{target} exists, and is not a sound backup. Choose another name."
        ) from None
    if lacking := lacking + len(_records(older / FILE_NAME) - _records(snapshot)):
        raise InputError(
            f"{target} holds records or files that this box no longer has ({lacking}), "
            "and was left as it is. Choose another name."
        )
    shutil.rmtree(older)


def _write_archive(path: Path, sources: dict[str, Path]) -> None:
    """Write it, then read it back from the disk itself."""
    with (
        writing_whole(path) as stream,
        zipfile.ZipFile(stream, "w", strict_timestamps=False) as archive,
    ):
        for name, source in sources.items():
            archive.write(source, name)
    try:
        with path.open("rb") as written, zipfile.ZipFile(written) as archive:
            os.posix_fadvise(written.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            is_sound = archive.testzip() is None and archive.namelist() == list(sources)
    except zipfile.BadZipFile:
        is_sound = False
    if not is_sound:
        raise DeviceError("The backup did not read back as it was written. Use another disk.")


def back_up(database: Database, target: Path) -> None:
    """This is safe while a session is being recorded. `target` changes only if all goes well."""
    home, is_device = database.folder, target.exists() and not (target.is_file() or target.is_dir())
    if database.set_aside:
        raise DeviceError(
            "No backup was made of the new, empty database. Restore the last good backup."
        )
    if target.is_dir():
        raise InputError(f"{target} is a folder. Name a file in it, such as {target}/box.zip")
    target = target if is_device else target.resolve()
    # The work is done beside the target, so that a box with a full card can still be backed up.
    make_private_folder(beside := home if is_device else target.parent)
    _require_room(
        beside, 2 * database.value("PRAGMA page_count") * database.value("PRAGMA page_size")
    )
    with tempfile.TemporaryDirectory(dir=beside, prefix=".part-") as name:
        snapshot, archive = Path(name) / FILE_NAME, Path(name) / "backup.zip"
        database.query("VACUUM INTO ?", (str(snapshot),))
        if _inspect(snapshot)[0] != "ok":
            raise DeviceError("The database fails its integrity check, so no backup was made.")
        kept = (path for name in _KEPT for path in [home / name, *sorted((home / name).rglob("*"))])
        sources = {FILE_NAME: snapshot} | {
            path.relative_to(home).as_posix(): path for path in kept if path.is_file()
        }
        if target.is_file() and target.stat().st_size:
            _require_contained(target, snapshot, set(sources))
        _write_archive(archive, sources)
        if is_device:
            with archive.open("rb") as source, writing_whole(target) as device:
                shutil.copyfileobj(source, device)
        else:
            archive.replace(target)
            sync_folder(beside)


@dataclass(frozen=True)
class Restored:
    before: Path  # the folder that holds what was there
    erased: int  # patients in the backup who have been erased since, and were left out
    withdrawn: int  # patients who have withdrawn their consent since


def _carry_over(present: Database, restored: Database) -> tuple[int, int]:
    """Keep what people have decided since the backup, and never give out a number again."""
    with amending(present) as ledger:
        refusing = present.query("SELECT uuid, identifier FROM patients WHERE consent = 0")
        ledger.withdrawn |= {row["uuid"] for row in refusing}
        box, last = present.recall("id"), int(present.recall("last_number") or 0)
        ledger.last_numbers[box] = max(last, ledger.last_numbers.get(box, 0))
    erased, withdrawn, names = 0, 0, {row["identifier"] for row in refusing}
    with restored.transaction():
        for number, key, name, consent in restored.query(
            "SELECT id, uuid, identifier, consent FROM patients"
        ):
            if key in ledger.erased:
                restored.query("DELETE FROM patients WHERE id = ?", (number,))
                erased += 1
            elif (key in ledger.withdrawn or name in names) and consent != 0:
                restored.query("UPDATE patients SET consent = 0 WHERE id = ?", (number,))
                withdrawn += 1
        last = max(
            int(restored.recall("last_number") or 0),
            ledger.last_numbers.get(restored.recall("id"), 0),
        )
        restored.remember("last_number", str(last))
        # Printed notes and open pages name sessions, visits and patients by these numbers.
        for table, used in present.query("SELECT name, seq FROM sqlite_sequence"):
            if not restored.query(
                "UPDATE sqlite_sequence SET seq = max(seq, ?) WHERE name = ? RETURNING seq",
                (used, table),
            ):
                restored.query("INSERT INTO sqlite_sequence VALUES (?, ?)", (table, used))
    return erased, withdrawn


def restore(home: Path, backup: Path) -> Restored:
    with Database(home) as database, tempfile.TemporaryDirectory(dir=home, prefix=".part-") as name:
        staged = Path(name)
        _unpack(backup, staged)
        _check_database(staged / FILE_NAME, backup)
        with database.alone():
            with Database(staged) as restored:
                erased, withdrawn = _carry_over(database, restored)
            database.connection.close()
            before = unused_name(home, "before-restore-{}")
            before.mkdir(mode=0o700)
            for entry in (f"{FILE_NAME}-wal", f"{FILE_NAME}-shm", FILE_NAME, *_KEPT):
                if (home / entry).exists():
                    (home / entry).rename(before / entry)
                if (staged / entry).exists():
                    (staged / entry).rename(home / entry)
            sync_folder(home)
    return Restored(before, erased, withdrawn)


def _unpack(backup: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(backup) as archive:
            if FILE_NAME not in archive.namelist():
                raise InputError(f"{backup} is not a Strokebox backup. Nothing was changed.")
            make_private_folder(folder)
            _require_room(folder, sum(member.file_size for member in archive.infolist()))
            for member in archive.infolist():
                parts = PurePosixPath(member.filename).parts
                if (
                    not member.is_dir()
                    and parts
                    and parts[0] in (FILE_NAME, *_KEPT)
                    and ".." not in parts
                ):
                    with (
                        archive.open(member) as source,
                        writing_whole(folder.joinpath(*parts)) as copy,
                    ):
                        shutil.copyfileobj(source, copy)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(
            f"{backup} is damaged or is no backup ({error}). Nothing was changed."
        ) from error
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise unreadable(backup, error) from error


def _inspect(path: Path) -> tuple[str, int]:
    """Return the verdict of the integrity check, and the schema's version."""
    try:
        with closing(sqlite3.connect(path)) as connection:
            (verdict,) = connection.execute("PRAGMA integrity_check").fetchone()
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            connection.execute("PRAGMA journal_mode = WAL")  # a snapshot does not keep the mode
    except sqlite3.DatabaseError as error:
        return str(error), 0
    return verdict, version


def _check_database(path: Path, backup: Path) -> None:
    verdict, version = _inspect(path)
    if verdict != "ok" or version == 0:
        raise InputError(f"The database in {backup} is damaged. Nothing was changed.")
    if version > len(MIGRATIONS):
        raise InputError(f"{backup} is from a newer Strokebox. Upgrade this one first.")
