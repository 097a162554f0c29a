"""Persyst: a .lay that describes the samples in a .dat."""

import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions
from strokebox.acquisition.files.ignored import Ignored, Why
from strokebox.acquisition.files.sections import (
    entries_of,
    find_companion,
    head_as_text,
    pairs_of,
    read_sections,
    write_sections,
)
from strokebox.acquisition.files.text.dialect import parse_cell
from strokebox.acquisition.files.via_mne import take_contents, using_mne
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation

_SIGNATURE = re.compile(r"^\W*\[FileInfo\]", re.IGNORECASE | re.MULTILINE)
_NUMBERS = ("samplingrate", "calibration", "waveformcount", "datatype")
_DATE_ORDERS = ("%Y.%m.%d", "%Y-%m-%d", "%m/%d/%Y", "%d-%m-%Y")
# MNE needs these to be there, whatever they say.
_NO_PATIENT = {
    "sex": "",
    "hand": "",
    "birthdate": "01/01/00",
    "testdate": "2000.01.01",
    "testtime": "00:00:00",
}
_LEAST_GAP_S = 0.5


def _read(file: File, options: ReadOptions) -> Contents:
    file.refuse_gzipped()
    sections = read_sections(file.path)
    warnings = list[str]()
    about = entries_of(sections.get("fileinfo", []))
    numbers = {key: parse_cell(about.get(key, "")) for key in _NUMBERS}
    if missing := [key for key, number in numbers.items() if number is None]:
        raise InputError(f"Its [FileInfo] gives no valid {missing[0]}. Export it again.")
    is_plain = about.get("filetype", "interleaved").lower() == "interleaved"
    if not is_plain or parse_cell(about.get("headerlength", "0")):
        raise InputError(
            "It only points to a recording in another format. Open that file, or export it as EDF."
        )
    if (data := find_companion(file.path, about.get("file", ""), ".dat", warnings)) is None:
        raise InputError(f"Its samples are in another file. Put {file.path.stem}.dat beside it.")
    labels = _labels(sections.get("channelmap", []))
    tidy = {
        "FileInfo": {key: f"{number:.15g}" for key, number in numbers.items()}
        | {"file": file.link(".dat", data).name},
        "Patient": _NO_PATIENT,
        "ChannelMap": {f"N{number}": str(number) for number in range(1, len(labels) + 1)},
    }
    with using_mne("Persyst") as mne:
        raw = mne.io.read_raw_persyst(write_sections(file.scratch / "tidy.lay", tidy))
        contents = take_contents(raw, "persyst", options, labels)
    patient = entries_of(sections.get("patient", []))
    contents.started_at = _start(patient)
    contents.annotations = (
        *_comments(sections.get("comments", []), warnings),
        *_joins(sections.get("sampletimes", []), raw.info["sfreq"]),
    )
    contents.parts.append(data)
    contents.samples_file = data
    if not patient.get("birthdate"):
        contents.ignored.remove(Ignored("Birth date", Why.BIRTH_DATE))
    contents.ignored += [Ignored("Montage", Why.MONTAGE)] * ("montage" in sections)
    contents.warnings += warnings
    return contents


def _labels(lines: list[str]) -> list[str]:
    """Put the labels in the order of their numbers. MNE would go by the order of the lines."""
    by_number = {parse_cell(number): label for label, number in pairs_of(lines)}
    if not by_number or set(by_number) != set(range(1, len(pairs_of(lines)) + 1)):
        raise InputError("Its [ChannelMap] does not number each channel once. Export it again.")
    return [by_number[number] for number in range(1, len(by_number) + 1)]


def _start(patient: dict[str, str]) -> datetime | None:
    text = f"{patient.get('testdate')} {patient.get('testtime')}"
    for order in _DATE_ORDERS:
        with suppress(ValueError):
            return datetime.strptime(text, f"{order} %H:%M:%S")  # noqa: DTZ007 - a wall clock's
    return None


def _comments(lines: list[str], warnings: list[str]) -> list[Annotation]:
    """Read the comments as annotations, and warn of damaged ones.

    Each line holds an onset, a duration, two codes and the text.
    """
    shape = r"(-?\d{1,9}(?:\.\d*)?) *, *(\d{1,9}(?:\.\d*)?) *, *\d+ *, *\d+ *,(?!\d+,\d+,)(.*)"
    found = [match for line in lines if (match := re.fullmatch(shape, line))]
    if len(found) < len(lines):
        warnings.append(
            phrase("Damaged marks were left out ({count}).", count=len(lines) - len(found))
        )
    return [Annotation(float(one[1]), float(one[2]), one[3].strip()) for one in found]


def _joins(lines: list[str], rate_hz: float) -> Iterator[Annotation]:
    """Mark where the time of day jumps, as the recording was paused."""
    times = [(parse_cell(sample) or 0, parse_cell(time) or 0) for sample, time in pairs_of(lines)]
    for (before, before_s), (sample, time_s) in itertools.pairwise(times):
        if abs(time_s - before_s - (sample - before) / rate_hz) > _LEAST_GAP_S:
            yield Annotation(sample / rate_hz, 0.0, "boundary")


FORMAT = Format(
    lambda file: bool(_SIGNATURE.search(head_as_text(file.head))),
    _read,
    endings=(".lay",),
    parts=(".dat",),
)
