"""Reading the text formats: tables of every kind, and the Cyton's SD-card hex."""

import itertools
import re
from collections.abc import Iterable
from typing import IO

import numpy as np

from strokebox.acquisition.files import timing
from strokebox.acquisition.files.contents import Contents, ReadOptions
from strokebox.acquisition.files.csv_export import EMULATED_NOTE
from strokebox.acquisition.files.limits import check_size
from strokebox.acquisition.files.table import Line, Table, read_lines
from strokebox.acquisition.files.text_formats import Columns, numbered_channels, recognise
from strokebox.acquisition.headsets.cyton_packets import FULL_SCALE_UV, GAINS, UV_PER_COUNT
from strokebox.acquisition.labels import guess_unit, unit_scale
from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError

_SD_ROW = re.compile(
    r"[0-9a-f]{2}((?:,[0-9a-f]{6}){16}|(?:,[0-9a-f]{6}){8})(?:,[0-9a-f]{4})*,*", re.IGNORECASE
)


def read_text_file(stream: IO[bytes], first_bytes: bytes, options: ReadOptions) -> Contents:
    lines = read_lines(stream, first_bytes)
    head = Table.peek(lines)
    if sum(bool(_match_sd_row(text)) for _, text in head) > len(head) / 2:
        return _read_sd_card(itertools.chain(head, lines), options)
    table = Table(head, lines, options.decimal)
    columns = recognise(table, options)
    time = columns.time
    clock = time is not None and any(":" in "".join(row[time : time + 1]) for row in table.sample)
    extras = [column for column in (columns.counter, None if clock else time) if column is not None]
    values, clock_cells = table.read(columns.eeg, extras, time if clock else None)
    columns.warnings += table.warnings
    hints = dict(zip(extras, values[len(columns.eeg) :], strict=True))
    times_s = None
    if time is not None:
        times_s = (
            timing.clock_seconds(clock_cells)
            if clock
            else timing.to_seconds(hints[time], columns.time_title)
        )
    counters = None if columns.counter is None else hints[columns.counter]
    contents = _assemble(columns, values[: len(columns.eeg)], counters, times_s, options)
    if times_s is not None and not clock:
        contents.started_at = timing.unix_start(times_s)
    contents.emulated = any(EMULATED_NOTE.lower() in line.lower() for line in table.preamble)
    return contents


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
    columns.warnings.append("An SD-card file does not store its gain; 24 was assumed.")
    if damaged:
        columns.warnings.append(
            f"Damaged rows were left out ({len(damaged)}), from line {damaged[0]}."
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
    if "" in units:
        assumed = guess_unit(signal[[not unit for unit in units], :20_000])
        units = [unit or assumed for unit in units]
        warnings.append(f"The table gives no unit; {assumed} was assumed (see --unit).")
    signal *= np.array([[unit_scale(unit)] for unit in units])
    rate_hz = _choose_rate(columns, counters, times_s, options)
    if rate_hz:
        check_size(len(signal), signal.shape[1], rate_hz)
    return Contents(
        format=columns.format,
        labels=columns.labels,
        sites=columns.sites,
        signal_uv=signal,
        rate_hz=rate_hz,
        device=columns.device,
        full_scale_uv=_cyton_full_scale(signal) if columns.device == "cyton" else None,
        positions=timing.find_positions(signal.shape[1], rate_hz, counters, times_s)
        if rate_hz
        else None,
        warnings=warnings,
    )


def _choose_rate(
    columns: Columns, counters: Floats | None, times_s: Floats | None, options: ReadOptions
) -> float | None:
    if columns.stated_rate_hz:
        return columns.stated_rate_hz
    measured_hz = None if times_s is None else timing.estimate_rate(times_s)
    usual_hz = columns.device_rate_hz
    if columns.device == "emotiv" and counters is not None and np.mean(counters > 128) > 0.25:
        usual_hz = 256.0
    # A writer that knows its device stamps rows on arrival, and lost rows slow the apparent rate.
    slack = 0.01 if columns.format == "table" else 0.2
    if usual_hz and measured_hz and abs(measured_hz / usual_hz - 1) < slack:
        measured_hz = usual_hz
    if options.rate_hz:
        return measured_hz or options.rate_hz
    if measured_hz:
        columns.warnings.append(f"A rate of {measured_hz:g} Hz was taken from the timestamps.")
    elif usual_hz:
        columns.warnings.append(f"The device's usual {usual_hz:g} Hz was assumed (see --rate).")
    return measured_hz or usual_hz


def _cyton_full_scale(signal_uv: Floats) -> float:
    """The gain is not stored. Take the highest that leaves room for the values, spikes aside."""
    largest_uv = np.quantile(np.abs(np.nan_to_num(signal_uv[:, :50_000])), 0.99)
    scales_uv = [FULL_SCALE_UV * GAINS[-1] / gain for gain in reversed(GAINS)]
    return next((scale for scale in scales_uv if largest_uv < 1.001 * scale), scales_uv[-1])
