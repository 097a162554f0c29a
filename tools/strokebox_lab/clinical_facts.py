"""A person's age, lesion side and severity, from the columns of a cohort's table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from strokebox.acquisition.files.cohorts.bids import parse_age
from strokebox.acquisition.files.cohorts.listing import TableRow, column_name, is_missing
from strokebox.acquisition.files.text.dialect import parse_cell
from strokebox.acquisition.mark_words import fold
from strokebox.core.errors import InputError
from strokebox.core.sides import BodySide, BrainSide
from strokebox_lab.cohort import BODY_SIDE_COLUMNS, BRAIN_SIDE_COLUMNS, GRADES, Entry, grade_of
from strokebox_lab.labels import tidy_label

_NOT_GIVEN = "not given"
_SIDE_WORDS = {
    "left": "l lt left links gauche izquierda izquierdo esquerda esquerdo sinistra sinistro kiri",
    "right": "r rt right rechts droit droite derecha derecho direita direito destra destro kanan",
    "": "b both bilateral none no yes neither unknown midline brainstem",
}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "0"), False)
_MOST_SCORES_APART = 6  # a scale as short as Rankin's is shown score by score


def age_of(entry: Entry) -> float | None:
    """Return the age in a manifest's row.

    A BIDS recording brings its age itself, in whatever unit its data set uses.
    """
    return None if entry.from_bids else parse_age(TableRow(entry.place, entry.columns))


def had_head_surgery(entry: Entry) -> bool | None:
    """Read yes or no. Any other answer is taken as not known, as a blank is."""
    return _ANSWERS.get(tidy_label(entry.columns.get("head_surgery", "")))


def _side_in(entry: Entry, columns: Sequence[str]) -> str | None:
    for column in columns:
        if not is_missing(cell := entry.columns.get(column, "")):
            words = set(fold(cell).split())
            sides = [side for side, names in _SIDE_WORDS.items() if words & set(names.split())]
            if not sides:
                raise InputError(f"{entry.place}: {column} is left, right or both, not '{cell}'.")
            return sides[0] if len(sides) == 1 else ""
    return None


def lesion_side(entry: Entry) -> BrainSide | None:
    if (brain := _side_in(entry, BRAIN_SIDE_COLUMNS)) is not None:
        return BrainSide(brain) if brain else None
    body = _side_in(entry, BODY_SIDE_COLUMNS)
    return BodySide(body).moved_by if body else None


@dataclass(frozen=True)
class Severity:
    column: str | None
    name_of: Callable[[Entry], str]
    order: Sequence[str] = ()
    ours: Sequence[str] = ()  # the names that do not come from the table


def severities(
    entries: Sequence[Entry], label_column: str, asked: str | None, nihss_bands: Sequence[int]
) -> Severity:
    """Group the recordings by severity.

    NIHSS falls into its bands, any other long scale into thirds, and words stay as they are.
    """
    titles = {label_column, *(title for entry in entries for title in entry.columns)}
    wanted = [column_name(asked)] if asked else ["nihss", "severity"]
    if (column := next((title for title in wanted if title in titles), None)) is None:
        if asked:
            raise InputError(f"There is no column {asked}. Check --severity-column.")
        return Severity(None, lambda _: _NOT_GIVEN)

    def cell_of(entry: Entry) -> str:
        return entry.label if column == label_column else entry.columns.get(column, "").casefold()

    given = [entry for entry in entries if not is_missing(cell_of(entry))]
    scores = {
        cell: score for cell in map(cell_of, given) if (score := parse_cell(cell)) is not None
    }
    ours = [*GRADES, _NOT_GIVEN]
    if column == "nihss" != label_column:
        names = {
            cell_of(entry): grade_of(cell_of(entry), entry.place, nihss_bands) for entry in given
        }
    elif len(set(scores.values())) > _MOST_SCORES_APART:
        if worded := [entry for entry in given if cell_of(entry) not in scores]:
            raise InputError(
                f"{worded[0].place}: {column} is a number, not '{cell_of(worded[0])}'."
            )
        values = [scores[cell_of(entry)] for entry in given]
        low, high = np.quantile(values, [1 / 3, 2 / 3], method="lower")
        thirds = [f"up to {low:g}", f"over {low:g}, up to {high:g}", f"over {high:g}"]
        names = {
            cell: thirds[int(np.searchsorted([low, high], score))] for cell, score in scores.items()
        }
        ours = [*thirds, _NOT_GIVEN]
    else:
        names = {
            cell: f"{scores[cell]:g}" if cell in scores else cell for cell in map(cell_of, given)
        }
    by_score = sorted(names, key=lambda cell: (scores.get(cell, 0), cell))
    order = ["none", "mild", *ours[:-1], *map(names.__getitem__, by_score), _NOT_GIVEN]
    return Severity(column, lambda entry: names.get(cell_of(entry), _NOT_GIVEN), order, ours)
