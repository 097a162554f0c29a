"""Reading BrainVision. Its two text files are tidied, so that MNE can be left to read them."""

import re
from dataclasses import replace
from pathlib import Path

from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions
from strokebox.acquisition.files.filters import Passband, cut_off_hz, read_passband
from strokebox.acquisition.files.ignored import Ignored, Why
from strokebox.acquisition.files.limits import check_size
from strokebox.acquisition.files.sections import (
    entries_of,
    find_companion,
    head_as_text,
    read_sections,
    write_sections,
)
from strokebox.acquisition.files.via_mne import take_contents, using_mne
from strokebox.acquisition.labels import count_links
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.sites import find_site
from strokebox.core.text import MOST_DIGITS

_Sections = dict[str, dict[str, str]]
_FIRST_LINE = "Brain Vision Data Exchange {} File Version 1.0"
_SIGNATURE = re.compile(r"^\W*brain ?vision .*?(header|marker) file", re.IGNORECASE | re.MULTILINE)
_VALUE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_KEPT_SECTIONS = {"binary infos": "Binary Infos", "ascii infos": "ASCII Infos"}


def _read_entries(path: Path) -> _Sections:
    return {name: entries_of(lines) for name, lines in read_sections(path).items()}


def _read_filters(comment: list[str], labels: list[str]) -> list[Passband]:
    """Read the Recorder's two tables of filters, the amplifier's and the software's."""
    passbands = []
    cut_offs: list[tuple[int, str]] = []
    for line in comment:
        cells = re.split(r"\s{2,}|\t", line)
        if line.startswith("#"):
            titles = (re.match(r"(?:Low|High) Cutoff \[(\w+)\]", cell) for cell in cells)
            cut_offs = [(column, title[1]) for column, title in enumerate(titles) if title]
        elif len(cut_offs) == 2 and len(cells) > cut_offs[1][0] and re.match(r"\d{1,4}\s", line):
            low_hz, high_hz = (cut_off_hz(cells[column], unit) for column, unit in cut_offs)
            label = "".join(labels[int(line.split()[0]) - 1 :][:1])
            passbands.append(Passband.between(low_hz, high_hz, label))
        else:
            passbands.append(read_passband(line))
    return passbands


def _channels(sections: _Sections) -> list[list[str]]:
    """Each channel's name, reference, resolution and unit."""
    count = sections.get("common infos", {}).get("numberofchannels", "")
    if not count.isdecimal() or len(count) > MOST_DIGITS or int(count) == 0:
        raise InputError("Its header gives no valid NumberOfChannels. Export it again.")
    check_size(int(count), 0)
    channels = []
    for number in range(1, int(count) + 1):
        if (entry := sections.get("channel infos", {}).get(f"ch{number}")) is None:
            raise InputError(f"Its header does not describe Ch{number}. Export it again.")
        fields = [field.strip().replace(r"\1", ",") for field in f"{entry},,,".split(",")]
        if fields[3].isdecimal():  # a decimal comma in the resolution
            fields[2:4] = [f"{fields[2]}.{fields[3]}"]
        channels.append([*fields[:2], fields[2] or "1", fields[3] or "uV"])
    return channels


def _labels(channels: list[list[str]]) -> list[str]:
    """Return the channels' labels, as links if they form a chain.

    A bipolar montage may give each link's second electrode as the channel's reference.
    """
    links = [
        f"{name}-{reference}" if find_site(name) and find_site(reference) else name
        for name, reference, _, _ in channels
    ]
    return links if count_links(links) else [name for name, *_ in channels]


def _tidy_markers(path: Path | None, labels: list[str]) -> dict[str, str]:
    found = _read_entries(path).get("marker infos") if path else {}
    if found is None:
        raise InputError("Its marker file has no [Marker Infos]. Copy that file again.")
    markers = {}
    for number, (key, entry) in enumerate(found.items(), start=1):
        fields = [field.strip() for field in f"{entry},,,".split(",")]
        if not fields[2].isdecimal() or not (fields[3] or "0").isdecimal():
            raise InputError(
                f"The marker {key.title()}={entry[:60]} has no valid position and size. Correct it."
            )
        if fields[4:] and fields[4] in map(str, range(1, len(labels) + 1)):
            fields[1] += "@@" + labels[int(fields[4]) - 1].replace(",", r"\1")
        markers[f"Mk{number}"] = ",".join(fields).rstrip(",") + ("" if fields[3] else ",1")
    return markers


def _check_length(data: Path, sections: _Sections, channels: int, warnings: list[str]) -> None:
    common = sections["common infos"]
    value_bytes = _VALUE_BYTES.get(sections.get("binary infos", {}).get("binaryformat", "").upper())
    if value_bytes is None:
        return
    samples, spare_bytes = divmod(data.stat().st_size, value_bytes * channels)
    if samples == 0:
        raise InputError(f"{data.name} holds no sample. Copy it again.")
    if spare_bytes or common.get("datapoints", "0") not in ("0", str(samples)):
        if common.get("dataorientation", "").upper() == "VECTORIZED":
            raise InputError(f"{data.name} is not the length that its header gives. Copy it again.")
        warnings.append(
            phrase("The data file is not the length that its header gives; it may be cut off.")
        )


def _read(file: File, options: ReadOptions) -> Contents:
    path = file.path
    if re.search("marker file", head_as_text(file.head)[:200], re.IGNORECASE):
        raise InputError(f"It is one part of a recording. Open {path.stem}.vhdr.")
    file.refuse_gzipped()
    sections = _read_entries(path)
    warnings = list[str]()
    channels = _channels(sections)
    common = sections["common infos"]
    labels = _labels(channels)
    if (
        common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN"
        or common.get("averaged", "").upper() == "YES"
    ):
        raise InputError("It holds spectra or averages, not raw EEG. Export the raw recording.")
    if (data := find_companion(path, common.get("datafile", ""), ".eeg", warnings)) is None:
        raise InputError(
            f"Its samples are in another file. Put {common.get('datafile') or 'that'} beside it."
        )
    _check_length(data, sections, len(channels), warnings)
    markers = find_companion(path, common.get("markerfile", ""), ".vmrk", warnings)
    if markers is None and common.get("markerfile"):
        warnings.append(phrase("Its marker file (.vmrk) is missing, so it was read with no marks."))
    with using_mne("BrainVision") as mne:
        marks = {"Marker Infos": _tidy_markers(markers, labels)}
        write_sections(file.scratch / "tidy.vmrk", marks, _FIRST_LINE.format("Marker"))
        tidy = {
            "Common Infos": {key: value.upper().replace(",", ".") for key, value in common.items()}
            | {
                "codepage": "UTF-8",
                "datafile": file.link(".eeg", data).name,
                "markerfile": "tidy.vmrk",
            },
            **{
                title: {key: value.upper() for key, value in sections[name].items()}
                for name, title in _KEPT_SECTIONS.items()
                if name in sections
            },
            # MNE would rename a repeated label, and not scale a unit that it does not know.
            "Channel Infos": {
                f"Ch{number}": f"{number},,{resolution},V"
                for number, (_, _, resolution, _) in enumerate(channels, start=1)
            },
        }
        header = write_sections(file.scratch / "tidy.vhdr", tidy, _FIRST_LINE.format("Header"))
        raw = mne.io.read_raw_brainvision(header)
        contents = take_contents(
            raw, "brainvision", options, labels, [unit for *_, unit in channels], 1.0
        )
    contents.annotations = tuple(
        replace(mark, text=re.sub(r"^comment/|/(?=$|@@)", "", mark.text, flags=re.IGNORECASE))
        for mark in contents.annotations
    )
    contents.passbands += _read_filters(read_sections(path).get("comment", []), labels)
    contents.parts += filter(None, (data, markers))
    contents.samples_file = data
    if sections.get("coordinates"):
        contents.ignored.append(Ignored("Electrode positions", Why.POSITIONS))
    contents.warnings += warnings
    return contents


FORMAT = Format(
    lambda file: bool(_SIGNATURE.search(head_as_text(file.head))),
    _read,
    endings=(".vhdr",),
    parts=(".eeg", ".dat", ".vmrk"),
)
