"""Checking and repairing an EDF or BDF header, so that edfio can be left to read the file."""

import math

import msgspec

from strokebox.acquisition.files.limits import check_size
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_BLOCK = 256
_HEADER_SIZE = slice(184, 192)
_RECORD_COUNT = slice(236, 244)
_RECORD_SECONDS = slice(244, 252)
_SIGNAL_COUNT = slice(252, 256)
# Where each per-signal field starts, in bytes per signal.
_RANGES = {
    "physical minimum": 104,
    "physical maximum": 112,
    "digital minimum": 120,
    "digital maximum": 128,
}
_UNIT = 96
_PREFILTERING = 136
_SAMPLES_PER_RECORD = 216


class Layout(msgspec.Struct, frozen=True):
    header: bytes
    labels: tuple[str, ...]
    offsets: tuple[
        int, ...
    ]  # where each signal starts in a record, in bytes, then the record's end
    record_s: float
    promised_records: int
    units: tuple[str, ...]
    filters: tuple[str, ...]
    blank: frozenset[int]  # signals with no usable scale
    warnings: tuple[str, ...]


def is_edf(head: bytes) -> bool:
    return is_bdf(head) or (head[:8].replace(b"\0", b" ") == b"0       " and b"\n" not in head[:88])


def is_bdf(head: bytes) -> bool:
    return head.startswith(b"\xffBIOSEMI")


def signal_count(first_block: bytes) -> int:
    if len(first_block) < _BLOCK:
        raise InputError("It ends inside its header. Copy the file again.")
    count = _number(bytearray(first_block.replace(b"\0", b" ")), _SIGNAL_COUNT)
    if count is None or count < 1 or count % 1:
        raise InputError("Its header gives no valid number of signals. Export it again.")
    check_size(int(count), 0)
    return int(count)


def _number(header: bytearray, where: slice) -> float | None:
    """Read a numeric field, mending a decimal comma in place."""
    header[where] = header[where].replace(b",", b".")
    try:
        value = float(header[where])
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _write(header: bytearray, where: slice, value: int) -> None:
    header[where] = str(value).encode().ljust(where.stop - where.start)[: where.stop - where.start]


def repair(stored: bytes) -> Layout:
    count = signal_count(stored)
    if len(stored) < _BLOCK * (count + 1):
        raise InputError(f"It promises {count} signals but ends inside its header. Copy it again.")
    header = bytearray(stored.replace(b"\0", b" "))
    warnings = []
    if b"\0" in stored:
        warnings.append(phrase("The header is padded with NUL bytes; they were read as spaces."))
    _write(header, _SIGNAL_COUNT, count)
    if _number(header, _HEADER_SIZE) != len(header):
        warnings.append(phrase("The header misstates its own size; the standard size was used."))
    _write(header, _HEADER_SIZE, len(header))
    promised = _number(header, _RECORD_COUNT)
    _write(header, _RECORD_COUNT, -1)
    record_s = _number(header, _RECORD_SECONDS)
    if record_s is None or record_s <= 0:
        raise InputError("Its records have no duration, so it holds no signal. Export it again.")

    labels = []
    offsets = [0]
    blank = set()
    for signal in range(count):
        label = header[_BLOCK + 16 * signal :][:16].decode("latin-1").strip()
        where = _field(_SAMPLES_PER_RECORD, signal, count)
        samples = _number(header, where)
        if samples is None or samples < 1 or samples % 1 or samples > 99_999_999:
            raise InputError(f"Its header gives no valid length for '{label}'. Export it again.")
        _write(header, where, int(samples))
        labels.append(label)
        offsets.append(offsets[-1] + int(samples) * (3 if is_bdf(stored) else 2))
        if not _repair_ranges(header, signal, count):
            blank.add(signal)
    return Layout(
        bytes(header),
        tuple(labels),
        tuple(offsets),
        record_s,
        -1 if promised is None else int(promised),
        _texts(header, _UNIT, 8, count),
        _texts(header, _PREFILTERING, 80, count),
        frozenset(blank),
        tuple(warnings),
    )


def _texts(header: bytearray, start: int, width: int, count: int) -> tuple[str, ...]:
    firsts = (_BLOCK + start * count + width * signal for signal in range(count))
    return tuple(header[first : first + width].decode("latin-1").strip() for first in firsts)


def for_annotations_alone(layout: Layout, record_bytes: int) -> bytes:
    """Make the header of an EDF that starts when this file does, and has one annotation signal."""
    header = bytearray(b"0".ljust(8) + layout.header[8:_BLOCK])
    _write(header, _HEADER_SIZE, 2 * _BLOCK)
    _write(header, _SIGNAL_COUNT, 1)
    header += b"EDF Annotations".ljust(_BLOCK)
    for start, value in zip(_RANGES.values(), (-1, 1, -32768, 32767), strict=True):
        _write(header, _field(start, 0, 1), value)
    _write(header, _field(_SAMPLES_PER_RECORD, 0, 1), record_bytes // 2)
    return bytes(header)


def _field(start: int, signal: int, count: int) -> slice:
    first = _BLOCK + start * count + 8 * signal
    return slice(first, first + 8)


def _repair_ranges(header: bytearray, signal: int, count: int) -> bool:
    """Return whether the signal has a usable scale. One that has not is given a harmless one."""
    fields = [_field(start, signal, count) for start in _RANGES.values()]
    values = [value for where in fields if (value := _number(header, where)) is not None]
    usable = (
        len(values) == len(fields)
        and max(map(abs, values)) < 1e9
        and abs(values[0] - values[1]) > 1e-12
        and int(values[2]) != int(values[3])
    )
    mended = (
        zip(fields[2:], values[2:], strict=True)
        if usable
        else zip(fields, (0, 1, 0, 1), strict=True)
    )
    for where, value in mended:
        _write(header, where, int(value))
    return usable
