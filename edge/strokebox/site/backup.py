"""All of a box's data in one zip file, and back again. Secrets are left out."""

import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from contextlib import closing
from pathlib import Path, PurePosixPath

from strokebox.core.disk import sync_folder, unused_name, writing_whole
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.text import unreadable
from strokebox.store.database import FILE_NAME, MIGRATIONS, Database

_KEPT = ("config.toml", "protocols", "references", "models")
_SPARE_BYTES = 20 * 10**6


def _require_room(folder: Path, size: int) -> None:
    if (free := shutil.disk_usage(folder).free) < size + _SPARE_BYTES:
        raise DeviceError(
            f"{folder} has {free // 10**6} MB free, "
            f"and {(size + _SPARE_BYTES) // 10**6} MB are needed. "
            "Make room, or use another disk."
        )


def back_up(database: Database, target: Path) -> None:
    """This is safe while a session is being recorded."""
    home = database.folder
    if target.exists() and target.is_file() and not zipfile.is_zipfile(target):
        raise InputError(f"{target} exists, and is not a backup. Choose another name.")
    size = database.value("PRAGMA page_count") * database.value("PRAGMA page_size")
    # The snapshot goes beside the target, so that a box with a full card can still be backed up.
    with writing_whole(target) as stream, tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        _require_room(target.parent, 2 * size)
        snapshot = Path(scratch) / FILE_NAME
        database.query("VACUUM INTO ?", (str(snapshot),))
        with zipfile.ZipFile(stream, "w", strict_timestamps=False) as archive:
            archive.write(snapshot, FILE_NAME)
            for name in _KEPT:
                for path in filter(Path.is_file, [home / name, *sorted((home / name).rglob("*"))]):
                    archive.write(path, path.relative_to(home))


def restore(home: Path, backup: Path) -> Path:
    """Return the folder that holds what was there before."""
    with Database(home) as database, tempfile.TemporaryDirectory(dir=home, prefix=".part-") as name:
        staged = Path(name)
        _unpack(backup, staged)
        _check_database(staged / FILE_NAME, backup)
        with database.alone():
            database.connection.close()
            before = unused_name(home, "before-restore-{}")
            before.mkdir(mode=0o700)
            for entry in (f"{FILE_NAME}-wal", f"{FILE_NAME}-shm", FILE_NAME, *_KEPT):
                if (home / entry).exists():
                    (home / entry).rename(before / entry)
                if (staged / entry).exists():
                    (staged / entry).rename(home / entry)
            sync_folder(home)
    return before


def _unpack(backup: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(backup) as archive:
            if FILE_NAME not in archive.namelist():
                raise InputError(f"{backup} is not a Strokebox backup. Nothing was changed.")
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


def _check_database(path: Path, backup: Path) -> None:
    try:
        with closing(sqlite3.connect(path)) as connection:
            (verdict,) = connection.execute("PRAGMA integrity_check").fetchone()
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            connection.execute("PRAGMA journal_mode = WAL")  # a snapshot does not keep the mode
    except sqlite3.DatabaseError as error:
        verdict, version = str(error), 0
    if verdict != "ok" or version == 0:
        raise InputError(f"The database in {backup} is damaged. Nothing was changed.")
    if version > len(MIGRATIONS):
        raise InputError(f"{backup} is from a newer Strokebox. Upgrade this one first.")
