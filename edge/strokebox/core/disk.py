"""Writing files so that they are private, and whole even after a power cut."""

import fcntl
import itertools
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from strokebox.core.errors import DeviceError, InputError, StrokeboxError
from strokebox.core.phrases import phrase

# Our reports, tables and signals all hold one of these near their start.
_OUR_MARKS = re.compile(rb"[Ss]trokebox|clock_trusted|\(uV\),phase\n|^file,site,start_s,")
# What a file of ours is about: a report's mark, a trend's patient, an overview or a table's file.
_SUBJECT = re.compile(
    rb'<meta name="strokebox-subject" content="\w+">|^\W*patient,session,.*\n.*?,(?=\d*,\d{4}-)'
    rb"|^\W*clinic,month,visits,|^file,site,start_s,.*\n[^,]*,"
)
_PART = ".part-"
_HEAD_BYTES = 2048
_WRONG_PLACE = (
    PermissionError,
    FileNotFoundError,
    FileExistsError,
    IsADirectoryError,
    NotADirectoryError,
)


def make_private_folder(path: Path) -> None:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from error


@contextmanager
def writing_whole(path: Path) -> Iterator[BinaryIO]:
    """Open a file for an atomic write.

    Afterwards `path` holds all that was written, or is as it was. Only its owner can read it.
    """
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as device:  # such as /dev/stdout, which must not be replaced
                yield device
            return
        path = path.resolve()
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=_PART)
        try:
            _claim(descriptor)
            with os.fdopen(descriptor, "wb") as stream:
                yield stream
                stream.flush()
                os.fsync(descriptor)
                Path(name).replace(path)
                os.fsync(descriptor)  # FAT keeps a file's size with its name
        finally:
            Path(name).unlink(missing_ok=True)
        sync_folder(path.parent)
    except StrokeboxError:
        raise
    except OSError as error:
        raise _cannot_write(path, error) from error


def write_whole(path: Path, content: bytes) -> None:
    with writing_whole(path) as stream:
        stream.write(content)


def replace_wiping(path: Path, content: bytes) -> None:
    """Replace a file that held a secret, and write zeros where it was. Flash may keep a copy."""
    try:
        with path.open("r+b") as old:
            write_whole(path, content)
            old.write(bytes(os.fstat(old.fileno()).st_size))
            old.flush()
            os.fsync(old.fileno())
    except StrokeboxError:
        raise
    except OSError as error:
        raise _cannot_write(path, error) from error


def write_output(path: Path, content: bytes) -> str:
    """Write a report or an export, over nothing but an earlier one. Return any warning."""
    if path.suffix.lower() == ".pdf":
        raise InputError(
            phrase(
                "{path}: Strokebox writes no PDF. Print its .html report from a browser.", path=path
            )
        )
    warning = ""
    if path.is_file() and (size := path.stat().st_size):
        with path.open("rb") as stream:
            old = stream.read(size if size == len(content) else _HEAD_BYTES)
        subject = _SUBJECT.findall(content[:_HEAD_BYTES])[:1]
        if old != content and not (subject and subject == _SUBJECT.findall(old[:_HEAD_BYTES])[:1]):
            if old[:4] != content[:4] or not _OUR_MARKS.search(old[:_HEAD_BYTES]):
                raise InputError(
                    phrase("{path} exists, and is some other file. Choose another name.", path=path)
                )
            warning = f"Warning: {path} held another session's or patient's data, and was replaced."
    write_whole(path, content)
    return warning


def _claim(descriptor: int) -> None:
    """Mark a part as in use. The kernel drops the mark if the process dies."""
    with suppress(OSError):  # some network disks have no locks
        fcntl.flock(descriptor, fcntl.LOCK_EX)


def sweep_parts(folder: Path) -> None:
    """Remove the unfinished copies that killed writers left in a folder."""
    for path in folder.glob(f"{_PART}*"):
        if re.fullmatch(r"\w{8}|plain", path.name.removeprefix(_PART)):
            with suppress(OSError), _opened(path) as descriptor:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(path) if path.is_dir() else path.unlink()


@contextmanager
def scratch_folder(beside: Path) -> Iterator[Path]:
    """Make a private folder that is removed afterwards, or by the next one if this is killed."""
    make_private_folder(beside)
    sweep_parts(beside)
    try:
        folder = Path(tempfile.mkdtemp(dir=beside, prefix=_PART))
    except OSError as error:
        raise _cannot_write(beside, error) from error
    try:
        with _opened(folder) as descriptor:
            _claim(descriptor)
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _opened(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def open_lock(path: Path) -> int:
    """Open a file to lock. On a card that cannot make it, the lock keeps no one out."""
    for flags in (os.O_RDWR | os.O_CREAT, os.O_RDONLY):
        with suppress(OSError):
            return os.open(path, flags, 0o600)
    return os.memfd_create(path.name)


def unused_name(folder: Path, pattern: str) -> Path:
    """Put the lowest number that is not yet taken in place of the `{}` in `pattern`."""
    paths = (folder / pattern.replace("{}", str(number)) for number in itertools.count(1))
    return next(path for path in paths if not path.exists())


def sync_folder(path: Path) -> None:
    """Flush a folder's entries to the disk.

    A rename is safe from a power cut only once its folder has been synced.
    """
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _cannot_write(path: Path, error: OSError) -> Exception:
    if isinstance(error, _WRONG_PLACE):
        return InputError(
            phrase(
                "Cannot write {path}: {detail}. Choose another place.",
                path=path,
                detail=error.strerror,
            )
        )
    return DeviceError(
        phrase("Cannot write {path}: {detail}. Check the disk.", path=path, detail=error.strerror)
    )
