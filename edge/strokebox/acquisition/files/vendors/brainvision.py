"""Reading BrainVision. Its two text files are tidied, so that MNE can be left to read them."""

import re
from dataclasses import replace
from pathlib import Path

from strokebox.acquisition.files.cohorts.listing import decode_any
from strokebox.acquisition.files.contents import Contents, ReadOptions
from strokebox.acquisition.files.limits import check_bytes, check_size
from strokebox.acquisition.files.via_mne import take_contents, using_mne
from strokebox.acquisition.labels import count_links
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.sites import find_site
from strokebox.core.text import MOST_DIGITS, read_bytes

_Sections = dict[str, dict[str, str]]
_VALUE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_KEPT_SECTIONS = {"binary infos": "Binary Infos", "ascii infos": "ASCII Infos"}


def _read_sections(path: Path) -> _Sections:
    """Names are in lower case. The free-text comment, which ends a header, is not read."""
    text = decode_any(read_bytes(path))
    sections: _Sections = {}
    entries: dict[str, str] = {}
    for line in re.split(r"[\r\n]+", text):
        line = line.strip().strip("\0\x1a")
        if title := re.fullmatch(r"\[(.*)\]", line):
            if title[1].lower() == "comment":
                break
            entries = sections.setdefault(title[1].strip().lower(), {})
        elif "=" in line and not line.startswith(";"):
            key, value = line.split("=", 1)
            entries[key.strip().lower()] = value.strip().strip('"')
    return sections


def _companion(header: Path, named: str, ending: str, warnings: list[str]) -> Path | None:
    """Renaming the three files leaves the old names in the header."""
    beside = {path.name.casefold(): path for path in header.parent.iterdir()}
    named = re.split(r"[/\\]", named)[-1].replace("$b", header.stem)
    twin_name = header.stem + (Path(named).suffix or ending)
    stated, twin = (
        header.with_name(name)
        if name and header.with_name(name).is_file()
        else beside.get(name.casefold())
        for name in (named, twin_name)
    )
    if stated and twin and stated != twin:
        warnings.append(
            phrase(
                "Its header names another {ending} file than the one that shares its name; "
                "the header was followed.",
                ending=ending,
            )
        )
    return stated or twin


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
    """A bipolar montage may give each link's second electrode as the channel's reference."""
    links = [
        f"{name}-{reference}" if find_site(name) and find_site(reference) else name
        for name, reference, _, _ in channels
    ]
    return links if count_links(links) else [name for name, *_ in channels]


def _write(path: Path, kind: str, sections: _Sections) -> Path:
    lines = [f"Brain Vision Data Exchange {kind} File Version 1.0"]
    for title, entries in sections.items():
        lines += [f"[{title}]", *(f"{key}={value}" for key, value in entries.items())]
    path.write_text("\n".join(lines) + "\n", "utf-8")
    return path


def _tidy_markers(path: Path | None) -> dict[str, str]:
    found = _read_sections(path).get("marker infos") if path else {}
    if found is None:
        raise InputError("Its marker file has no [Marker Infos]. Copy that file again.")
    markers = {}
    for number, (key, entry) in enumerate(found.items(), start=1):
        fields = [field.strip() for field in f"{entry},,,".split(",")]
        if not fields[2].isdecimal() or not (fields[3] or "0").isdecimal():
            raise InputError(
                f"The marker {key.title()}={entry[:60]} has no valid position and size. Correct it."
            )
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


def read_brainvision(path: Path, options: ReadOptions) -> Contents:
    sections, warnings = _read_sections(path), list[str]()
    channels, common = _channels(sections), sections["common infos"]
    if (
        common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN"
        or common.get("averaged", "").upper() == "YES"
    ):
        raise InputError("It holds spectra or averages, not raw EEG. Export the raw recording.")
    if (data := _companion(path, common.get("datafile", ""), ".eeg", warnings)) is None:
        raise InputError(
            f"Its samples are in another file. Put {common.get('datafile') or 'that'} beside it."
        )
    check_bytes(data.stat().st_size)
    _check_length(data, sections, len(channels), warnings)
    markers = _companion(path, common.get("markerfile", ""), ".vmrk", warnings)
    if markers is None and common.get("markerfile"):
        warnings.append(phrase("Its marker file (.vmrk) is missing, so it was read with no marks."))
    with using_mne("BrainVision") as (mne, scratch):
        (scratch / "tidy.eeg").symlink_to(data.absolute())
        _write(scratch / "tidy.vmrk", "Marker", {"Marker Infos": _tidy_markers(markers)})
        tidy = {
            "Common Infos": {key: value.upper().replace(",", ".") for key, value in common.items()}
            | {"codepage": "UTF-8", "datafile": "tidy.eeg", "markerfile": "tidy.vmrk"},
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
        raw = mne.io.read_raw_brainvision(_write(scratch / "tidy.vhdr", "Header", tidy))
        labels = _labels(channels)
        contents = take_contents(
            raw, "brainvision", labels, [unit for *_, unit in channels], 1.0, options
        )
    contents.annotations = tuple(
        replace(mark, text=re.sub(r"^comment/|/$", "", mark.text, flags=re.IGNORECASE))
        for mark in contents.annotations
    )
    contents.warnings += warnings
    return contents
