"""Reading a text table of numbers, however a program, a person or a spreadsheet saved it."""

import io
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from strokebox.acquisition.files.dialect import (
    Dialect,
    count_numbers,
    find_decimal,
    find_delimiter,
    parse_number,
    split_line,
)
from strokebox.acquisition.files.limits import check_bytes, check_size
from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.text import detect_encoding

Line = tuple[int, str]  # its number in the file, and its text

_HEAD_LINES = 200
_BATCH_LINES = 4096
_LONGEST_LINE = 2**16
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "?"}
_MOST_DAMAGED_SHARE = 0.02


def read_lines(stream: IO[bytes], head: bytes) -> Iterator[Line]:
    """Yield the lines that hold anything. Only labels can be outside ASCII, so none is refused."""
    size = 0
    with io.TextIOWrapper(stream, detect_encoding(head), errors="replace") as text:
        for number in itertools.count(1):
            line = text.readline(_LONGEST_LINE)
            if not line:
                return
            if len(line) == _LONGEST_LINE:
                raise InputError(
                    f"Line {number} is longer than {_LONGEST_LINE} characters. "
                    "A table needs one row for each sample and one column for each electrode."
                )
            size += len(line)
            check_bytes(size)
            if line.strip(' \t\n,;|"\0\x1a'):
                yield number, line


class Table:
    """A table whose first lines have been looked at. `read` then takes the chosen columns."""

    def __init__(self, head: list[Line], rest: Iterator[Line], decimal: str | None) -> None:
        delimiter = find_delimiter([text for _, text in head[-12:]])
        rows = [split_line(text, delimiter) for _, text in head]
        usual = int(np.median([count_numbers(row) for row in rows[-12:]]))
        if usual == 0:
            raise InputError(
                "It is not EDF, BDF or a table of numbers. Export the recording as EDF or CSV."
            )
        first = next(index for index, row in enumerate(rows) if count_numbers(row) > usual / 2)
        self.preamble = [text for _, text in head[:first]]
        self.titles = rows[:first]
        self.sample = rows[first:]
        widths = Counter(len(row) for row in self.sample)
        self.width = widths.most_common(1)[0][0]
        # Some writers add columns to every tenth row or so. Any other width means lost bytes.
        self._widths = {width for width, seen in widths.items() if seen > len(self.sample) / 25}
        cells = [cell for row in self.sample[:60] for cell in row[:64]]
        self.dialect = Dialect(delimiter, decimal or find_decimal(cells, delimiter))
        self.warnings: list[str] = []
        self._lines = itertools.chain(head[first:], rest)
        self._damage: list[str] = []
        self._text_rows = 0

    @classmethod
    def peek(cls, lines: Iterator[Line]) -> list[Line]:
        head = list(itertools.islice(lines, _HEAD_LINES))
        if not head:
            raise InputError("It is empty.")
        return head

    def read(
        self, columns: Sequence[int], extras: Sequence[int], text_column: int | None
    ) -> tuple[Floats, list[str]]:
        """Return `columns` then `extras` as rows of numbers, and one column as text.

        A fault in `columns` is reported; `extras` are only hints, and are NaN where unreadable.
        """
        blocks, texts, samples = [], [], 0
        while batch := list(itertools.islice(self._lines, _BATCH_LINES)):
            last_number, last = batch[-1]
            if not last.endswith("\n") and self._is_cut_off(last, max(columns)):
                self.warnings.append(f"The last line ({last_number}) is cut off and was left out.")
                batch.pop()
            block = self._read_regular(batch, [*columns, *extras])
            if block is None:
                block, batch = self._read_carefully(batch, columns, extras)
            if text_column is not None:
                rows = (split_line(text, self.dialect.delimiter) for _, text in batch)
                texts += [row[text_column] if text_column < len(row) else "" for row in rows]
            blocks.append(block)
            samples += len(block)
            check_size(len(columns), samples)
        self._report(samples)
        values = np.concatenate([block.T for block in blocks], axis=1)
        values[np.abs(values) > 1e20] = np.nan
        if missing := int(np.isnan(values[: len(columns)]).any(axis=0).sum()):
            self.warnings.append(f"Missing values were marked as lost (rows: {missing}).")
        return values, texts

    def _is_cut_off(self, line: str, last_column: int) -> bool:
        cells = split_line(line, self.dialect.delimiter)
        if len(cells) < min(self._widths | {self.width}):
            return True
        if len(cells) != last_column + 1:
            return False
        # The cut may fall inside the last number. That shows only if all the others have decimals.
        mark = self.dialect.decimal
        return mark not in cells[-1] and all(mark in row[-1] for row in self.sample[:-1])

    def _read_regular(self, batch: list[Line], columns: list[int]) -> Floats | None:
        """NumPy's parser is some thirty times faster, but takes only a flawless batch."""
        delimiter, lines = self.dialect.delimiter, [text for _, text in batch]
        if self.dialect.decimal == ",":
            if delimiter == "," or any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]
        if delimiter == " ":
            widths = {len(line.split()) for line in lines}
        else:
            widths = {line.count(delimiter) + 1 for line in lines}
        if not lines or not widths <= self._widths:
            return None
        try:
            separator = None if delimiter == " " else delimiter
            return np.loadtxt(
                lines, delimiter=separator, usecols=columns, comments=None, quotechar='"', ndmin=2
            )
        except ValueError:
            return None

    def _read_carefully(
        self, batch: list[Line], columns: Sequence[int], extras: Sequence[int]
    ) -> tuple[Floats, list[Line]]:
        rows, kept = [], []
        for number, text in batch:
            cells = split_line(text, self.dialect.delimiter)
            wanted = [
                cells[column] if column < len(cells) else "" for column in (*columns, *extras)
            ]
            values = [parse_number(cell, self.dialect.decimal) for cell in wanted]
            if text.lstrip().startswith(("#", "%")) or not count_numbers(cells):
                self._text_rows += 1
                continue
            unread = [
                cell
                for cell, value in zip(wanted[: len(columns)], values, strict=False)
                if value is None
            ]
            if len(cells) not in self._widths and len(unread) < len(columns):
                self._damage.append(f"line {number} has {len(cells)} cells, not {self.width}")
                values = [None] * len(values)
            elif strange := [cell for cell in unread if cell.lower() not in _MISSING]:
                self._damage.append(f"line {number} has '{strange[0][:30]}' where a number belongs")
            rows.append([np.nan if value is None else value for value in values])
            kept.append((number, text))
        return np.array(rows, float).reshape(-1, len(columns) + len(extras)), kept

    def _report(self, samples: int) -> None:
        if samples == 0:
            raise InputError("It holds no whole row of samples.")
        if len(self._damage) > max(2, _MOST_DAMAGED_SHARE * samples):
            raise InputError(
                f"{len(self._damage)} of its {samples} rows cannot be read: {self._damage[0]}. "
                "Export it again, or check --decimal."
            )
        if self._damage:
            self.warnings.append(f"Rows are damaged ({len(self._damage)}): {self._damage[0]}.")
        if self._text_rows:
            self.warnings.append(
                f"Lines of text among the samples were skipped ({self._text_rows})."
            )
