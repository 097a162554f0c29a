"""Writing files so that they are private, and whole even after a power cut."""

import os
import tempfile
from pathlib import Path

from strokebox.errors import DeviceError, InputError


def make_private_folder(path: Path) -> None:
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from error


def write_whole(path: Path, content: bytes) -> None:
    """Afterwards `path` holds all of `content`, or is as it was. Only its owner can read it."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)  # a device such as /dev/stdout must not be replaced
            return
        path = path.resolve()
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".part-")
        try:
            with os.fdopen(descriptor, "wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(descriptor)
            Path(name).replace(path)
        finally:
            Path(name).unlink(missing_ok=True)
        sync_folder(path.parent)
    except OSError as error:
        raise _cannot_write(path, error) from error


def sync_folder(path: Path) -> None:
    """A rename is safe from a power cut only once its folder has been synced."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _cannot_write(path: Path, error: OSError) -> Exception:
    wrong_place = (PermissionError, FileNotFoundError, FileExistsError, IsADirectoryError, NotADirectoryError)
    if isinstance(error, wrong_place):
        return InputError(f"Cannot write {path}: {error.strerror}. Choose another place.")
    return DeviceError(f"Cannot write {path}: {error.strerror}. Check the disk.")
