"""Replacing several entries of a folder as one step, whenever the power is cut.

The new entries are staged in a folder of their own. One rename commits them. Whoever next opens
the folder finishes what is left, so nobody sees a mixture of old and new.
"""

import fcntl
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from strokebox.core.disk import make_private_folder, sync_folder, unused_name, write_whole
from strokebox.core.errors import DeviceError
from strokebox.core.phrases import phrase

_CLEARING = "restore-clearing"
_FILLING = "restore-filling"
_OLD = "before-restore-{}"


def staging_places(staged: Path) -> tuple[Path, Path]:
    """Make the folder for the new entries, and the one in which the old ones will be kept."""
    for name in ("new", "old"):
        make_private_folder(staged / name)
    return staged / "new", staged / "old"


def swap_in(folder: Path, staged: Path, names: Sequence[str]) -> Path:
    """Put the staged entries in the place of `names`. Return where the old ones are kept."""
    kept = unused_name(folder, _OLD)
    sync_folder(staged / "new")
    write_whole(staged / "names", "\n".join(names).encode())
    staged.rename(folder / _CLEARING)
    sync_folder(folder)
    finish_swap(folder)
    return kept


def finish_swap(folder: Path) -> None:
    """Finish a swap that was committed. Each step can be repeated."""
    if not any(os.path.exists(folder / name) for name in (_CLEARING, _FILLING)):  # noqa: PTH110
        return
    try:
        turn = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(turn, fcntl.LOCK_EX)
            if (folder / _CLEARING).exists():
                _clear(folder, folder / _CLEARING)
            if (folder / _FILLING).exists():
                _fill(folder, folder / _FILLING)
        finally:
            os.close(turn)
    except OSError as error:
        raise DeviceError(
            phrase(
                "A restore in {folder} cannot be finished: {detail}. Check the disk.",
                folder=folder,
                detail=error.strerror,
            )
        ) from error


def _clear(folder: Path, staged: Path) -> None:
    for name in (staged / "names").read_text().split():
        present = folder / name
        old = staged / "old" / name
        if (staged / "new" / name).is_file():
            with suppress(OSError):  # where there are links, a file is never missing
                old.hardlink_to(present)
        if present.exists() and not old.exists():
            present.rename(old)
    sync_folder(staged / "old")
    staged.rename(folder / _FILLING)
    sync_folder(folder)


def _fill(folder: Path, staged: Path) -> None:
    for entry in list((staged / "new").glob("*")):
        entry.replace(folder / entry.name)
    sync_folder(folder)
    if (staged / "old").exists():
        (staged / "old").rename(unused_name(folder, _OLD))
    (staged / "names").unlink(missing_ok=True)
    with suppress(FileNotFoundError):
        (staged / "new").rmdir()
    staged.rmdir()
    sync_folder(folder)
