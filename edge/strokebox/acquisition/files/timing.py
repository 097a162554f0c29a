"""A file's sampling rate and its gaps, from its timestamps and packet counters."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

import numpy as np

from strokebox.core.arrays import Floats, Integers
from strokebox.core.recording import MAXIMUM_RATE_HZ, MINIMUM_RATE_HZ

COMMON_RATES_HZ = np.array(
    [100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 1000, 1024, 2000, 2048]
)
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?([.,]\d+)?\s*([ap]m)?", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_UNITS_S = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "ns": 1e-9}
# Timestamps made on arrival come in lumps of up to half a second, with nothing lost.
_LONGEST_LUMP_S = 1.0
_LONGEST_CYCLE = 256  # a headset's counter is one byte


class Stretches(NamedTuple):
    """The unbroken stretches of a file: each one's first stored row, and its place in time."""

    rows: Integers
    places: Integers  # in samples

    @classmethod
    def of(cls, steps: Floats, rows_per_step: int = 1) -> "Stretches":
        """Take the samples from the start of each row, or block of rows, to that of the next."""
        broken = np.flatnonzero(steps != rows_per_step)
        rows = np.concatenate([[0], (broken + 1) * rows_per_step])
        missing = np.cumsum(np.concatenate([[0], steps[broken] - rows_per_step]))
        return cls(rows, rows + missing.astype(np.int64))

    def place_of(self, rows: Integers) -> Integers:
        stretch = np.searchsorted(self.rows, rows, side="right") - 1
        places: Integers = self.places[stretch] + rows - self.rows[stretch]
        return places

    def row_at(self, place: int) -> int:
        """Return the first row at or after a place."""
        stretch = int(np.searchsorted(self.places, place, side="right")) - 1
        row = self.rows[stretch] + place - self.places[stretch]
        return int(self.rows[stretch + 1 : stretch + 2].min(initial=row))


def clock_seconds(cells: Sequence[str]) -> Floats:
    """Read times of day. Day-first and month-first dates look alike, so only ISO dates count."""
    seconds = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if match := _CLOCK.search(cell):
            first, second, third, fraction, half = match.groups()
            if third:
                hours = int(first) % 12 + 12 * (half.lower() == "pm") if half else int(first)
                seconds[row] = hours * 3600 + int(second) * 60 + int(third)
            elif fraction:  # a spreadsheet's minutes:seconds.tenths
                seconds[row] = int(first) * 60 + int(second)
            seconds[row] += float(fraction.replace(",", ".")) if fraction else 0
            seconds[row] += _days(cell) * 86400
    passed_midnight = np.diff(seconds, prepend=seconds[0]) < -43200
    unwrapped: Floats = seconds + 86400 * np.cumsum(passed_midnight)
    return unwrapped


def _days(cell: str) -> int:
    match = _ISO_DATE.search(cell)
    try:
        return date.fromisoformat(match[0]).toordinal() - 730_000 if match else 0
    except ValueError:
        return 0


def to_seconds(stamps: Floats, title: str) -> Floats | None:
    """Scale numeric timestamps by the unit in their title, their epoch, or the rate they imply."""
    known = stamps[np.isfinite(stamps)]
    if len(known) < 2:
        return None
    for word in re.findall(r"[a-z]+", title.lower()):
        if word in _UNITS_S:
            return stamps * _UNITS_S[word]
    # The supported rates span less than a factor of 1000, so at most one unit can fit.
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
        if 1e9 < np.median(known) * unit_s < 4e9:
            # A placeholder row has a stamp of zero, which is not a gap of fifty years.
            return np.where(stamps * unit_s > 1e9, stamps * unit_s, np.nan)
    if (np.diff(known) == 1).all():
        return None  # a row number, for all we can tell
    for unit_s in (1.0, 1e-3, 1e-6):
        rate_hz = estimate_rate(stamps * unit_s)
        if rate_hz and MINIMUM_RATE_HZ <= rate_hz <= MAXIMUM_RATE_HZ:
            return stamps * unit_s
    return None


def unix_start(times_s: Floats) -> datetime | None:
    """When the recording began, if its timestamps count from 1970."""
    dated = times_s[(times_s > 1e9) & (times_s < 4e9)]
    return datetime.fromtimestamp(dated[0], UTC) if len(dated) > len(times_s) / 2 else None


def estimate_rate(times_s: Floats) -> float | None:
    """Return the rate, or None if the timestamps are too coarse or too erratic to give one."""
    rows = np.flatnonzero(np.isfinite(times_s))
    # Only the first row of each lump of equal stamps says when it came.
    ticks = rows[1:][np.diff(times_s[rows]) != 0]
    if len(ticks) < 4:
        return None
    steps_s = np.diff(times_s[ticks])
    steps = np.diff(ticks)
    typical_s = np.median(steps_s / steps)
    regular = np.mean(np.abs(steps_s / steps - typical_s) < 0.3 * typical_s) > 0.9
    longest_s = 1.5 * typical_s * steps if regular else max(_LONGEST_LUMP_S, 2 * np.median(steps_s))
    # A column of milliseconds alone steps back by nearly a second each time that it wraps.
    kept = (np.abs(steps_s) < longest_s) & (steps_s > -0.9)
    if np.mean(steps_s < 0) > 0.2 or steps_s[kept].sum() <= 0:
        return None
    rate_hz = float(steps[kept].sum() / steps_s[kept].sum())
    nearest = float(COMMON_RATES_HZ[np.abs(COMMON_RATES_HZ - rate_hz).argmin()])
    if abs(nearest / rate_hz - 1) < (0.004 if regular else 0.03):
        return nearest
    return round(rate_hz, 2)


def sustained_rate(times_s: Floats, counters: Floats | None) -> float | None:
    """The rate, if the timestamps go on for long enough to overrule a header. Lost rows count."""
    known_s = times_s[np.isfinite(times_s)]
    if (rate_hz := estimate_rate(times_s)) is None:
        return None
    steps_s = np.diff(known_s)
    is_regular = np.mean(np.abs(steps_s * rate_hz - 1) < 0.3) > 0.9
    if is_regular:
        return rate_hz
    if np.ptp(known_s) < 4 * _LONGEST_LUMP_S:
        return None
    counted = None if counters is None else _count_steps(counters)
    return rate_hz if counted is None else round(rate_hz * float(counted[0].mean()), 1)


def find_stretches(
    samples: int, rate_hz: float, counters: Floats | None, times_s: Floats | None
) -> Stretches:
    """Give each row its place in time, leaving room for the rows that were lost."""
    counted = None if counters is None else _count_steps(counters)
    steps = np.ones(samples - 1) if counted is None else counted[0]
    if times_s is not None:
        # A lone stamp far ahead of the next is corrupt, and no gap.
        times_s = np.where(np.diff(times_s, append=np.inf) < -_LONGEST_LUMP_S, np.nan, times_s)
        # Carried over unreadable stamps and steps back, so that each gap is counted once.
        due = np.fmax.accumulate(times_s) * rate_hz
        elapsed = np.nan_to_num(np.diff(due)) * np.isfinite(times_s[:-1])
        regular = counted is None and samples > 1 and np.mean(np.abs(elapsed - 1) < 0.3) > 0.95
        if counted is not None:
            steps = _add_whole_cycles(*counted, due, elapsed, round(_LONGEST_LUMP_S * rate_hz))
        longest = 1.7 if regular else 1.5 * _LONGEST_LUMP_S * rate_hz
        jumped = (elapsed > longest) & (elapsed > steps + longest - 1)
        steps = np.where(jumped, np.rint(np.minimum(elapsed, 1e10)), steps)
    return Stretches.of(steps)


def _add_whole_cycles(
    steps: Floats, cycle: float, due: Floats, elapsed: Floats, lump: int
) -> Floats:
    """Add the turns that a counter made during each silence, which only the clock can show.

    Rows that were only delayed catch up, so the promptest row on each side of it decides.
    """
    lateness = due - np.concatenate([[0], np.cumsum(steps)])
    steps = steps.copy()
    settled = 0
    for row in np.flatnonzero(np.maximum(elapsed - steps, steps) > cycle / 2).tolist():
        before = np.fmin.reduce(lateness[max(settled, row - lump) : row + 1])
        after = np.fmin.reduce(lateness[row + 1 : row + 1 + lump])
        # A recording that ends in the backlog has had no time to catch up.
        if row + lump >= len(due) or not np.isfinite(after - before):
            continue
        if (turns := round(min(after - before, 1e10) / cycle)) > 0:
            steps[row] += turns * cycle
            settled = row + 1
        elif after - before < -steps[row] / 2 < -cycle / 4:
            lateness[row + 1 :] += steps[row] - 1
            steps[row] = 1  # no such time passed: the counter was reset
    return steps


def _count_steps(counters: Floats) -> tuple[Floats, float] | None:
    """Return the samples from each row to the next and in a cycle, if it behaves as a counter."""
    steps = np.diff(counters)
    for stride in (1, 2):  # a Daisy's counter moves by two
        if len(steps) and np.mean(steps == stride) > 0.8:
            cycle = (np.nanmax(counters) - np.nanmin(counters) + stride) / stride
            moved = np.nan_to_num(steps / stride % cycle, nan=1)
            before = np.append(1, moved[:-1])
            after = np.append(moved[1:], 1)
            # A swapped or corrupt counter jumps twice, and one of the jumps is most of a cycle.
            is_short = np.max([before, moved, after], axis=0) < cycle / 2
            is_lone = (before == 1) & (after == 1) & (steps != 0)
            # A counter that never wraps, and is then set back, says nothing of the time between.
            is_lone &= cycle <= _LONGEST_CYCLE
            return np.where((moved > 1) & (is_short | is_lone), np.rint(moved), 1), np.rint(cycle)
    return None
