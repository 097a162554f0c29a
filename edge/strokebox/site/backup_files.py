"""What a backup's zip file holds, and unpacking and checking one."""

import shutil
import sqlite3
import zipfile
import zlib
from contextlib import closing
from pathlib import Path, PurePosixPath

from strokebox.core.disk import make_private_folder, writing_whole
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import unreadable
from strokebox.store.database import FILE_NAME, MIGRATIONS

CONFIG = "config.toml"
KEPT = (CONFIG, "protocols", "references", "models")
SITE_KEY_CHECK = "site-key-check"  # tells whether a site_key is the one that the box had
SPARE_BYTES = 20 * 10**6
_MOST_MEMBERS = 10_000  # a site has some tens of protocols, references and models


def has_room(folder: Path, size: int) -> bool:
    return shutil.disk_usage(folder).free >= size + SPARE_BYTES


def require_room(folder: Path, size: int) -> None:
    if not has_room(folder, size):
        raise DeviceError(
            phrase(
                "{folder} has {free} MB free, and {needed} MB are needed. Make room, or use "
                "another disk.",
                folder=folder,
                free=shutil.disk_usage(folder).free // 10**6,
                needed=(size + SPARE_BYTES) // 10**6,
            )
        )


def unpack(backup: Path, folder: Path) -> None:
    """Unpack a backup, and refuse it unless its database is sound."""
    try:
        with zipfile.ZipFile(backup) as archive:
            members = archive.infolist()
            if FILE_NAME not in archive.namelist():
                raise InputError(f"{backup} is not a Strokebox backup. Nothing was changed.")
            if len(members) > _MOST_MEMBERS:
                raise InputError(
                    f"{backup} holds more than the limit of {_MOST_MEMBERS:,} files. "
                    "Nothing was changed."
                )
            make_private_folder(folder)
            require_room(folder, sum(member.file_size for member in members))
            for member in members:
                parts = PurePosixPath(member.filename).parts
                is_ours = parts[:1] and parts[0] in (FILE_NAME, SITE_KEY_CHECK, *KEPT)
                if is_ours and not member.is_dir() and ".." not in parts:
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
    is_sound, version = inspect(folder / FILE_NAME)
    if not is_sound or version == 0:
        raise InputError(f"The database in {backup} is damaged. Nothing was changed.")
    if version > len(MIGRATIONS):
        raise InputError(f"{backup} is from a newer Strokebox. Upgrade this one first.")


def inspect(path: Path) -> tuple[bool, int]:
    """Return whether a database passes its integrity check, and its schema's version."""
    try:
        with closing(sqlite3.connect(path)) as connection:
            (verdict,) = connection.execute("PRAGMA integrity_check").fetchone()
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            connection.execute("PRAGMA journal_mode = WAL")  # a snapshot does not keep the mode
    except sqlite3.DatabaseError:
        return False, 0
    return verdict == "ok", version
