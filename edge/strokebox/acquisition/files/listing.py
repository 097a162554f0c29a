"""Reading a manifest or a BIDS table, however a person or a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from strokebox.core.errors import InputError
from strokebox.core.text import detect_encoding, read_bytes

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 20
_MISSING = ("", "n/a", "na", "nan", "#n/a", "null", "-", "?")
_TOTAL = re.compile(
    r"(?:grand |sub)?(?:totale?|totaal|sum|summe|suma|somme|soma|gesamt\w*|jumlah|mean|average"
    r"|count|итого|合计|合計)(?:[ :][^.]{0,16})?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class TableRow:
    place: str  # the file and line, for messages
    cells: dict[str, str]


def column_name(title: str) -> str:
    return re.sub(r"[\s-]+", "_", title.strip().casefold())


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def decode_any(content: bytes) -> str:
    try:
        return content.decode(detect_encoding(content))
    except UnicodeDecodeError:
        # A wrong guess cannot pass unseen: a file would not be found, or a mark not understood.
        return content.decode("cp1252", errors="replace")


def _split(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    return [(line, cells) for line, cells in rows if any(cells)]


def read_table(path: Path, required: Collection[str]) -> list[TableRow]:
    """The header is the first row that has the required titles, in any letter case."""
    text = (
        unicodedata.normalize("NFC", decode_any(read_bytes(path))).replace("\0", "").rstrip("\x1a")
    )
    for delimiter in _DELIMITERS:
        try:
            rows = _split(text, delimiter)
        except csv.Error:
            continue
        for start, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
            titles = [column_name(cell) for cell in cells]
            if set(required) <= set(titles):
                body = [row for row in rows[start + 1 :] if row[1] != cells]
                named = _name_cells(path, titles, body)
                return [row for row in named if not _is_total(row, required)]
    raise InputError(
        f"{path} needs a header row with the columns {' and '.join(required)}. Save it as CSV."
    )


def _is_total(row: TableRow, required: Collection[str]) -> bool:
    """Suma is also a name, so the word alone does not decide."""
    title, first = next((entry for entry in row.cells.items() if entry[1]), ("", ""))
    could_be_named = title == "subject" or title not in required
    is_whole = all(row.cells[name] for name in required)
    return bool(_TOTAL.fullmatch(first)) and not (could_be_named and is_whole)


def _name_cells(path: Path, titles: list[str], rows: list[tuple[int, list[str]]]) -> list[TableRow]:
    if repeated := [title for title in titles if title and titles.count(title) > 1]:
        raise InputError(f"{path} has two columns called '{repeated[0]}'. Rename one.")
    named = []
    for line, cells in rows:
        if cells[0].startswith("#") and sum(map(bool, cells)) < sum(map(bool, titles)):
            continue
        if any(cells[len(titles) :]):
            raise InputError(
                f"{path}, line {line}: there are more cells than titles. "
                "Quote a cell that has a comma."
            )
        padded = zip(titles, cells + [""] * len(titles), strict=False)
        named.append(
            TableRow(f"{path}, line {line}", {title: cell for title, cell in padded if title})
        )
    return named
