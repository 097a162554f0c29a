"""Reading EDF, EDF+C, EDF+D and BDF. edfio decodes the records, a block at a time."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence

import edfio
import numpy as np

from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions, Signal
from strokebox.acquisition.files.edf import header
from strokebox.acquisition.files.edf.annotations import LABELS, Annotations, start_of
from strokebox.acquisition.files.ignored import Ignored, Why, other_signals
from strokebox.acquisition.files.limits import check_bytes
from strokebox.acquisition.files.tags import Codes, Roles, Tags, find_roles
from strokebox.acquisition.files.timing import Stretches
from strokebox.acquisition.labels import guess_unit, unit_scale
from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_BLOCK_BYTES = 2**20  # a screening session in one block
_TRIGGER_BITS = 0xFFFF  # of a BioSemi's Status; the others tell of the amplifier
_BIRTH_DATE = re.compile(r"\b\d\d-[A-Z]{3}-\d{4}\b", re.IGNORECASE)
_Signal = edfio.EdfSignal | edfio.BdfSignal


class _Records:
    """An open file's records. A signal is known by its place among those that are not marks."""

    def __init__(self, file: File) -> None:
        self._file = file
        stored = file.stream.read(256)
        stored += file.stream.read(256 * header.signal_count(stored))
        self.layout = layout = header.repair(stored)
        self.is_bdf = header.is_bdf(stored)
        self.size = layout.offsets[-1]
        self.rows = [row for row, label in enumerate(layout.labels) if label not in LABELS]
        self.labels = [layout.labels[row] for row in self.rows]
        self.lengths = (np.diff(layout.offsets)[self.rows] // (3 if self.is_bdf else 2)).tolist()
        self.spare_bytes = 0
        check_bytes(self.size)

    def blocks(self, first: int = 0, end: int = 2**62) -> Iterator[bytes]:
        """Yield whole records, some at a time, until `end` or the end of the file."""
        stream = self._file.stream
        stream.seek(len(self.layout.header) + first * self.size)
        while count := min(end - first, max(1, _BLOCK_BYTES // self.size)):
            block = stream.read(count * self.size)
            if self._file.is_gzipped:
                check_bytes(stream.tell())
            if whole := len(block) // self.size * self.size:
                yield block[:whole]
            if len(block) < count * self.size:
                self.spare_bytes = len(block) - whole
                return
            first += count

    def decode(self, block: bytes) -> Sequence[_Signal]:
        with warnings.catch_warnings():
            # edfio warns of the same damage that our own notes name in plain words.
            warnings.simplefilter("ignore")
            read = edfio.read_bdf if self.is_bdf else edfio.read_edf
            return read(self.layout.header + block, header_encoding="latin-1").signals

    def load(self, places: Sequence[int], scales: Sequence[float], first: int, end: int) -> Floats:
        """Return samples of signals that share a rate, each multiplied by its scale."""
        length = self.lengths[places[0]]
        records = range(first // length, -(-end // length))
        values = np.empty((len(places), len(records) * length))
        filled = 0
        for block in self.blocks(records.start, records.stop):
            signals = self.decode(block)
            span = slice(filled, filled := filled + len(block) // self.size * length)
            for row, (place, scale) in enumerate(zip(places, scales, strict=True)):
                np.multiply(signals[place].data, scale, out=values[row, span])
        if filled < values.shape[1]:
            raise InputError("It became shorter while it was read. Copy the file again.")
        return values[:, first % length :][:, : end - first]


def _read(file: File, options: ReadOptions) -> Contents:
    records = _Records(file)
    layout = records.layout
    places, slower = _choose_signals(records, options)
    length = records.lengths[places[0]]
    rate_hz = length / layout.record_s
    roles = find_roles(
        [label * (place not in places) for place, label in enumerate(records.labels)]
    )
    if roles.milliseconds is None:
        roles = roles._replace(time=None)  # one signal has too few bits for a timestamp
    annotations = Annotations(layout)
    count, tags, codes = _scan(records, annotations, roles, length)
    notes = [
        phrase("{label} has another sampling rate and was left out.", label=records.labels[place])
        for place in slower
    ]
    notes += _describe_length(layout, count, records.spare_bytes)
    scales, unit = _choose_scales(records, places, min(count * length, 20_000), options, notes)
    marks, edf = annotations.read(notes)
    labels = tuple(records.labels[place] for place in places)
    montage = options.montage(labels)
    site_by_row = dict(zip(montage.rows, montage.sites, strict=True))
    variant = edf.reserved[3:5] if edf.reserved[3:5] in ("+C", "+D") else ""
    slower += [place for place in roles.numbers if records.lengths[place] != length]
    ignored = [Ignored(records.labels[place], Why.OTHER_RATE) for place in slower]
    ignored += other_signals(records.labels, {*places, *slower, *roles.numbers, *roles.marks})
    if _BIRTH_DATE.search(edf.local_patient_identification):
        ignored.append(Ignored("Birth date", Why.BIRTH_DATE))
    contents = Contents(
        format=("bdf" if records.is_bdf else "edf") + variant.lower(),
        labels=labels,
        sites=tuple(site_by_row.get(row) for row in range(len(labels))),
        signal=Signal(count * length, lambda first, end: records.load(places, scales, first, end)),
        rate_hz=rate_hz,
        unit=unit,
        device=montage.device,
        tags=tags,
        stretches=_find_gaps(annotations.onsets_s, length, rate_hz, variant, notes),
        annotations=marks,
        started_at=start_of(edf),
        ignored=ignored,
        warnings=[*layout.warnings, *notes, *montage.warnings],
    )
    for place in places:
        contents.take_filter(layout.filters[records.rows[place]], records.labels[place])
    for place, found in codes.items():
        contents.take_codes(records.labels[place], found)
    _restore_our_own_fields(contents, edf.local_recording_identification)
    return contents


def _choose_signals(records: _Records, options: ReadOptions) -> tuple[list[int], list[int]]:
    """Return the EEG signals at their commonest rate, and those at any other."""
    places = options.montage(records.labels).rows or options.unnamed_rows(records.labels)
    if not places:
        raise InputError("It holds only annotations. Open the file that has the signals.")
    commonest = Counter(records.lengths[place] for place in places).most_common(1)[0][0]
    chosen = [place for place in places if records.lengths[place] == commonest]
    return chosen, [place for place in places if place not in chosen]


def _scan(
    records: _Records, annotations: Annotations, roles: Roles, length: int
) -> tuple[int, Tags, dict[int, Codes]]:
    """Go through the file once, for the count of its records and all in them but the EEG."""
    count = 0
    codes = {place: Codes() for place in roles.marks}
    numbers = {place: list[Floats]() for place in roles.numbers if records.lengths[place] == length}
    for block in records.blocks():
        count += len(block) // records.size
        annotations.add(np.frombuffer(block, np.uint8).reshape(-1, records.size))
        signals = records.decode(block) if codes or numbers else ()
        for place, found in codes.items():
            signal = signals[place]
            is_status = records.is_bdf and signal.label.lower() == "status"
            found.add(signal.digital & _TRIGGER_BITS if is_status else np.rint(signal.data))
        for place, parts in numbers.items():
            parts.append(np.rint(signals[place].data))
    columns = {place: np.concatenate(parts) for place, parts in numbers.items() if parts}
    tags = Tags.of(roles, columns)
    tags.is_stamped_on_arrival = True
    return count, tags, codes


def _describe_length(layout: header.Layout, records: int, spare_bytes: int) -> list[str]:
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


def _find_gaps(
    onsets_s: list[float], length: int, rate_hz: float, variant: str, notes: list[str]
) -> Stretches | None:
    gaps = np.rint(np.diff(onsets_s) * rate_hz) - length
    if variant != "+D":
        if (np.abs(gaps) > rate_hz / 10).any():
            notes.append(
                phrase("Its records' times jump, but it says that it has no gaps and was read so.")
            )
        return None
    if not onsets_s or np.isnan(onsets_s).any():
        raise InputError("It is discontinuous, but a record has no start time. Export it again.")
    if (gaps < -1).any():
        raise InputError("Its records overlap or are out of order. Export it again.")
    # Onsets are written to few digits, so a sample either way is rounding and not a gap.
    return Stretches.of(np.where(gaps > 1, np.minimum(gaps, 1e12), 0) + length, length)


def _choose_scales(
    records: _Records, places: list[int], samples: int, options: ReadOptions, notes: list[str]
) -> tuple[list[float], str | None]:
    """Return each signal's microvolts per unit, and the unit of most, unless it was guessed."""
    units = [options.unit or records.layout.units[records.rows[place]] for place in places]
    scales = dict(zip(places, map(unit_scale, units), strict=True))
    for place in places:
        if records.rows[place] in records.layout.blank:
            scales[place] = 0.0
            notes.append(
                phrase(
                    "{label} is blank: its minimum and maximum give it no scale.",
                    label=records.labels[place],
                )
            )
    if unstated := [place for place, scale in scales.items() if scale is None]:
        unit = guess_unit(records.load(unstated, [1.0] * len(unstated), 0, samples))
        scales |= dict.fromkeys(unstated, unit_scale(unit))
        notes.append(
            phrase("The header gives no unit of voltage; {unit} was assumed", unit=unit)
            + " (see --unit)."
        )
    commonest = None if unstated else max(units, key=units.count)
    return [scale or 0.0 for scale in scales.values()], commonest


def _restore_our_own_fields(contents: Contents, identification: str) -> None:
    if ours := re.search(
        r" strokebox_([\w-]+)(?: full_scale=(\d+))?( emulated)?( bipolar)?", identification
    ):
        contents.device = ours[1]
        contents.emulated = bool(ours[3])
        contents.full_scale_uv = float(ours[2]) if ours[2] else None
        contents.bipolar = bool(ours[4])
        contents.unit = None


FORMAT = Format(lambda file: header.is_edf(file.head), _read, (".edf", ".bdf"))
