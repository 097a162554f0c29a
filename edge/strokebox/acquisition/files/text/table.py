"""Reading a text table of numbers, however a program, a person or a spreadsheet saved it."""

import io
import itertools
import re
import sys
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from strokebox.acquisition.files.code_pages import decode_any
from strokebox.acquisition.files.limits import MOST_BYTES, check_bytes, check_columns, check_size
from strokebox.acquisition.files.text.dialect import (
    Dialect,
    count_numbers,
    find_decimal,
    find_delimiter,
    is_number,
    parse_number,
    refuse_split_numbers,
    split_line,
)
from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import LimitError, detect_encoding

Line = tuple[int, str]  # its number in the file, and its text

_HEAD_LINES = 200
_BATCH_LINES = 4096
_LONGEST_LINE = 2**16
# For samples. It is the longest such list, as no word can be a voltage and any other is damage.
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "?"}
_MOST_DAMAGED_SHARE = 0.02
_MOST_TOTAL_ROWS = 8
_COMMENT = re.compile(r"\s*(?:%|#(?!N/A|[A-Z/0]+[!?]))")  # #DIV/0! is a spreadsheet's error


def _too_long(place: str) -> LimitError:
    return LimitError(
        f"{place} is longer than the limit of {_LONGEST_LINE:,} characters. "
        "Export only the EEG's columns, as EDF or CSV."
    )


def _shortened(lines: Iterator[Line]) -> Iterator[Line]:
    """Cut lines to the limit. One such among the samples is damage, and costs only its row."""
    for number, text in lines:
        yield number, text if len(text) <= _LONGEST_LINE else text[:_LONGEST_LINE] + "\n"


def read_lines(stream: IO[bytes], head: bytes) -> Iterator[Line]:
    """Yield the lines that hold anything. A line that is not Unicode loses no byte."""
    size = 0
    encoding = detect_encoding(head)
    errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
    with io.TextIOWrapper(stream, encoding, errors) as text:
        for number in itertools.count(1):
            line = text.readline(_LONGEST_LINE)
            if not line:
                return
            if len(line) == _LONGEST_LINE and not line.endswith("\n"):
                # Only a whole channel in one row has a reason to be so long.
                if sum(map(str.isdigit, line)) < len(line) / 4:
                    raise _too_long(f"Line {number}")
                line += text.readline(MOST_BYTES - size)
            size += len(line)
            check_bytes(size)
            if not line.isascii():
                line = decode_any(line.encode(errors="surrogateescape"), "utf-8")
            if line.strip(' \t\n,;|"\0\x1a'):
                yield number, line


def _is_lost_sample(row: list[str], width: int) -> bool:
    """Tell whether a row is a time with no values."""
    return len(row) == width and count_numbers(row) == count_numbers(row[:1]) == 1 and not row[1]


def _filled(row: list[str]) -> int:
    return max((column + 1 for column, cell in enumerate(row) if cell), default=0)


def _is_words(cell: str) -> bool:
    return (
        cell.lower() not in _MISSING
        and bool(re.match(r"[^\W\d]{2}", cell))
        and not cell[-1].isdigit()
    )


def _sums_up(values: Floats) -> bool:
    """Whether the last sample is the sum or the mean of the others, in every channel."""
    last = values[:, -1]
    others = values[:, :-1]
    if len(values) < 2 or others.shape[1] < 20 or (last == others[:, -1]).all() or not last.any():
        return False
    sums = others.sum(axis=1, where=np.isfinite(others))
    # To a hundredth, as a spreadsheet shows it, but never more loosely than the signal moves.
    slack = np.minimum(0.006, np.abs(np.diff(others[:, -20:])).mean(axis=1) / 100)
    return any(
        bool((np.abs(last - summary) <= slack + 1e-7 * np.abs(summary)).all())
        for summary in (sums, sums / others.shape[1])
    )


class Table:
    """A table whose first lines have been looked at. `read` then takes the chosen columns."""

    def __init__(
        self, head: list[Line], rest: Iterator[Line], decimal: str | None, place: str = "line"
    ) -> None:
        """`place` is what the lines' numbers count in the file."""
        for number, text in head:
            if len(text) > _LONGEST_LINE:
                raise _too_long(f"{place.capitalize()} {number}")
        delimiter = find_delimiter([text for _, text in head[-12:]])
        rows = [split_line(text, delimiter) for _, text in head]
        check_columns(max(map(len, rows)), "It")
        usual = int(np.median([count_numbers(row) for row in rows[-12:]]))
        if usual == 0:
            raise InputError(
                "It is not EDF, BDF or a table of numbers. Export the recording as EDF or CSV."
            )
        first = next(index for index, row in enumerate(rows) if count_numbers(row) > usual / 2)
        while first > 1 and _is_lost_sample(rows[first - 1], len(rows[first])):
            first -= 1
        self.preamble = [text.replace("\u00a0", " ") for _, text in head[:first]]
        self.titles = [split_line(text, delimiter) for text in self.preamble]
        self.sample = rows[first:]
        widths = Counter(len(row) for row in self.sample)
        self.width = widths.most_common(1)[0][0]
        # Some writers add columns to every tenth row or so. Any other width means lost bytes.
        self._widths = {width for width, seen in widths.items() if seen > len(self.sample) / 25}
        cells = [cell for row in self.sample[:60] for cell in row[:64]]
        if all(len(row) != self.width for row in self.titles):
            refuse_split_numbers(self.sample, self.width, delimiter)
        self.dialect = Dialect(delimiter, decimal or find_decimal(cells, delimiter))
        self.warnings: list[str] = []
        self._lines = self._without_totals(itertools.chain(head[first:], _shortened(rest)))
        self._place = place
        self._damage: list[str] = []
        self._text_rows = 0

    @classmethod
    def peek(cls, lines: Iterator[Line]) -> list[Line]:
        head = list(itertools.islice(lines, _HEAD_LINES))
        if not head:
            raise InputError("It is empty.")
        return head

    def even_out(self, extra: slice) -> bool:
        """If only some rows have the `extra` columns, take those out. Return whether it was so."""
        count = extra.stop - extra.start
        delimiter = self.dialect.delimiter
        seen = Counter(map(_filled, self.sample))
        narrow = min(
            width
            for width, rows in seen.items()
            if rows > len(self.sample) / 25 or rows == max(seen.values())
        )
        if narrow < extra.start or seen[narrow + count] < 2:
            return False

        def narrowed(row: list[str]) -> list[str]:
            if _filled(row) == narrow + count:
                row = row[: extra.start] + row[extra.stop :]
            return row[: _filled(row)]

        def rewritten(text: str) -> str:
            cells = (
                f'"{cell}"' if delimiter in cell else cell
                for cell in narrowed(split_line(text, delimiter))
            )
            return delimiter.join(cells) + ("\n" if text.endswith("\n") else "")

        self.sample = list(map(narrowed, self.sample))
        self.width = narrow
        self._widths = {narrow}
        self._lines = ((number, rewritten(text)) for number, text in self._lines)
        return True

    def _without_totals(self, lines: Iterator[Line]) -> Iterator[Line]:
        """Yield the lines, less any totals at the end.

        A last row that starts with a word, where the samples do not, is not a sample.
        """
        last = deque(itertools.islice(lines, _MOST_TOTAL_ROWS))
        for line in lines:
            yield last.popleft()
            last.append(line)
        for number, text in last:
            cells = split_line(text, self.dialect.delimiter)
            column, name = next(((at, cell) for at, cell in enumerate(cells) if cell), (0, ""))
            usual = ["".join(row[column : column + 1]) for row in self.sample]
            has_digits = sum(any(map(str.isdigit, cell)) for cell in usual) > len(usual) / 2
            if has_digits and _is_words(name) and count_numbers(cells):
                self.warnings.append(
                    phrase(
                        "The '{name}' in {place_phrase} {number} is not a sample and was left out.",
                        name=name[:30],
                        place_phrase=self._place,
                        number=number,
                    )
                )
            else:
                yield number, text

    def read(
        self, columns: Sequence[int], extras: Sequence[int], text_columns: Sequence[int]
    ) -> tuple[Floats, dict[int, list[str]]]:
        """Return `columns` then `extras` as rows of numbers, and `text_columns` as they are.

        A fault in `columns` is reported; `extras` are only hints, and are NaN where unreadable.
        """
        blocks = []
        samples = 0
        texts: dict[int, list[str]] = {column: [] for column in text_columns}
        while batch := list(itertools.islice(self._lines, _BATCH_LINES)):
            last_number, last = batch[-1]
            if not last.endswith("\n") and self._is_cut_off(last, max(columns)):
                self.warnings.append(
                    phrase(
                        "The last line ({number}) is cut off and was left out.", number=last_number
                    )
                )
                batch.pop()
            block = self._read_regular(batch, [*columns, *extras])
            if block is None:
                block, batch = self._read_carefully(batch, columns, extras)
            rows = [split_line(text, self.dialect.delimiter) for _, text in batch] if texts else []
            for column, cells in texts.items():
                cells += [sys.intern(row[column]) if column < len(row) else "" for row in rows]
            blocks.append(block)
            samples += len(block)
            check_size(len(columns), samples)
        self._report(samples)
        values = np.concatenate([block.T for block in blocks], axis=1)
        values[np.abs(values) > 1e20] = np.nan
        if _sums_up(values[: len(columns)]):
            self.warnings.append(
                phrase(
                    "The last {place_phrase} sums up the others and was left out.",
                    place_phrase=self._place,
                )
            )
            values = values[:, :-1]
            texts = {column: cells[:-1] for column, cells in texts.items()}
        if missing := int(np.isnan(values[: len(columns)]).any(axis=0).sum()):
            self.warnings.append(
                phrase("Missing values were marked as lost (rows: {count}).", count=missing)
            )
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
        """Parse a batch with NumPy, or return None if it is irregular.

        NumPy's parser is some thirty times faster, but takes only a flawless batch.
        """
        delimiter = self.dialect.delimiter
        lines = [text for _, text in batch]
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
        rows = []
        kept = []
        for number, text in batch:
            cells = split_line(text, self.dialect.delimiter)
            wanted = [
                cells[column] if column < len(cells) else "" for column in (*columns, *extras)
            ]
            values = [parse_number(cell, self.dialect.decimal) for cell in wanted]
            if _COMMENT.match(text) or not any(map(is_number, cells)):
                self._text_rows += 1
                continue
            unread = [
                cell
                for cell, value in zip(wanted[: len(columns)], values, strict=False)
                if value is None
            ]
            if len(cells) not in self._widths and len(unread) < len(columns):
                fault = phrase(
                    "{place_phrase} {number} has {count} cells, not {width}",
                    place_phrase=self._place,
                    number=number,
                    count=len(cells),
                    width=self.width,
                )
                if len(text) > _LONGEST_LINE:
                    fault = phrase(
                        "{place_phrase} {number} is longer than the limit of {most:,} characters",
                        place_phrase=self._place,
                        number=number,
                        most=_LONGEST_LINE,
                    )
                self._damage.append(fault)
                values = [None] * len(values)
            elif strange := [cell for cell in unread if cell.lower() not in _MISSING]:
                self._damage.append(
                    phrase(
                        "{place_phrase} {number} has '{cell}' where a number belongs",
                        place_phrase=self._place,
                        number=number,
                        cell=strange[0][:30],
                    )
                )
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
            self.warnings.append(
                phrase(
                    "Rows are damaged ({count}): {reason}.",
                    count=len(self._damage),
                    reason=self._damage[0],
                )
            )
        if self._text_rows:
            self.warnings.append(
                phrase(
                    "Lines of text among the samples were skipped ({count}).", count=self._text_rows
                )
            )
