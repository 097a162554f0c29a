"""EEG-BIDS: the recordings of a folder, and what the files beside each say of it."""

import json
import math
import re
from pathlib import Path
from typing import NamedTuple

from strokebox.acquisition.files.cohorts.listing import TableRow, is_missing, read_table
from strokebox.acquisition.files.contents import Contents
from strokebox.acquisition.files.text.dialect import parse_cell
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation
from strokebox.core.text import LimitError, check_json, read_text

_READ = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".edf.gz", ".bdf.gz", ".fif.gz")
_READ_THROUGH = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_NOT_RAW = ("derivatives", "sourcedata")
_SAME_ONSET_S = 0.02
_PER_YEAR = {"month": 12, "week": 52.18, "day": 365.25}


class Skipped(NamedTuple):
    path: Path
    reason: str


def subject_of(file: Path) -> str:
    return file.name.split("_")[0]


def find_recordings(folder: Path) -> tuple[list[Path], list[Skipped]]:
    """Return the EEG recordings in a data set or a part of one, and whatever else might be one."""
    recordings, skipped = [], []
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
    """Only as deep as BIDS goes, so that links cannot lead in a circle."""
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
        return None if name.endswith(_READ) else "Its format is not read. Export it as EDF."
    return "Its name is not of the form sub-*_eeg.*." if name.endswith(_READ) else None


def _people(root: Path) -> list[tuple[str, TableRow]]:
    if not (table := root / "participants.tsv").exists():
        return []
    return [
        (f"sub-{re.sub('(?i)^sub-', '', row.cells['participant_id'])}", row)
        for row in read_table(table, ["participant_id"])
        if row.cells["participant_id"]
    ]


def _lineage(file: Path) -> list[Path]:
    """The folders from a recording's own up to its data set's."""
    folders = []
    for folder in file.absolute().parents:
        folders.append(folder)
        if not re.fullmatch(r"eeg|ses-.*|sub-.*", folder.name):
            break
    return folders


def _entities(name: str) -> set[str]:
    return set(name.split("_")[:-1])


def _sidecar(file: Path, ending: str) -> Path | None:
    """By the inheritance principle: the nearest whose name adds nothing to the file's."""
    for folder in _lineage(file):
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
    root, subject = _lineage(file)[-1], subject_of(file)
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
    """Ages from 89 up are written as 89+, so that they identify no one."""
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


def _age_years(file: Path) -> float | None:
    if (row := facts_of(file)) is None:
        return None
    unit = ""
    if (described := _lineage(file)[-1] / "participants.json").exists():
        try:
            text = read_text(described)
            check_json(text.encode(), described)
            # Unlike msgspec, this parser takes the NaN that pandas writes.
            columns = {title.lower(): about for title, about in json.loads(text).items()}
            unit = columns.get("age", {}).get("Units", "").lower().removesuffix("s")
        except LimitError:
            raise
        except (ValueError, AttributeError):
            unit = ""  # years, as the standard has it
    return parse_age(row, _PER_YEAR.get(unit, 1))


def _read_events(table: Path, warnings: list[str]) -> list[Annotation]:
    events, untimed = [], 0
    for row in read_table(table, ["onset"]):
        cells = {title: cell for title, cell in row.cells.items() if not is_missing(cell)}
        if "onset" not in cells:
            untimed += 1
            continue
        onset_s, duration_s = (parse_cell(cells.get(title, "0")) for title in ("onset", "duration"))
        if onset_s is None or duration_s is None:
            raise InputError(f"{row.place}: the onset and the duration must be numbers.")
        kind, value = cells.get("trial_type", cells.get("event_type", "")), cells.get("value", "")
        if kind and (parse_cell(value) is not None or value == kind):
            value = ""  # only the kind's code
        events.append(Annotation(onset_s, duration_s, "/".join(filter(None, (kind, value)))))
    if untimed:
        warnings.append(phrase("Events with no onset were left out ({count}).", count=untimed))
    return [event for event in events if event.text]


def _merge_events(own: tuple[Annotation, ...], events: list[Annotation]) -> tuple[Annotation, ...]:
    """The table corrects a mark at the same time, except that what is bad stays bad."""
    ticks = {
        math.floor(event.onset_s / _SAME_ONSET_S) + near for event in events for near in (-1, 0, 1)
    }
    kept = [
        mark
        for mark in own
        if math.floor(mark.onset_s / _SAME_ONSET_S) not in ticks
        or mark.text.lower().startswith("bad")
    ]
    return tuple(
        sorted({*kept, *events}, key=lambda mark: (mark.onset_s, mark.duration_s, mark.text))
    )


def add_sidecars(file: Path, contents: Contents) -> None:
    if task := re.search(r"_task-([^_.]+)", file.name):
        contents.task = task[1]
    if table := _sidecar(file, "events.tsv"):
        contents.annotations = _merge_events(
            contents.annotations, _read_events(table, contents.warnings)
        )
    if table := _sidecar(file, "channels.tsv"):
        rows = [row.cells for row in read_table(table, ["name"])]
        bad = {row["name"].casefold() for row in rows if row.get("status", "").lower() == "bad"}
        contents.bad_labels |= {label for label in contents.labels if label.casefold() in bad}
        listed = {row["name"].casefold() for row in rows}
        if bad and not listed & {label.casefold() for label in contents.labels}:
            raise InputError(
                f"{table.name} marks bad channels, but names none of the file's. Correct it."
            )
    try:
        contents.age_years = _age_years(file)
    except InputError as error:
        warning = phrase("No age was taken from the data set") + " (see --age)."
        contents.warnings.append(f"{warning} {error}")
