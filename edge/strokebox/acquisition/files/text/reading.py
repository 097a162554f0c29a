"""Reading the text formats: tables of every kind, and the Cyton's SD-card hex."""

import itertools
import re
from collections.abc import Iterable
from typing import IO

import numpy as np

from strokebox.acquisition.files import timing
from strokebox.acquisition.files.contents import Contents, ReadOptions, Signal
from strokebox.acquisition.files.filters import read_passband
from strokebox.acquisition.files.ignored import Ignored, Why, other_signals
from strokebox.acquisition.files.limits import check_size
from strokebox.acquisition.files.tags import Codes, RowMark, Tags
from strokebox.acquisition.files.text.columns import Columns, numbered_channels, recognise
from strokebox.acquisition.files.text.dialect import (
    has_commas_in_numbers,
    is_number,
    parse_cell,
    with_semicolons,
)
from strokebox.acquisition.files.text.export import EMULATED_NOTE, SETUP
from strokebox.acquisition.files.text.table import Line, Table, read_lines
from strokebox.acquisition.files.text.transposed import delimiter_if_transposed, transpose
from strokebox.acquisition.headsets.cyton_packets import FULL_SCALE_UV, GAINS, UV_PER_COUNT
from strokebox.acquisition.labels import guess_unit, unit_scale
from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import MINIMUM_RATE_HZ

_SD_ROW = re.compile(
    r"[0-9a-f]{2}((?:,[0-9a-f]{6}){16}|(?:,[0-9a-f]{6}){8})(?:,[0-9a-f]{4})*,*", re.IGNORECASE
)
# For marks and flags. It is shorter than the list for samples, as "?" or "null" may be a real mark.
_EMPTY = ("", "nan", "n/a", "na", "none", "-")


def read_text_file(stream: IO[bytes], first_bytes: bytes, options: ReadOptions) -> Contents:
    lines = read_lines(stream, first_bytes)
    head = Table.peek(lines)
    if sum(bool(_match_sd_row(text)) for _, text in head) > len(head) / 2:
        return _read_sd_card(itertools.chain(head, lines), options)
    if has_commas_in_numbers([text[:2000] for _, text in head[-12:]]):
        head = [(number, with_semicolons(text)) for number, text in head]
        lines = ((number, with_semicolons(text)) for number, text in lines)
    place = phrase("line")
    if delimiter := delimiter_if_transposed(head):
        lines = transpose(itertools.chain(head, lines), delimiter)
        place = phrase("column")
        head = Table.peek(lines)
    return _read_table(Table(head, lines, options.decimal, place), options)


def _read_table(table: Table, options: ReadOptions) -> Contents:
    columns = recognise(table, options)
    roles = columns.roles
    worded = _worded_columns(table, columns)
    extras = [column for column in (*roles.numbers, *roles.marks) if column not in worded]
    values, texts = table.read(columns.eeg, extras, worded)
    columns.warnings += table.warnings
    numbers = dict(zip(extras, values[len(columns.eeg) :], strict=True))
    tags = Tags.of(roles, numbers)
    if roles.filled_in in texts:
        tags.filled_in = np.array([_is_set(cell) for cell in texts[roles.filled_in]])
    started_at = None
    if roles.time in texts:
        tags.times_s = timing.clock_seconds(texts[roles.time])
    elif roles.time is not None and roles.milliseconds is None:
        tags.times_s = timing.to_seconds(numbers[roles.time], columns.titles[roles.time])
        started_at = None if tags.times_s is None else timing.unix_start(tags.times_s)
    _refuse_summary(table, columns, tags.times_s, options)
    contents = _assemble(columns, values[: len(columns.eeg)], tags, options)
    contents.started_at = started_at
    for column in roles.marks:
        if column in texts:
            tags.marks += _runs_of_marks(texts[column])
        else:
            contents.take_codes(columns.titles[column], Codes().add(numbers[column]))
    if columns.cues is not None:
        tags.cues = _runs_of_marks(texts[columns.cues])
    _read_notes(table, columns, contents)
    used = {*columns.eeg, *extras, *worded, columns.setup}
    contents.ignored += other_signals(columns.titles, used)
    return contents


def _worded_columns(table: Table, columns: Columns) -> list[int]:
    """Return the columns to be kept as text, which is several times slower than as numbers."""

    def cells(column: int) -> list[str]:
        return ["".join(row[column : column + 1]) for row in table.sample]

    # A headset's software writes only codes, but a person may start to type words at any row.
    worded = [
        column
        for column in (*columns.roles.marks, columns.roles.filled_in)
        if column is not None
        and (columns.format == "table" or not all(map(is_number, cells(column))))
    ]
    if (time := columns.roles.time) is not None and ":" in "".join(cells(time)):
        worded.append(time)
    return worded if columns.cues is None else [*worded, columns.cues]


def _read_notes(table: Table, columns: Columns, contents: Contents) -> None:
    """Take what the lines above the samples say, and what our own export says of its headset."""
    contents.emulated = any(EMULATED_NOTE.lower() in line.lower() for line in table.preamble)
    contents.passbands = [read_passband(line) for line in table.preamble]
    if sum(len(row) < table.width / 2 for row in table.titles):
        contents.ignored.append(Ignored("Text above the table", Why.PREAMBLE))
    if columns.setup is not None and (
        setup := SETUP.fullmatch("".join(table.sample[0][columns.setup :][:1]))
    ):
        contents.take_setup(setup)
        contents.rate_hz = float(setup[2])
        contents.unit = None


def _refuse_summary(
    table: Table, columns: Columns, times_s: Floats | None, options: ReadOptions
) -> None:
    """Refuse a table whose rows are summaries and not samples.

    A row every second or so cannot be made into EEG by any --rate.
    """
    rows_hz = None if times_s is None else timing.estimate_rate(times_s)
    is_slow = rows_hz is not None and rows_hz < MINIMUM_RATE_HZ / 2
    if columns.band_power is not None:
        # Beside raw samples, a band's power stays the same for many rows.
        powers = [row[columns.band_power :][:1] for row in table.sample]
        changes = sum(before != after for before, after in itertools.pairwise(powers))
        if is_slow or (rows_hz is None and changes > len(powers) / 2):
            advice = "Export the raw signal."
            if columns.device == "muse":
                advice = "In Mind Monitor, set the recording interval to Constant and record again."
            raise InputError(f"Its rows are summaries with band powers, not raw EEG. {advice}")
    if is_slow and not (options.rate_hz or columns.stated_rate_hz):
        raise InputError(
            f"Its timestamps give {rows_hz:g} rows a second, too few for raw EEG. Export every "
            "sample, or if the timestamps are wrong, give --rate."
        )


def _says_something(cell: str) -> bool:
    return parse_cell(cell) != 0 and cell.lower() not in _EMPTY


def _is_set(flag: str) -> bool:
    return _says_something(flag) and flag.lower() not in ("false", "f", "no", "n", "tidak", "salah")


def _runs_of_marks(cells: list[str]) -> list[RowMark]:
    marks = []
    row = 0
    for text, run in itertools.groupby(cells):
        first = row
        row = row + sum(1 for _ in run)
        if _says_something(text):
            marks.append(RowMark(first, row, re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)))
    return marks


def _match_sd_row(text: str) -> re.Match[str] | None:
    return _SD_ROW.fullmatch(re.sub(r"[;\t|]", ",", re.sub(r'[" \n\0\x1a]', "", text)))


def _read_sd_card(lines: Iterable[Line], options: ReadOptions) -> Contents:
    packed = bytearray()
    counters = []
    count = 0
    damaged = []
    for number, text in lines:
        match = _match_sd_row(text)
        count = count or (len(match[1]) // 7 if match else 0)
        if match and len(match[1]) == 7 * count:
            packed += bytes.fromhex(match[1].replace(",", "00"))
            counters.append(int(match[0][:2], 16))
            check_size(count, len(counters))
        elif len(re.findall(r"\w+", text)) > 1 and "%" not in text and count:
            damaged.append(number)
    if len(damaged) > max(2, len(counters) / 50):
        raise InputError(
            f"{len(damaged)} rows are not Cyton hex, from line {damaged[0]}. A spreadsheet damages "
            "hex; use the file from the card itself."
        )
    counts = (np.frombuffer(packed, ">i4") << 8 >> 8).reshape(-1, count).T
    columns = numbered_channels("openbci-sd", "cyton", count)
    # The card is written before the radio halves a Daisy's rate.
    columns.device_rate_hz = 250.0
    columns.warnings.append(phrase("An SD-card file does not store its gain; 24 was assumed."))
    if damaged:
        columns.warnings.append(
            phrase(
                "Damaged rows were left out ({count}), from line {line}.",
                count=len(damaged),
                line=damaged[0],
            )
        )
    return _assemble(
        columns, counts * UV_PER_COUNT, Tags(counters=np.array(counters, float)), options
    )


def _assemble(columns: Columns, signal: Floats, tags: Tags, options: ReadOptions) -> Contents:
    warnings = columns.warnings
    units = [options.unit or unit for unit in columns.units]
    # A headset's own software is not wrong about its unit, however wild the signal.
    is_stated = options.unit or (columns.format == "table" and "" not in units)
    if "" in units:
        assumed = guess_unit(signal[[not unit for unit in units], :20_000])
        units = [unit or assumed for unit in units]
        warnings.append(
            phrase("The table gives no unit; {unit} was assumed", unit=assumed) + " (see --unit)."
        )
    signal *= np.array([[unit_scale(unit)] for unit in units])
    tags.device_rate_hz = columns.device_rate_hz
    tags.is_stamped_on_arrival = columns.format != "table"
    return Contents(
        format=columns.format,
        labels=columns.labels,
        sites=columns.sites,
        signal=Signal.of(signal),
        rate_hz=columns.stated_rate_hz,
        unit=max(units, key=units.count) if is_stated else None,
        device=columns.device,
        full_scale_uv=_cyton_full_scale(signal) if columns.device == "cyton" else None,
        tags=tags,
        is_table=True,
        warnings=warnings,
    )


def _cyton_full_scale(signal_uv: Floats) -> float:
    """Infer a Cyton's full scale from its signal.

    The gain is not stored. Take the highest that leaves room for the values, spikes aside.
    """
    largest_uv = np.quantile(np.abs(np.nan_to_num(signal_uv[:, :50_000])), 0.99)
    scales_uv = [FULL_SCALE_UV * GAINS[-1] / gain for gain in reversed(GAINS)]
    return next((scale for scale in scales_uv if largest_uv < 1.001 * scale), scales_uv[-1])
