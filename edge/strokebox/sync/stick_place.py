"""Whether a stick is there, and making a file safe from its being pulled out."""

import os
from pathlib import Path

from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_MOUNTS_GO_UNDER = (Path("/media"), Path("/mnt"), Path("/run/media"))


def is_stick(folder: Path, mount_point: str = "") -> bool:
    """Tell whether a folder can be written to as a stick.

    Where sticks are mounted, an empty mount point will not do. Any other folder is somebody's
    choice. `mount_point` is where the box expects its stick.
    """
    if not folder.is_dir():
        return False
    place = folder.resolve()
    for top in _MOUNTS_GO_UNDER:
        if place.is_relative_to(top):
            return place.stat().st_dev != top.parent.stat().st_dev
    is_expected = bool(mount_point) and place == Path(mount_point).resolve()
    return not is_expected or place.is_mount() or any(place.iterdir())


def settle(path: Path) -> None:
    """Flush a file to its disk, if it exists.

    On FAT, a renamed file stays empty on the stick until it is synced under its new name.
    """
    if path.is_file():
        with path.open("rb") as stream:
            os.fsync(stream.fileno())


def require_stick(folder: Path, mount_point: str = "") -> None:
    if not is_stick(folder, mount_point):
        raise InputError(
            phrase("There is no stick at {folder}. Plug it in, or name its folder.", folder=folder)
        )
