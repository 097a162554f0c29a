"""A table's sampling rate and its gaps, from its timestamps and packet counters."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime

import numpy as np

from strokebox.core.arrays import Floats, Integers
from strokebox.core.recording import MAXIMUM_RATE_HZ, MINIMUM_RATE_HZ

_COMMON_RATES_HZ = np.array(
    [100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 1000, 1024, 2000, 2048]
)
_CLOCK = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?([.,]\d+)?\s*([ap]m)?", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_UNITS_S = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "ns": 1e-9}
# Timestamps made on arrival come in lumps of up to half a second, with nothing lost.
_LONGEST_LUMP_S = 1.0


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
    steps_s, steps = np.diff(times_s[ticks]), np.diff(ticks)
    typical_s = np.median(steps_s / steps)
    regular = np.mean(np.abs(steps_s / steps - typical_s) < 0.3 * typical_s) > 0.9
    longest_s = 1.5 * typical_s * steps if regular else max(_LONGEST_LUMP_S, 2 * np.median(steps_s))
    # A column of milliseconds alone steps back by nearly a second each time that it wraps.
    kept = (np.abs(steps_s) < longest_s) & (steps_s > -0.9)
    if np.mean(steps_s < 0) > 0.2 or steps_s[kept].sum() <= 0:
        return None
    rate_hz = float(steps[kept].sum() / steps_s[kept].sum())
    nearest = float(_COMMON_RATES_HZ[np.abs(_COMMON_RATES_HZ - rate_hz).argmin()])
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
    counted = None if counters is None else _counted_steps(counters)
    return rate_hz if counted is None else round(rate_hz * float(counted.mean()), 1)


def find_positions(
    samples: int, rate_hz: float, counters: Floats | None, times_s: Floats | None
) -> Integers:
    """Give each row its place in time, leaving room for the rows that were lost."""
    steps: Floats = np.ones(samples - 1)
    counted = None if counters is None else _counted_steps(counters)
    if counted is not None:
        steps = counted
    if times_s is not None:
        # A lone stamp far ahead of the next is corrupt, and no gap.
        times_s = np.where(np.diff(times_s, append=np.inf) < -_LONGEST_LUMP_S, np.nan, times_s)
        # Carried over unreadable stamps and steps back, so that each gap is counted once.
        elapsed = np.nan_to_num(np.diff(np.fmax.accumulate(times_s))) * rate_hz
        stamped = np.isfinite(times_s[:-1])
        regular = counted is None and samples > 1 and np.mean(np.abs(elapsed - 1) < 0.3) > 0.95
        jumped = elapsed > (1.7 if regular else 1.5 * _LONGEST_LUMP_S * rate_hz)
        steps = np.where(jumped & stamped, np.rint(np.minimum(elapsed, 1e10)), steps)
    return np.concatenate([[0], np.cumsum(steps)]).astype(np.int64)


def _counted_steps(counters: Floats) -> Floats | None:
    """Samples from each row to the next by a wrapping counter, if the column behaves as one."""
    steps = np.diff(counters)
    for stride in (1, 2):  # a Daisy's counter moves by two
        if len(steps) and np.mean(steps == stride) > 0.8:
            cycle = np.nanmax(counters) - np.nanmin(counters) + stride
            moved = np.nan_to_num(steps % cycle / stride, nan=1)
            # A jump of most of a cycle is as likely a repeated, swapped or corrupt counter.
            believable = (moved > 1) & (moved < cycle / stride / 2)
            believable[:-1] &= moved[1:] < cycle / stride / 2
            believable[1:] &= moved[:-1] < cycle / stride / 2
            return np.where(believable, np.rint(moved), 1)
    return None
