"""Samples that are not signal: copies, padding and spikes."""

import math

import numpy as np

from strokebox.acquisition.files.contents import Contents, Signal
from strokebox.acquisition.files.tags import RowMark
from strokebox.core.arrays import Flags, Floats, Integers
from strokebox.core.phrases import phrase

# Chosen, with no fit on record.
_SPIKE_UV = 5000.0
_SPIKE_TO_REMAINDER = 10  # the jump, over what is left of it one sample later
_LEAST_KEPT_SHARE = 0.1  # of the rows, once the copies are dropped
_LONGEST_COPY_S = 5  # a logger's buffer holds a second or two
_ROWS_IN_LONGEST_COPY = 2500  # at the rates of the headsets that have counters
_LONGEST_PADDING_S = 10  # the gate calls a longer stillness flat
_ABOVE_CHANCE = 3
_BY_CHANCE = 1e-7  # for each sample: about once in a day's recording
# Padding that is spread through a file stretches its time, and so moves every frequency.
_MOST_REPEATED_SHARE = 0.05
_FEWEST_RECURRENCES = 5
_LEAST_PERIODIC_SHARE = 0.5  # of the intervals between paddings, which equal their median


def _fingerprints(signal_uv: Floats) -> Floats:
    """Return a number for each row, which only an equal row shares. One with a NaN equals none."""
    total = np.zeros(signal_uv.shape[1])
    for number, channel_uv in enumerate(signal_uv):
        total += channel_uv * math.log(number + math.pi)
    return total


def _rows_since_equal(keys: Floats) -> Floats:
    """Return how far back each key was last seen, or infinity."""
    order = np.argsort(keys, kind="stable")
    lags = np.full(len(keys), np.inf)
    is_equal = keys[order[1:]] == keys[order[:-1]]
    lags[order[1:][is_equal]] = np.diff(order)[is_equal]
    return lags


def _runs(flags: Flags) -> tuple[Integers, Integers]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _flag_runs(firsts: Integers, ends: Integers, count: int) -> Flags:
    changes = np.bincount(firsts, minlength=count + 1) - np.bincount(ends, minlength=count + 1)
    flags: Flags = np.cumsum(changes[:count]) > 0
    return flags


def drop_copies(contents: Contents) -> None:
    """Drop the rows that arrived again. A counter or a timestamp must show that they are copies."""
    tags = contents.tags
    signal = contents.signal
    is_out_of_step = np.zeros(signal.samples, bool)
    if tags.counters is not None and np.isfinite(tags.counters).any():
        cycle = np.nanmax(tags.counters) - np.nanmin(tags.counters) + 1
        is_out_of_step[1:] = ~np.isin(np.diff(tags.counters) % cycle, (1, 2))
        if tags.times_s is not None:
            is_out_of_step[1:] |= np.diff(tags.times_s) < 0
    elif tags.times_s is not None:
        is_out_of_step[1:] = np.diff(tags.times_s) <= 0
    if not (signal.is_held and is_out_of_step.any()):
        return
    signal_uv = signal.load(0, signal.samples)
    keys = _fingerprints(signal_uv) + (0 if tags.counters is None else tags.counters / math.e)
    firsts, ends = _runs(_rows_since_equal(keys) <= _ROWS_IN_LONGEST_COPY)
    are_copies = is_out_of_step[firsts] & (ends - firsts <= _ROWS_IN_LONGEST_COPY)
    kept = ~_flag_runs(firsts[are_copies], ends[are_copies], signal.samples)
    # A counter that never moves beside electrodes that never move shows nothing.
    if kept.all() or kept.mean() < _LEAST_KEPT_SHARE:
        return
    contents.signal = Signal.of(signal_uv[:, kept])
    for name in ("counters", "times_s", "filled_in"):
        if (values := getattr(tags, name)) is not None:
            setattr(tags, name, values[kept])
    new_rows = np.cumsum(kept) - 1
    for marks in (tags.marks, tags.cues):
        marks[:] = [
            RowMark(int(new_rows[first]), int(new_rows[end - 1]) + 1, text)
            for first, end, text in marks
            if kept[first:end].any()
        ]
    contents.warnings.append(
        phrase("Rows that arrived twice were read once ({count}).", count=int((~kept).sum()))
    )


def find_padding(signal_uv: Floats, rate_hz: float) -> Flags:
    """Flag the samples at which every channel stands still, if that happens again and again.

    A recorder that stalls once or twice is left to the gate.
    """
    count = signal_uv.shape[1]
    is_still = np.ones(max(1, count) - 1, bool)
    shares = []
    for channel_uv in signal_uv:
        is_equal = channel_uv[1:] == channel_uv[:-1]
        is_still &= is_equal
        if not is_still.any():
            return np.zeros(count, bool)
        shares.append(np.count_nonzero(is_equal))
    # Coarse steps make a few channels stand still by chance, for a few samples.
    if not is_still.mean() > _ABOVE_CHANCE * math.prod(share / count for share in shares):
        return np.zeros(count, bool)
    moving = max(1, len(is_still) - int(is_still.sum()))
    chance = math.prod(min(1, (share - is_still.sum() + 1) / moving) for share in shares)
    firsts, ends = _runs(is_still)
    lengths = ends - firsts
    is_padding = (chance**lengths < _BY_CHANCE) & (lengths < _LONGEST_PADDING_S * rate_hz)
    is_padding &= lengths < count / 2
    # A lone repeat follows a true sample. Padding begins with a value of its own.
    firsts = (firsts + (lengths == 1))[is_padding]
    ends = ends[is_padding] + 1
    padding = _flag_runs(firsts, ends, count)
    if len(firsts) < _FEWEST_RECURRENCES:
        return np.zeros(count, bool)
    intervals = np.diff(ends)
    is_periodic = np.mean(intervals == np.sort(intervals)[len(ends) // 2]) > _LEAST_PERIODIC_SHARE
    is_habit = is_periodic or padding.mean() > _MOST_REPEATED_SHARE
    return padding if is_habit else np.zeros(count, bool)


def share_replayed(signal_uv: Floats, rate_hz: float) -> float:
    """Return the share of samples in moving stretches that were stored a moment before too."""
    ordered = _fingerprints(signal_uv)
    ordered.sort()
    if np.count_nonzero(ordered[1:] == ordered[:-1]) < _MOST_REPEATED_SHARE * len(ordered):
        return 0.0  # as nearly always, and at a tenth of the cost
    lags = _rows_since_equal(_fingerprints(signal_uv))
    is_seen = (lags > 1) & (lags <= _LONGEST_COPY_S * rate_hz)
    # One row recurs by chance where the channels are few, but not several in the same order.
    is_replayed = is_seen[2:] & (lags[2:] == lags[1:-1]) & (lags[2:] == lags[:-2])
    return float(is_replayed.sum() / max(1, len(lags)))


def blank_false_samples(signal_uv: Floats, rate_hz: float, warnings: list[str]) -> bool:
    """Mark padding and spikes as lost, in place. Return whether repeats spoil the whole signal."""
    padding = find_padding(signal_uv, rate_hz)
    is_spoilt = padding.sum() > _MOST_REPEATED_SHARE * len(padding)
    if padding.any():
        signal_uv[:, padding] = np.nan
    if is_spoilt:
        warnings.append(
            phrase(
                "{share:.0f}% of the samples are padding or repeats, flat in every channel at "
                "once. Export the recording again.",
                share=100 * padding.mean(),
            )
        )
    elif padding.any():
        warnings.append(
            phrase("Padded or repeated samples were left out ({count}).", count=int(padding.sum()))
        )
    if (replayed := share_replayed(signal_uv, rate_hz)) > _MOST_REPEATED_SHARE:
        is_spoilt = True
        warnings.append(
            phrase(
                "{share:.0f}% of the samples are repeats of those just before. Export the "
                "recording again.",
                share=100 * replayed,
            )
        )
    if spikes := sum(_remove_spikes(channel) for channel in signal_uv):
        warnings.append(phrase("Single-sample spikes were left out ({count}).", count=spikes))
    return bool(is_spoilt)


def _remove_spikes(channel_uv: Floats) -> int:
    """Mark single-sample spikes as lost, in place, and return their number.

    A corrupt packet throws one sample far away, and the next comes straight back.
    """
    if len(channel_uv) and channel_uv.max() - channel_uv.min() <= _SPIKE_UV:
        return 0
    steps = np.diff(channel_uv)
    jumps = np.flatnonzero(np.abs(steps[:-1]) > _SPIKE_UV)
    remainders = np.abs(steps[jumps] + steps[jumps + 1])
    spikes = jumps[remainders < np.abs(steps[jumps]) / _SPIKE_TO_REMAINDER] + 1
    channel_uv[spikes] = np.nan
    return len(spikes)
