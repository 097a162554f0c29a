"""How a text table separates its cells and writes its numbers."""

import csv
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from strokebox.core.errors import InputError
from strokebox.core.letters import ordinary_forms

_DELIMITERS = ("\t", ";", ",", "|", " ")
_PLAIN = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+", re.ASCII)
    for mark in ".,"
}
_SPACE_IN_NUMBER = re.compile(r"(?<=\d)[ \u00a0\u202f\ufffd'\u2019](?=\d{3}(?!\d))")


def _tidy(cell: str) -> str:
    cell = _SPACE_IN_NUMBER.sub("", cell.strip().lstrip("'").replace("\u2212", "-"))
    return f"-{cell[1:-1]}" if cell.startswith("(") and cell.endswith(")") else cell


def parse_number(cell: str, decimal: str) -> float | None:
    """Return the number in a cell, or None. Digits may be grouped in thousands."""
    whole, mark, fraction = _tidy(cell).partition(decimal)
    grouping = "," if decimal == "." else "."
    if _GROUPED[grouping].fullmatch(whole):
        whole = whole.replace(grouping, "")
    text = f"{whole}.{fraction}" if mark else whole
    if grouping in whole or not _PLAIN.fullmatch(text):
        return None
    return float(text) if math.isfinite(float(text)) else None


def parse_cell(cell: str) -> float | None:
    """Read a lone small number, such as an age or a score, with either decimal mark."""
    cell = ordinary_forms(cell)
    return parse_number(cell, "," if "," in cell and "." not in cell else ".")


def is_number(cell: str) -> bool:
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def count_numbers(cells: Sequence[str]) -> int:
    return sum(map(is_number, cells))


def split_line(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(
            csv.reader(
                [line.strip("\n").replace("\0", "")], delimiter=delimiter, skipinitialspace=True
            )
        )
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    decimal: str


def find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter that leaves the most cells, and the largest share of them, as numbers."""

    def score(delimiter: str) -> float:
        cells = [cell for line in lines for cell in split_line(line, delimiter) if cell]
        return count_numbers(cells) ** 2 / max(1, len(cells))

    return max(_DELIMITERS, key=score)


def has_commas_in_numbers(lines: Sequence[str]) -> bool:
    """Tell whether cells end in a comma and a space, while numbers hold commas of their own.

    Software that is unaware of its locale writes so, as an old OpenBCI GUI does: `0, 6,74, 9,99`.
    """
    rows = [line.split(", ") for line in lines if not re.search(r"[;\t|\"]", line)]
    holding = [sum("," in cell and is_number(cell) for cell in row) for row in rows]
    return sum(count >= 2 for count in holding) > len(lines) / 2


def with_semicolons(line: str) -> str:
    """Part the cells of such a line with semicolons."""
    return re.sub(r"(?<!\d),|,(?!\d)", ";", line)


def refuse_split_numbers(rows: Sequence[Sequence[str]], width: int, delimiter: str) -> None:
    """Refuse decimal commas between bare commas, where every other column is only a fraction."""
    if delimiter != ",":
        return
    columns = zip(*(row for row in rows if len(row) == width), strict=True)
    are_fractions = [_holds_fractions(cells) for cells in columns]
    if sum(later and not before for before, later in itertools.pairwise(are_fractions)) >= 3:
        raise InputError(
            "It has decimal commas, and commas between its cells too, so its numbers cannot be "
            "told apart. Export it with decimal points, or with semicolons between cells."
        )


def _holds_fractions(cells: Sequence[str]) -> bool:
    """Tell whether a column holds the digits after a decimal comma.

    A whole number never starts with 0, and one digit is too few for EEG.
    """
    if not all(cell.isdecimal() for cell in cells) or len(set(cells)) < 9:
        return False
    return max(map(len, cells)) == 1 or any(len(cell) > 1 and cell[0] == "0" for cell in cells)


def find_decimal(cells: Sequence[str], delimiter: str) -> str:
    """Choose the mark that some number could only have as its decimal mark."""
    readings = [(parse_number(cell, "."), parse_number(cell, ",")) for cell in cells]
    only_point = sum(point is not None and comma is None for point, comma in readings)
    only_comma = sum(point is None and comma is not None for point, comma in readings)
    if only_point or only_comma:
        return "." if only_point >= only_comma else ","
    for cell, (point, comma) in zip(cells, readings, strict=True):
        if point != comma and ("," in cell or delimiter == ";"):
            raise InputError(
                f"The number {cell} could be {point:g} or {comma:g}. "
                "Say which with --decimal point or --decimal comma."
            )
    return "."
