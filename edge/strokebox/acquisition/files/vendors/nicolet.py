"""Nicolet's export for research: 16-bit samples in a .data, described by a .head."""

from contextlib import suppress
from datetime import datetime

from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions
from strokebox.acquisition.files.sections import (
    entries_of,
    head_as_text,
    read_sections,
    write_sections,
)
from strokebox.acquisition.files.text.dialect import parse_cell
from strokebox.acquisition.files.via_mne import take_contents, using_mne
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_SAMPLE_BYTES = 2


def _is_header(file: File) -> bool:
    text = head_as_text(file.head).lower()
    return "sample_freq" in text and "conversion_factor" in text


def _recognises(file: File) -> bool:
    """Recognise a header, or the samples beside one.

    The samples have no signature, so their name and their neighbour must do.
    """
    return _is_header(file) or (file.path.suffix.lower() == ".data" and bool(file.beside(".head")))


def _read(file: File, options: ReadOptions) -> Contents:
    file.refuse_gzipped()
    header = file.path if _is_header(file) else file.beside(".head")
    data = file.beside(".data")
    if not (header and data):
        raise InputError(f"Its samples are in another file. Put {file.path.stem}.data beside it.")
    about = entries_of(read_sections(header)[""])
    labels = [label.strip() for label in about.get("elec_names", "").strip("[]").split(",")]
    numbers = {key: parse_cell(about.get(key, "")) for key in ("sample_freq", "conversion_factor")}
    if missing := [
        key for key, value in (numbers | {"elec_names": labels[0]}).items() if not value
    ]:
        raise InputError(f"{header.name} gives no valid {missing[0]}. Export it again.")
    expected = {"num_channels": len(labels), "sample_bytes": _SAMPLE_BYTES}
    for key, value in expected.items():
        if key in about and parse_cell(about[key]) != value:
            raise InputError(f"In {header.name}, {key} should be {value}. Export it as EDF.")
    samples = data.stat().st_size // (_SAMPLE_BYTES * len(labels))
    tidy = {key: str(number) for key, number in numbers.items()} | {
        "start_ts": "2000-01-01 00:00:00.000",
        "num_samples": str(samples),
        "elec_names": f"[{','.join(f'N{row}' for row in range(len(labels)))}]",
    }
    write_sections(file.scratch / "recording.head", {"": tidy})
    with using_mne("Nicolet") as mne:
        raw = mne.io.read_raw_nicolet(file.link(".data", data), "eeg")
        contents = take_contents(raw, "nicolet", options, labels)
    contents.started_at = None
    with suppress(ValueError):
        contents.started_at = datetime.fromisoformat(about.get("start_ts", ""))
    if parse_cell(about.get("num_samples", "")) not in (None, samples):
        contents.warnings.append(
            phrase("The data file is not the length that its header gives; it may be cut off.")
        )
    contents.parts += [header, data]
    contents.samples_file = data
    return contents


FORMAT = Format(_recognises, _read, endings=(".data",), parts=(".head",))
