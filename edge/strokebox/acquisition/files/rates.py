"""Choosing between what a table's header, its timestamps and its device say of its rate."""

import itertools

import numpy as np

from strokebox.acquisition.files import timing
from strokebox.acquisition.files.contents import ReadOptions
from strokebox.acquisition.files.text.columns import Columns
from strokebox.acquisition.files.text.table import Table
from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import MINIMUM_RATE_HZ


def refuse_summary(
    table: Table, columns: Columns, times_s: Floats | None, options: ReadOptions
) -> None:
    """A row every second or so cannot be made into EEG by any --rate."""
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


def choose_rate(
    columns: Columns, counters: Floats | None, times_s: Floats | None, options: ReadOptions
) -> float | None:
    if columns.stated_rate_hz:
        stated_hz = columns.stated_rate_hz
        return stated_hz if options.rate_hz else _check_rate(columns, stated_hz, counters, times_s)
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
        columns.warnings.append(
            phrase("A rate of {rate:g} Hz was taken from the timestamps.", rate=measured_hz)
        )
    elif usual_hz:
        columns.warnings.append(
            phrase("The device's usual {rate:g} Hz was assumed", rate=usual_hz) + " (see --rate)."
        )
    return measured_hz or usual_hz


def _check_rate(
    columns: Columns, stated_hz: float, counters: Floats | None, times_s: Floats | None
) -> float:
    """A wrong rate moves every frequency, and nothing in the result would show it."""
    measured_hz = None if times_s is None else timing.sustained_rate(times_s, counters)
    slack = 0.05 if columns.format == "table" else 0.2
    if measured_hz is None or abs(measured_hz / stated_hz - 1) < slack:
        return stated_hz
    usual_hz = columns.device_rate_hz
    if usual_hz and abs(measured_hz / usual_hz - 1) < slack / 2:
        columns.warnings.append(
            phrase(
                "The header says {stated:g} Hz, but the timestamps give the device's usual "
                "{usual:g} Hz, which was used",
                stated=stated_hz,
                usual=usual_hz,
            )
            + " (see --rate)."
        )
        return usual_hz
    raise InputError(
        f"Its header says {stated_hz:g} Hz, but its timestamps give {measured_hz:g} Hz. "
        "Say which is right with --rate."
    )
