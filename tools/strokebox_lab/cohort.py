"""A labelled cohort, from a CSV manifest or an EEG-BIDS folder."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from strokebox.acquisition.files.cohorts.bids import facts_of, find_recordings, subject_of
from strokebox.acquisition.files.cohorts.listing import (
    TableRow,
    column_name,
    is_missing,
    read_table,
)
from strokebox.acquisition.files.text.dialect import parse_cell
from strokebox.core.errors import InputError
from strokebox_lab.labels import USUAL_NEGATIVES, refuse_misspelt, tidy_label

GRADES = ("none", "minor", "moderate", "severe")
OUTCOME_LABEL = "outcome_label"  # in the export of a box that has outcomes
BRAIN_SIDE_COLUMNS = ("outcome_side", "lesion_side", "stroke_side", "hemisphere")
BODY_SIDE_COLUMNS = ("affected", "weak_side", "paralysis_side", "paralysisside")
_MANIFESTS = ("participants.csv", "manifest.csv", "cohort.csv")


@dataclass(frozen=True)
class Entry:
    file: Path
    subject: str
    label: str
    columns: dict[str, str]  # all the others
    place: str = ""  # its row, for messages
    from_bids: bool = False


@dataclass(frozen=True)
class Cohort:
    entries: list[Entry]
    classes: tuple[str, ...]  # the first counts as negative
    notes: list[str]  # they name no person and no file
    label_column: str = "label"
    skipped: list[str] = field(default_factory=list)  # each file or person left out, and why


def read_cohort(
    path: Path,
    *,
    label_column: str | None = None,
    nihss_bands: Sequence[int] = (4, 15),
    negative: str | None = None,
    usual_columns: Sequence[str] = ("label", OUTCOME_LABEL, "nihss", "group"),
) -> Cohort:
    """Read a manifest or an EEG-BIDS folder.

    `nihss_bands` are the highest scores that count as minor and as moderate.
    """
    if path.is_dir() and not any(path.glob("sub-*/")):
        path = _manifest_in(path)
    folder = path if path.is_dir() else path.parent
    rows, skipped = (
        _bids_rows(path) if path.is_dir() else (read_table(path, ("file", "subject")), [])
    )
    if not rows:
        raise InputError(f"{path} lists no recording.")
    titles = {title for row in rows for title in row.cells}
    wanted = [column_name(label_column)] if label_column else usual_columns
    if (column := next((title for title in wanted if title in titles), None)) is None:
        raise InputError(
            f"{path} has no column {' or '.join(wanted)}. Name the labels with --label-column."
        )
    notes = [f"Files or people of the data set were skipped ({len(skipped)})."] if skipped else []
    labelled = [row for row in rows if not is_missing(row.cells.get(column, ""))]
    if unlabelled := [row for row in rows if is_missing(row.cells.get(column, ""))]:
        hint = " To use scores instead, give --label-column nihss." * (column == OUTCOME_LABEL)
        notes.append(f"Recordings with no {column} were left out ({len(unlabelled)}).{hint}")
        skipped += [
            f"Skipped {row.cells['file'] or row.place}: It has no {column}." for row in unlabelled
        ]
    entries = [
        replace(_entry(row, folder, column, nihss_bands), from_bids=path.is_dir())
        for row in labelled
    ]
    refuse_misspelt(first_places(entries))
    classes = _order_classes({entry.label for entry in entries}, negative)
    return Cohort(entries, classes, notes, column, skipped)


def first_places(entries: Sequence[Entry]) -> dict[str, str]:
    """Return the row in which each label first stands."""
    places: dict[str, str] = {}
    for entry in entries:
        places.setdefault(entry.label, entry.place)
    return places


def _manifest_in(folder: Path) -> Path:
    for name in (*_MANIFESTS, "participants.tsv"):
        if (folder / name).is_file():
            return folder / name
    raise InputError(
        f"{folder} is not an EEG-BIDS folder, and has no {_MANIFESTS[0]}. "
        "Give a table with the columns file, subject and label."
    )


def grade_of(cell: str, place: str, nihss_bands: Sequence[int]) -> str:
    points = parse_cell(cell)
    if points is None or points % 1 or not 0 <= points <= 42:
        raise InputError(f"{place}: NIHSS is a whole number from 0 to 42, not '{cell}'.")
    return GRADES[sum(points > edge for edge in (0, *nihss_bands))]


def _entry(row: TableRow, folder: Path, column: str, nihss_bands: Sequence[int]) -> Entry:
    """Read one row of a manifest.

    Case is ignored, as 'P1' and 'p1' on two sides of a split would be one person.
    """
    cells = row.cells
    if not (cells["file"] and cells["subject"]):
        raise InputError(f"{row.place}: both the file and the subject are needed.")
    cell = cells[column]
    label = grade_of(cell, row.place, nihss_bands) if column == "nihss" else tidy_label(cell)
    file = folder / Path(cells["file"]).expanduser()
    if not file.exists():
        file = folder / cells["file"].replace("\\", "/")
    others = {
        title: cell for title, cell in cells.items() if title not in ("file", "subject", column)
    }
    return Entry(file, _tidy_subject(cells["subject"]), label, others, row.place)


def _tidy_subject(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split())


def _order_classes(labels: set[str], negative: str | None) -> tuple[str, ...]:
    if negative is not None and tidy_label(negative) not in labels:
        raise InputError(
            f"No recording is labelled '{negative}'. The labels are: {', '.join(sorted(labels))}."
        )
    order = [tidy_label(negative or ""), *USUAL_NEGATIVES, *GRADES, *sorted(labels)]
    return tuple(label for label in dict.fromkeys(order) if label in labels)


def _bids_rows(root: Path) -> tuple[list[TableRow], list[str]]:
    if not (root / "participants.tsv").exists():
        raise InputError(f"{root} has no participants.tsv. Add one, with each person's label.")
    files, others = find_recordings(root)
    rows = []
    skipped = [f"Skipped {path}: {reason}" for path, reason in others]
    for file in files:
        if row := facts_of(file):
            own = {"file": str(file.relative_to(root)), "subject": subject_of(file)}
            rows.append(TableRow(row.place, row.cells | own))
        else:
            skipped.append(f"Skipped {file}: Its participant is not in participants.tsv.")
    return rows, skipped


def shuffle_labels(cohort: Cohort, seed: int) -> Cohort:
    """Give each person another's label. Whatever then scores above chance is a leak."""
    labels = {entry.subject: entry.label for entry in cohort.entries}
    dealt = dict(
        zip(
            labels,
            np.random.default_rng(seed).permutation(list(labels.values())).tolist(),
            strict=True,
        )
    )
    entries = [replace(entry, label=dealt[entry.subject]) for entry in cohort.entries]
    classes = tuple(name for name in cohort.classes if name in dealt.values())
    notes = [*cohort.notes, "The labels were shuffled: this is a test of chance."]
    return replace(cohort, entries=entries, classes=classes, notes=notes)
