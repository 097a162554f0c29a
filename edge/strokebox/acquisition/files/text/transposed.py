"""A table with a channel in each row, turned so that it reads like any other."""

import itertools
import re
from collections.abc import Iterator

from strokebox.acquisition.files.limits import MOST_SIGNALS, check_size
from strokebox.acquisition.files.text.columns import refuse_band_powers
from strokebox.acquisition.files.text.dialect import count_numbers, find_delimiter, split_line
from strokebox.acquisition.files.text.table import Line
from strokebox.acquisition.labels import parse_label
from strokebox.core.errors import InputError

_GLANCE = 400  # characters from the start of a row


def _first_cells(text: str, delimiter: str) -> list[str]:
    return split_line(text[:_GLANCE], delimiter)


def _is_numbers(cells: list[str]) -> bool:
    return count_numbers(cells) > max(1, len(cells) / 2)


def _is_wide(text: str, delimiter: str) -> bool:
    return len(split_line(text[: 2**16], delimiter)) > MOST_SIGNALS + 1


def _is_wide_header(text: str, delimiter: str) -> bool:
    """Whether a row of very many titles has electrodes over its columns, not beside them."""
    cells = _first_cells(text, delimiter)
    if _is_numbers(cells):
        return False
    return any(parse_label(cell)[0] for cell in cells[1:]) and _is_wide(text, delimiter)


def delimiter_if_transposed(head: list[Line]) -> str | None:
    """Return the delimiter of a table that has a row for each channel, or else None.

    Its rows start with electrodes' names, or are far longer than any list of channels.
    """
    last = [text for _, text in head[-12:]]
    if all(len(text) < 2 * MOST_SIGNALS and re.match(r"\W*\d", text) for text in last):
        return None
    delimiter = find_delimiter([text[:_GLANCE] for text in last])
    rows = [(_first_cells(text, delimiter), text) for text in last]
    rows = [(cells, text) for cells, text in rows if _is_numbers(cells)]
    if not rows:
        return None
    names = [cells[0] for cells, _ in rows if parse_label(cells[0])[0]]
    if len(names) > len(rows) / 2:
        return delimiter
    if any(_is_wide_header(text, delimiter) for _, text in head):
        return None
    return delimiter if _is_wide(rows[-1][1], delimiter) else None


def transpose(lines: Iterator[Line], delimiter: str) -> Iterator[Line]:
    """Yield the lines of text, then each column as a line that has the column's number."""
    notes = []
    rows = []
    names = []
    samples = 0
    for _, text in lines:
        cells = _first_cells(text, delimiter)
        if not _is_numbers(cells):
            notes.append(text[:_GLANCE].rstrip("\n") + "\n")
            continue
        rows.append(text.rstrip("\n\x1a"))
        names += cells[:1] if parse_label(cells[0])[0] else []
        samples = max(samples, text.count(delimiter))
        if len(names) > 2 * len(set(names)):
            raise InputError(
                "Each electrode has many rows. Export one column for each electrode, and one row "
                "for each sample."
            )
        check_size(len(rows), samples)
    if samples < MOST_SIGNALS:
        refuse_band_powers(" ".join(notes))
    yield from ((0, note) for note in notes)
    # Splitting every row at once would hold each number as a string of its own.
    mark = re.escape(delimiter)
    cell = re.compile(
        r"(\S+)" if delimiter == " " else rf'(?:^|(?<={mark}))( *"[^"]*"|[^{mark}]*)(?:{mark}|$)'
    )
    columns = itertools.zip_longest(*map(cell.finditer, rows))
    for number, column in enumerate(columns, start=1):
        text = delimiter.join(match[1] if match else "" for match in column)
        if text.strip(f' "{delimiter}'):
            yield number, text + "\n"
