"""A labelled cohort, from a CSV manifest or an EEG-BIDS folder."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from strokebox.core.errors import InputError
from strokebox_lab.tables import TableRow, column_name, read_table

GRADES = ("none", "minor", "moderate", "severe")
_USUAL_NEGATIVES = (
    "none",
    "control",
    "controls",
    "healthy",
    "normal",
    "negative",
    "no",
    "false",
    "0",
)
_MISSING = ("", "n/a", "na", "nan", "#n/a")


@dataclass(frozen=True)
class Entry:
    file: Path
    subject: str
    label: str
    columns: dict[str, str]  # all the others


@dataclass(frozen=True)
class Cohort:
    entries: list[Entry]
    classes: tuple[str, ...]  # the first counts as negative
    notes: list[str]


def read_cohort(
    path: Path,
    *,
    label_column: str | None = None,
    nihss_bands: Sequence[int] = (4, 15),
    negative: str | None = None,
) -> Cohort:
    """`nihss_bands` are the highest scores that count as minor and as moderate."""
    folder = path if path.is_dir() else path.parent
    rows = list(_bids_rows(path)) if path.is_dir() else read_table(path, ("file", "subject"))
    if not rows:
        raise InputError(f"{path} lists no recording.")
    titles = {title for row in rows for title in row.cells}
    wanted = [column_name(label_column)] if label_column else ["label", "nihss", "group"]
    if (column := next((title for title in wanted if title in titles), None)) is None:
        raise InputError(
            f"{path} has no column {' or '.join(wanted)}. Name the labels with --label-column."
        )
    labelled = [row for row in rows if row.cells.get(column, "").casefold() not in _MISSING]
    entries = [_entry(row, folder, column, nihss_bands) for row in labelled]
    unlabelled = len(rows) - len(labelled)
    notes = [f"Recordings with no {column} were left out ({unlabelled})."] if unlabelled else []
    return Cohort(entries, _order_classes({entry.label for entry in entries}, negative), notes)


def _entry(row: TableRow, folder: Path, column: str, nihss_bands: Sequence[int]) -> Entry:
    """Case is ignored, as 'P1' and 'p1' on two sides of a split would be one person."""
    cells = row.cells
    if not (cells["file"] and cells["subject"]):
        raise InputError(f"{row.place}: both the file and the subject are needed.")
    label = " ".join(cells[column].casefold().split())
    if column == "nihss":
        points = (
            label.replace(",", ".").rstrip("0").rstrip(".") if set(label) & set(".,") else label
        )
        if not (points.isascii() and points.isdigit() and int(points[:9]) <= 42):
            raise InputError(
                f"{row.place}: NIHSS is a whole number from 0 to 42, not '{cells[column]}'."
            )
        label = GRADES[sum(int(points) > edge for edge in (0, *nihss_bands))]
    file = folder / Path(cells["file"]).expanduser()
    if not file.exists():
        file = folder / cells["file"].replace("\\", "/")
    others = {
        title: cell for title, cell in cells.items() if title not in ("file", "subject", column)
    }
    return Entry(file, " ".join(cells["subject"].casefold().split()), label, others)


def _order_classes(labels: set[str], negative: str | None) -> tuple[str, ...]:
    if negative is not None and negative.casefold() not in labels:
        raise InputError(
            f"No recording is labelled '{negative}'. The labels are: {', '.join(sorted(labels))}."
        )
    order = [(negative or "").casefold(), *_USUAL_NEGATIVES, *GRADES, *sorted(labels)]
    return tuple(label for label in dict.fromkeys(order) if label in labels)


def _bids_rows(root: Path) -> Iterator[TableRow]:
    for person in read_table(root / "participants.tsv", ["participant_id"]):
        subject = f"sub-{person.cells.pop('participant_id').removeprefix('sub-')}"
        visits = {}
        if (table := root / subject / f"{subject}_sessions.tsv").exists():
            visits = {
                row.cells.pop("session_id"): row.cells for row in read_table(table, ["session_id"])
            }
        for file in sorted((root / subject).rglob("*_eeg.[eb]df")):
            own = {"file": str(file.relative_to(root)), "subject": subject}
            yield TableRow(person.place, person.cells | visits.get(file.parents[1].name, {}) | own)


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
    return Cohort(
        entries, classes, [*cohort.notes, "The labels were shuffled: this is a test of chance."]
    )
