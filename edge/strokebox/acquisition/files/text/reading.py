"""Reading the text formats: tables of every kind, and the Cyton's SD-card hex."""

import itertools
import re
from collections.abc import Iterable
from typing import IO

import numpy as np

from strokebox.acquisition.files import timing
from strokebox.acquisition.files.contents import Contents, ReadOptions
from strokebox.acquisition.files.limits import check_size
from strokebox.acquisition.files.rates import choose_rate, refuse_summary
from strokebox.acquisition.files.text.columns import Columns, numbered_channels, recognise
from strokebox.acquisition.files.text.dialect import parse_cell
from strokebox.acquisition.files.text.export import EMULATED_NOTE, SETUP
from strokebox.acquisition.files.text.table import Line, Table, read_lines
from strokebox.acquisition.files.text.transposed import delimiter_if_transposed, transpose
from strokebox.acquisition.headsets.cyton_packets import FULL_SCALE_UV, GAINS, UV_PER_COUNT
from strokebox.acquisition.labels import guess_unit, unit_scale
from strokebox.core.arrays import Floats, Integers
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation

_SD_ROW = re.compile(
    r"[0-9a-f]{2}((?:,[0-9a-f]{6}){16}|(?:,[0-9a-f]{6}){8})(?:,[0-9a-f]{4})*,*", re.IGNORECASE
)


def read_text_file(stream: IO[bytes], first_bytes: bytes, options: ReadOptions) -> Contents:
    lines = read_lines(stream, first_bytes)
    head = Table.peek(lines)
    if sum(bool(_match_sd_row(text)) for _, text in head) > len(head) / 2:
        return _read_sd_card(itertools.chain(head, lines), options)
    place = phrase("line")
    if delimiter := delimiter_if_transposed(head):
        lines, place = transpose(itertools.chain(head, lines), delimiter), phrase("column")
        head = Table.peek(lines)
    return _read_table(Table(head, lines, options.decimal, place), options)


def _read_table(table: Table, options: ReadOptions) -> Contents:
    columns = recognise(table, options)
    time = columns.time
    clock = time is not None and any(":" in "".join(row[time : time + 1]) for row in table.sample)
    extras = [column for column in (columns.counter, None if clock else time) if column is not None]
    worded = [
        one for one in (columns.marks, columns.cues, time if clock else None) if one is not None
    ]
    values, texts = table.read(columns.eeg, extras, worded)
    columns.warnings += table.warnings
    hints = dict(zip(extras, values[len(columns.eeg) :], strict=True))
    times_s = None
    if time is not None:
        times_s = (
            timing.clock_seconds(texts[time])
            if clock
            else timing.to_seconds(hints[time], columns.time_title)
        )
    refuse_summary(table, columns, times_s, options)
    setup = None
    if columns.setup is not None:
        setup = SETUP.fullmatch("".join(table.sample[0][columns.setup :][:1]))
    if setup:
        columns.stated_rate_hz = float(setup[2])
    counters = None if columns.counter is None else hints[columns.counter]
    contents = _assemble(columns, values[: len(columns.eeg)], counters, times_s, options)
    if times_s is not None and not clock:
        contents.started_at = timing.unix_start(times_s)
    contents.emulated = any(EMULATED_NOTE.lower() in line.lower() for line in table.preamble)
    if setup:
        contents.take_setup(setup)
        contents.unit = None
    if columns.marks is not None and contents.positions is not None and contents.rate_hz:
        rate_hz = options.rate_hz or contents.rate_hz
        contents.annotations = _runs_of_marks(texts[columns.marks], contents.positions, rate_hz)
        if columns.cues is not None:
            contents.cues = _runs_of_marks(texts[columns.cues], contents.positions, rate_hz)
    return contents


def _runs_of_marks(cells: list[str], positions: Integers, rate_hz: float) -> tuple[Annotation, ...]:
    marks, row = [], 0
    for text, run in itertools.groupby(cells):
        first, row = row, row + sum(1 for _ in run)
        if text and parse_cell(text) != 0 and text.lower() not in ("nan", "n/a", "na", "none", "-"):
            samples = int(positions[row - 1] + 1 - positions[first])
            marks.append(Annotation(int(positions[first]) / rate_hz, samples / rate_hz, text))
    return tuple(marks)


def _match_sd_row(text: str) -> re.Match[str] | None:
    return _SD_ROW.fullmatch(re.sub(r"[;\t|]", ",", re.sub(r'[" \n\0\x1a]', "", text)))


def _read_sd_card(lines: Iterable[Line], options: ReadOptions) -> Contents:
    packed, counters, count, damaged = bytearray(), [], 0, []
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
    return _assemble(columns, counts * UV_PER_COUNT, np.array(counters, float), None, options)


def _assemble(
    columns: Columns,
    signal: Floats,
    counters: Floats | None,
    times_s: Floats | None,
    options: ReadOptions,
) -> Contents:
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
    rate_hz = choose_rate(columns, counters, times_s, options)
    if rate_hz:
        check_size(len(signal), signal.shape[1], rate_hz)
    return Contents(
        format=columns.format,
        labels=columns.labels,
        sites=columns.sites,
        signal_uv=signal,
        rate_hz=rate_hz,
        unit=max(units, key=units.count) if is_stated else None,
        device=columns.device,
        full_scale_uv=_cyton_full_scale(signal) if columns.device == "cyton" else None,
        positions=timing.find_positions(
            signal.shape[1], options.rate_hz or rate_hz, counters, times_s
        )
        if rate_hz
        else None,
        warnings=warnings,
    )


def _cyton_full_scale(signal_uv: Floats) -> float:
    """The gain is not stored. Take the highest that leaves room for the values, spikes aside."""
    largest_uv = np.quantile(np.abs(np.nan_to_num(signal_uv[:, :50_000])), 0.99)
    scales_uv = [FULL_SCALE_UV * GAINS[-1] / gain for gain in reversed(GAINS)]
    return next((scale for scale in scales_uv if largest_uv < 1.001 * scale), scales_uv[-1])
