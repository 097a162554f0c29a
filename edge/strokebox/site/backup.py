"""All of a box's data in one zip file. Secrets are left out."""

import os
import shutil
import zipfile
from pathlib import Path

from strokebox.core.disk import scratch_folder, sync_folder, writing_whole
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase
from strokebox.site.backup_files import (
    KEPT,
    SITE_KEY_CHECK,
    SPARE_BYTES,
    has_room,
    inspect,
    require_room,
    unpack,
)
from strokebox.store.database import FILE_NAME, Database
from strokebox.store.merging import count_lost, take_back_again
from strokebox.store.thinning import count_thinned_since

_IN_MEMORY = Path("/dev/shm")  # noqa: S108 - only a private folder is made in it


def site_key_check(database: Database, site_key: str) -> str:
    return database.sign("site key", site_key).hex() if site_key else ""


def room_needed(database: Database) -> int:
    """Return the bytes that making a backup takes: a snapshot, and the archive."""
    return 2 * database.size_bytes()


def private_place(database: Database) -> Path:
    """Choose where a copy may lie that must stay off the stick, even if the card is failing."""
    size = room_needed(database)
    places = [database.folder, *map(Path, filter(None, [os.environ.get("TMPDIR")])), _IN_MEMORY]
    for place in places:
        if os.access(place, os.W_OK) and has_room(place, size):
            return place
    raise DeviceError(
        phrase(
            "This backup needs {size} MB to work in, which neither the card nor the memory has.",
            size=(size + SPARE_BYTES) // 10**6,
        )
        + " Set TMPDIR to a folder on a disk that you will keep safe."
    )


def _check_replaceable(database: Database, target: Path, older: Path, names: set[str]) -> str:
    """Refuse to replace a backup that holds records which were lost. Return any warning."""
    try:
        unpack(target, older)
    except InputError:
        raise InputError(
            f"{target} exists, and is not a sound backup. Choose another name."
        ) from None
    with zipfile.ZipFile(target) as archive:
        files = len(set(archive.namelist()) - names - {SITE_KEY_CHECK})
    with Database(older) as earlier:
        erased, corrected = take_back_again(database, earlier)
        lost = count_lost(earlier, database)
        thinned = count_thinned_since(earlier, database)
    shutil.rmtree(older)
    if lost:
        raise InputError(
            f"{target} holds records that this box no longer has ({lost}), "
            "and was left as it is. Choose another name."
        )
    gone = erased + len(corrected) + files
    warnings = [
        f"Warning: {target} held what has since been erased, corrected or removed." * bool(gone),
        f"Warning: {target} held the signal of exercises that the box has thinned ({thinned}). "
        "To keep such signal, give each backup a new name." * bool(thinned),
    ]
    return " ".join(filter(None, warnings))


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
        raise DeviceError(
            phrase("The backup did not read back as it was written. Use another disk.")
        )


def back_up(database: Database, target: Path, site_key: str = "") -> str:
    """Write a backup, even during a session or from a failing card. Return any warning.

    `target` changes only if all goes well.
    """
    home = database.folder
    is_device = target.exists() and not (target.is_file() or target.is_dir())
    if database.set_aside:
        raise DeviceError(
            phrase("No backup was made of the new, empty database. Restore the last good backup.")
        )
    if target.is_dir():
        raise InputError(
            phrase(
                "{path} is a folder. Name a file in it, such as {folder}/box.zip",
                path=target,
                folder=target,
            )
        )
    target = target if is_device else target.resolve()
    # The work is done beside the target, so that a box with a full card can still be backed up.
    beside = private_place(database) if is_device else target.parent
    warning = ""
    with scratch_folder(beside) as scratch:
        require_room(beside, room_needed(database))
        snapshot = scratch / FILE_NAME
        archive = scratch / "backup.zip"
        database.copy_to(snapshot)
        if not inspect(snapshot)[0]:
            raise DeviceError(
                phrase("The database fails its integrity check, so no backup was made.")
            )
        kept = (path for name in KEPT for path in [home / name, *sorted((home / name).rglob("*"))])
        sources = {FILE_NAME: snapshot} | {
            path.relative_to(home).as_posix(): path for path in kept if path.is_file()
        }
        if site_key:
            sources[SITE_KEY_CHECK] = scratch / SITE_KEY_CHECK
            sources[SITE_KEY_CHECK].write_text(site_key_check(database, site_key))
        if target.is_file() and target.stat().st_size:
            warning = _check_replaceable(database, target, scratch / "older", set(sources))
        _write_archive(archive, sources)
        if is_device:
            with archive.open("rb") as source, writing_whole(target) as device:
                shutil.copyfileobj(source, device)
        else:
            archive.replace(target)
            sync_folder(beside)
    return warning
