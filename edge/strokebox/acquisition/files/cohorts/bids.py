"""EEG-BIDS: the recordings of a folder, and which files beside each describe it."""

import re
from pathlib import Path
from typing import NamedTuple

from strokebox.acquisition.files.cohorts.listing import TableRow, is_missing, read_table
from strokebox.acquisition.files.text.dialect import parse_cell
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_READ = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".edf.gz", ".bdf.gz", ".fif.gz")
_READ_THROUGH = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_NOT_RAW = ("derivatives", "sourcedata")


class Skipped(NamedTuple):
    path: Path
    reason: str


def subject_of(file: Path) -> str:
    return file.name.split("_")[0]


def find_recordings(folder: Path) -> tuple[list[Path], list[Skipped]]:
    """Return the EEG recordings in a data set or a part of one, and whatever else might be one."""
    recordings = []
    skipped = []
    for parent in _folders(folder):
        for path in sorted(parent.iterdir()):
            if path.name in _NOT_RAW:
                skipped.append(Skipped(path, "It is not the data set's raw data."))
            elif reason := _why_not(path):
                skipped.append(Skipped(path, reason))
            elif path.name.lower().endswith(_READ) and not path.name.startswith("."):
                # MNE follows a split recording from its first part.
                recordings += (
                    [] if re.search(r"_split-0*(?:[2-9]|[1-9]\d+)_", path.name) else [path]
                )
    if not recordings:
        raise InputError(
            f"{folder} is a folder with no EEG-BIDS recording, such as sub-01/eeg/"
            "sub-01_task-rest_eeg.edf. Name the files themselves."
        )
    present = {subject_of(path).casefold() for path in recordings}
    listed = {path.name for path in folder.glob("sub-*") if path.is_dir()}
    listed |= {subject for subject, _ in _people(folder)}
    skipped += [
        Skipped(folder / subject, "This participant has no EEG recording.")
        for subject in sorted(listed)
        if subject.casefold() not in present
    ]
    return recordings, skipped


def _folders(folder: Path) -> list[Path]:
    """List the folders that may hold recordings.

    It looks only as deep as BIDS goes, so that links cannot lead in a circle.
    """
    patterns = ("sub-*", "sub-*/*", "sub-*/ses-*/*", "ses-*", "ses-*/*", "eeg")
    return [
        folder,
        *sorted({path for one in patterns for path in folder.glob(one) if path.is_dir()}),
    ]


def _why_not(path: Path) -> str | None:
    name = path.name.lower()
    if name.startswith(".") or name.endswith((".json", ".tsv", ".tsv.gz")):
        return None
    if header := _READ_THROUGH.get(path.suffix.lower()):
        is_read = any(path.with_suffix(one).exists() for one in (header, header.upper()))
        return None if is_read else f"It has no {header} file."
    if re.search(r"_(ieeg|meg|nirs|emg)\.", name):
        return "It is not scalp EEG."
    if re.fullmatch(r"sub-.*_eeg\..*", name):
        return None if name.endswith(_READ) else "BIDS has no such format. Name the file itself."
    return "Its name is not of the form sub-*_eeg.*." if name.endswith(_READ) else None


def _people(root: Path) -> list[tuple[str, TableRow]]:
    if not (table := root / "participants.tsv").exists():
        return []
    return [
        (f"sub-{re.sub('(?i)^sub-', '', row.cells['participant_id'])}", row)
        for row in read_table(table, ["participant_id"])
        if row.cells["participant_id"]
    ]


def lineage(file: Path) -> list[Path]:
    """The folders from a recording's own up to its data set's."""
    folders = []
    for folder in file.absolute().parents:
        folders.append(folder)
        if not re.fullmatch(r"eeg|ses-.*|sub-.*", folder.name):
            break
    return folders


def _entities(name: str) -> set[str]:
    return set(name.split("_")[:-1])


def find_sidecar(file: Path, ending: str) -> Path | None:
    """Find a recording's sidecar by the inheritance principle of BIDS.

    That is the nearest one whose name adds nothing to the file's.
    """
    for folder in lineage(file):
        fitting = [
            path
            for path in (*folder.glob(f"*_{ending}"), *folder.glob(ending))
            if _entities(path.name) <= _entities(file.name)
        ]
        if fitting:
            return max(fitting, key=lambda path: len(path.name))
    return None


def facts_of(file: Path) -> TableRow | None:
    """The participant's row, with whatever the session's row adds to it."""
    root = lineage(file)[-1]
    subject = subject_of(file)
    row = next((row for name, row in _people(root) if name.casefold() == subject.casefold()), None)
    if row is None:
        return None
    cells = {title: cell for title, cell in row.cells.items() if title != "participant_id"}
    if (table := root / subject / f"{subject}_sessions.tsv").exists():
        for visit in read_table(table, ["session_id"]):
            if visit.cells.pop("session_id") in _entities(file.name):
                cells |= {
                    title: cell
                    for title, cell in visit.cells.items()
                    if not is_missing(cell) or title not in cells or title == "nihss"
                }
    return TableRow(row.place, cells)


def parse_age(row: TableRow, per_year: float = 1) -> float | None:
    """Return a row's age in years, or None if it gives none.

    Ages from 89 up are written as 89+, so that they identify no one.
    """
    cell = next((row.cells[title] for title in ("age", "age_years") if title in row.cells), "")
    if is_missing(cell):
        return None
    age = parse_cell(re.sub(r"(?i)^>|\+$|\s*y(?:ears?|rs?)?$", "", cell))
    if age is None or not 0 <= age / per_year <= 120:
        raise InputError(
            phrase(
                "{place}: the age '{cell}' is not a number of years.", place=row.place, cell=cell
            )
        )
    return age / per_year
