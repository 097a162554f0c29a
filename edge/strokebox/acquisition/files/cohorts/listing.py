"""Reading a manifest or a BIDS table, however a person or a spreadsheet saved it."""

import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from strokebox.acquisition.files.code_pages import decode_any
from strokebox.acquisition.files.limits import MOST_LISTING_MIB, check_columns, check_listing
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import LimitError, read_bytes

_Row = tuple[int, list[str]]  # its line in the file, and its cells

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 20
# Unlike the lists for samples and marks, this lacks "none", which is a grade of stroke.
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


def _split(path: Path, text: str, delimiter: str) -> Iterator[_Row]:
    """Yield the rows that hold anything, one at a time, so that a limit can stop it early."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    place = str(path)
    for cells in reader:
        check_columns(len(cells), place)
        if any(stripped := [cell.strip() for cell in cells]):
            yield reader.line_num, stripped


def _take_body(path: Path, rows: Iterator[_Row], header: list[str]) -> list[_Row]:
    """Return the rows below a header, without its repeats."""
    columns = sum(map(bool, header))
    place = str(path)
    body = []
    for row in rows:
        if row[1] != header:
            body.append(row)
            check_listing(len(body), columns, place)
    return body


def read_table(path: Path, required: Collection[str]) -> list[TableRow]:
    """Read the rows below the header: the first row with the required titles, in any case."""
    text = decode_any(read_bytes(path, MOST_LISTING_MIB))
    text = unicodedata.normalize("NFC", text).replace("\0", "").rstrip("\x1a")
    has_long_cell = False
    for delimiter in _DELIMITERS:
        rows = _split(path, text, delimiter)
        try:
            for _, cells in itertools.islice(rows, _MOST_TITLE_ROWS):
                titles = [column_name(cell) for cell in cells]
                if set(required) <= set(titles):
                    named = _name_cells(path, titles, _take_body(path, rows, cells))
                    return [row for row in named if not _is_total(row, required)]
        except csv.Error:
            # With the wrong delimiter a whole row is one cell, so another may still fit.
            has_long_cell = True
    if has_long_cell:
        raise LimitError(
            phrase(
                "{path} has a cell longer than the limit of {most:,} characters. Close any "
                "open quotation mark, and save it as CSV.",
                path=path,
                most=csv.field_size_limit(),
            )
        )
    raise InputError(
        phrase(
            "{path} needs a header row with the columns {columns}. Save it as CSV.",
            path=path,
            columns=" and ".join(required),
        )
    )


def _is_total(row: TableRow, required: Collection[str]) -> bool:
    """Suma is also a name, so the word alone does not decide."""
    title, first = next((entry for entry in row.cells.items() if entry[1]), ("", ""))
    could_be_named = title == "subject" or title not in required
    is_whole = all(row.cells[name] for name in required)
    return bool(_TOTAL.fullmatch(first)) and not (could_be_named and is_whole)


def _name_cells(path: Path, titles: list[str], rows: list[_Row]) -> list[TableRow]:
    counts = Counter(filter(None, titles))
    if repeated := [title for title, count in counts.items() if count > 1]:
        raise InputError(
            phrase(
                "{path} has two columns called '{title}'. Rename one.", path=path, title=repeated[0]
            )
        )
    titled = [(column, title) for column, title in enumerate(titles) if title]
    named = []
    for line, cells in rows:
        if cells[0].startswith("#") and sum(map(bool, cells)) < len(titled):
            continue
        if any(cells[len(titles) :]):
            raise InputError(
                phrase(
                    "{path}, line {line}: there are more cells than titles. Quote a cell that "
                    "has a comma.",
                    path=path,
                    line=line,
                )
            )
        by_title = {title: cells[column] if column < len(cells) else "" for column, title in titled}
        named.append(TableRow(f"{path}, line {line}", by_title))
    return named
