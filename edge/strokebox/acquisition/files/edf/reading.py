"""Reading EDF, EDF+C, EDF+D and BDF."""

import math
import re
import warnings
from collections import Counter
from datetime import datetime
from typing import IO

import edfio
import numpy as np

from strokebox.acquisition.files.contents import Contents, ReadOptions
from strokebox.acquisition.files.edf import header as edf_header
from strokebox.acquisition.files.limits import MOST_BYTES, check_bytes, check_size
from strokebox.acquisition.labels import guess_unit, unit_scale
from strokebox.core.arrays import Floats, Integers
from strokebox.core.errors import InputError
from strokebox.core.letters import without_accents
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation

_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
_RECORD_ONSET = re.compile(rb"[+-]\d{1,12}(?:\.\d+)?(?=\x14)")
_Signal = edfio.EdfSignal | edfio.BdfSignal


def read_edf(stream: IO[bytes], size: int | None, options: ReadOptions) -> Contents:
    """Read from the start of `stream`. `size` is None when it is not known in advance."""
    stored_header = stream.read(256)
    stored_header += stream.read(256 * edf_header.signal_count(stored_header))
    layout = edf_header.repair(stored_header)
    bdf = edf_header.is_bdf(stored_header)
    ordinary = [row for row, label in enumerate(layout.labels) if label not in _ANNOTATION_LABELS]
    rows, notes = _choose_signals(layout, ordinary, options)
    record_bytes = layout.offsets[-1]
    per_record = (layout.offsets[rows[0] + 1] - layout.offsets[rows[0]]) // (3 if bdf else 2)
    rate_hz = per_record / layout.record_s
    if size is not None:
        check_size(len(rows), (size - len(stored_header)) // record_bytes * per_record, rate_hz)

    content = bytearray(layout.header)
    while len(content) <= MOST_BYTES and (block := stream.read(2**22)):
        content += block
    check_bytes(len(content))
    records, spare_bytes = divmod(len(content) - len(layout.header), record_bytes)
    check_size(len(rows), records * per_record, rate_hz)
    notes += _describe_length(layout, records, spare_bytes)
    table = np.frombuffer(content, np.uint8, records * record_bytes, len(layout.header))
    onsets_s = _tidy_annotations(table.reshape(records, record_bytes), layout)

    with warnings.catch_warnings():
        # edfio warns of the same damage that `notes` already names in plain words.
        warnings.simplefilter("ignore")
        read = edfio.read_bdf if bdf else edfio.read_edf
        edf = read(content, header_encoding="latin-1")
        signals = [edf.signals[ordinary.index(row)] for row in rows]
        signal_uv, unit = _microvolts(
            signals, [row in layout.blank for row in rows], options, notes
        )
        annotations, started_at = _annotations(edf, notes), _start(edf)

    labels = tuple(layout.labels[row] for row in rows)
    montage = options.montage(labels)
    site_by_row = dict(zip(montage.rows, montage.sites, strict=True))
    variant = edf.reserved[3:5] if edf.reserved[3:5] in ("+C", "+D") else ""
    contents = Contents(
        format=("bdf" if bdf else "edf") + variant.lower(),
        labels=labels,
        sites=tuple(site_by_row.get(row) for row in range(len(labels))),
        signal_uv=signal_uv,
        rate_hz=rate_hz,
        unit=unit,
        device=montage.device,
        positions=_positions(onsets_s, per_record, rate_hz) if variant == "+D" else None,
        annotations=annotations,
        started_at=started_at,
        warnings=[*layout.warnings, *notes, *montage.warnings],
    )
    _restore_our_own_fields(contents, edf.local_recording_identification)
    return contents


def _choose_signals(
    layout: edf_header.Layout, ordinary: list[int], options: ReadOptions
) -> tuple[list[int], list[str]]:
    """Return the EEG signals at their commonest rate."""
    labels = [layout.labels[row] for row in ordinary]
    rows = [ordinary[at] for at in options.montage(labels).rows or options.unnamed_rows(labels)]
    if not rows:
        raise InputError("It holds only annotations. Open the file that has the signals.")
    lengths = np.diff(layout.offsets)
    commonest = Counter(lengths[rows].tolist()).most_common(1)[0][0]
    return [row for row in rows if lengths[row] == commonest], [
        phrase("{label} has another sampling rate and was left out.", label=layout.labels[row])
        for row in rows
        if lengths[row] != commonest
    ]


def _describe_length(layout: edf_header.Layout, records: int, spare_bytes: int) -> list[str]:
    if records == 0:
        raise InputError("It ends before its first whole record. Copy the file again.")
    notes = []
    if layout.promised_records < 0:
        notes.append(
            phrase("The file was never closed; its {count} whole records were read.", count=records)
        )
    elif layout.promised_records != records:
        notes.append(
            phrase(
                "The header promises {promised} records; there are {count}.",
                promised=layout.promised_records,
                count=records,
            )
        )
    if spare_bytes:
        notes.append(phrase("The last record is cut off and was left out."))
    return notes


def _tidy_annotations(records: Integers, layout: edf_header.Layout) -> list[float | None]:
    """Replace the bytes that are not UTF-8, which edfio refuses. Return each record's onset."""
    columns = [
        records[:, layout.offsets[row] : layout.offsets[row + 1]]
        for row, label in enumerate(layout.labels)
        if label in _ANNOTATION_LABELS
    ]
    for column in columns:
        for record in np.flatnonzero(column.max(axis=1) > 127):
            text = column[record].tobytes().decode(errors="surrogateescape")
            text = re.sub("[\udc80-\udcff]", _without_accent, text)
            column[record] = np.frombuffer(text.encode(), np.uint8)
    matches = [_RECORD_ONSET.match(record.tobytes()) for record in columns[0]] if columns else []
    return [float(match[0]) if match else None for match in matches]


def _without_accent(stray: re.Match[str]) -> str:
    """Most such bytes are Latin-1, and "fermes" can still be understood. One byte gives one."""
    letter = without_accents(chr(ord(stray[0]) - 0xDC00))[0]
    return letter if letter.isascii() else "?"


def _positions(onsets_s: list[float | None], per_record: int, rate_hz: float) -> Integers:
    if not onsets_s or None in onsets_s:
        raise InputError("It is discontinuous, but a record has no start time. Export it again.")
    onsets = np.array(onsets_s, float)
    gaps = np.rint(np.diff(onsets) * rate_hz) - per_record
    if (gaps < -1).any():
        raise InputError("Its records overlap or are out of order. Export it again.")
    check_size(1, int(gaps.sum()), rate_hz)
    # Onsets are written to few digits, so a sample either way is rounding and not a gap.
    starts = np.cumsum([0, *(np.where(gaps > 1, gaps, 0) + per_record)]).astype(np.int64)
    return (starts[:, None] + np.arange(per_record)).ravel()


def _microvolts(
    signals: list[_Signal], blank: list[bool], options: ReadOptions, notes: list[str]
) -> tuple[Floats, str | None]:
    """Also return the unit of most signals, unless it was guessed."""
    signal_uv = np.zeros((len(signals), len(signals[0].digital)))
    units = [options.unit or signal.physical_dimension for signal in signals]
    scales = [unit_scale(unit) for unit in units]
    for row, signal in enumerate(signals):
        if blank[row]:
            notes.append(
                phrase(
                    "{label} is blank: its minimum and maximum give it no scale.",
                    label=signal.label,
                )
            )
        else:
            np.multiply(signal.data, scales[row] or 1.0, out=signal_uv[row])
    if unstated := [row for row, scale in enumerate(scales) if scale is None and not blank[row]]:
        unit = guess_unit(signal_uv[unstated, :20_000])
        signal_uv[unstated] *= unit_scale(unit) or 1.0
        notes.append(
            phrase("The header gives no unit of voltage; {unit} was assumed", unit=unit)
            + " (see --unit)."
        )
    return signal_uv, None if unstated else max(units, key=units.count)


def _annotations(edf: edfio.Edf | edfio.Bdf, notes: list[str]) -> tuple[Annotation, ...]:
    try:
        found = [
            Annotation(note.onset, note.duration or 0.0, note.text) for note in edf.annotations
        ]
    except (ValueError, IndexError):
        notes.append(phrase("The annotations are damaged and were left out."))
        return ()
    return tuple(note for note in found if math.isfinite(note.onset_s + note.duration_s))


def _start(edf: edfio.Edf | edfio.Bdf) -> datetime | None:
    try:
        return datetime.combine(edf.startdate, edf.starttime)
    except (ValueError, IndexError, OverflowError):
        return None


def _restore_our_own_fields(contents: Contents, identification: str) -> None:
    if ours := re.search(
        r" strokebox_([\w-]+)(?: full_scale=(\d+))?( emulated)?( bipolar)?", identification
    ):
        contents.device, contents.emulated = ours[1], bool(ours[3])
        contents.full_scale_uv = float(ours[2]) if ours[2] else None
        contents.bipolar, contents.unit = bool(ours[4]), None
