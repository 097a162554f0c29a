"""The recordings in a folder, whether it is a BIDS data set or a plain one."""

from collections.abc import Sequence
from pathlib import Path

from strokebox.acquisition.files.cohorts.bids import Skipped, find_recordings
from strokebox.acquisition.files.formats import known_formats
from strokebox.core.errors import InputError


def _plain_folder(folder: Path) -> tuple[list[Path], list[Skipped]]:
    """List a folder's recordings, and the files that are skipped.

    A table could be anything, such as a list of patients, so it must be named.
    """
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".")]
    names = {path.name.lower() for path in paths}
    formats = list(known_formats())
    endings = tuple(ending for one in formats for ending in one.endings)

    def is_part(path: Path) -> bool:
        owners = (one for one in formats if path.suffix.lower() in one.parts)
        return any(path.stem.lower() + one.endings[0] in names for one in owners)

    paths = [path for path in paths if not is_part(path)]
    found = [path for path in paths if path.name.lower().removesuffix(".gz").endswith(endings)]
    if not found:
        raise InputError(
            f"{folder} is a folder with no {', '.join(endings)} file. Name the files themselves."
        )
    others = [path for path in paths if path not in found]
    return found, [Skipped(path, "Name it, if it is or holds a recording.") for path in others]


def open_folders(paths: Sequence[Path]) -> tuple[list[Path], list[Skipped]]:
    """Return the files, with each folder's recordings in its place, and what was skipped."""
    files = list[Path]()
    skipped = list[Skipped]()
    for path in paths:
        if path.is_dir() and path.suffix.lower() != ".mff":
            is_bids = any(path.glob("sub-*")) or any(path.glob("ses-*")) or (path / "eeg").is_dir()
            recordings, others = find_recordings(path) if is_bids else _plain_folder(path)
            files += recordings
            skipped += others
        else:
            files.append(path)
    return files, skipped
