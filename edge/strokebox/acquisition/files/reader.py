"""Opening any supported file. The format is recognised by its content, never by its name."""

import gzip
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, cast

from strokebox.acquisition.files.amplitude import doubt_unit
from strokebox.acquisition.files.bipolar import unchain
from strokebox.acquisition.files.channels import (
    apply_given_sites,
    apply_sites,
    is_chained,
    leave_out_bad_channels,
    note_ear_references,
    parse_channels,
    pick_sites,
)
from strokebox.acquisition.files.contents import Contents, ReadOptions, to_recording
from strokebox.acquisition.files.edf.header import is_edf
from strokebox.acquisition.files.edf.reading import read_edf
from strokebox.acquisition.files.limits import check_bytes
from strokebox.acquisition.labels import (
    unit_scale,
)
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Recording, check_rate
from strokebox.core.text import detect_encoding, unreadable

_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook. Save the sheet as CSV",
    b"%PDF": "a PDF. Export the recording itself as EDF",
}
_FIF = bytes.fromhex("000000640000001f")
_BRAINVISION = re.compile(
    r"^\W*brain ?vision .*?(header|marker) file", re.IGNORECASE | re.MULTILINE
)
_HEADERS = {".eeg": ".vhdr", ".dat": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
_BIDS_NAME = re.compile(r"sub-[^_]+_(?:.*_)?eeg\..*", re.IGNORECASE)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: Its compression is damaged ({error}). Copy it again.") from error
    except OSError as error:
        raise unreadable(path, error) from error


def read_contents(
    path: Path,
    options: ReadOptions,
    channels: Sequence[str] | None = None,
    cyton_wiring: Sequence[str | None] = (),
) -> Contents:
    """Return the EEG as stored. `cyton_wiring` replaces the default for unlabelled Cyton files."""
    if options.rate_hz is not None:
        check_rate(options.rate_hz)
    if options.unit is not None and unit_scale(options.unit) is None:
        raise InputError(f"'{options.unit}' is not a unit of voltage. Use V, mV or uV.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a recording in it.")
    wanted, options = parse_channels(channels or (), options)
    with naming(path), path.open("rb") as stream:
        size = path.stat().st_size
        check_bytes(size)
        if stream.peek(2).startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=stream) as unpacked:
                contents = _read(
                    cast("IO[bytes]", unpacked), unpacked.peek(256), None, options, path
                )
        else:
            contents = _read(stream, stream.peek(256), size, options, path)
        _apply_rate(contents, options.rate_hz)
        settle_channels(contents, wanted, options, cyton_wiring, path)
    return contents


def settle_channels(
    contents: Contents,
    wanted: tuple[str | None, ...] | None,
    options: ReadOptions,
    cyton_wiring: Sequence[str | None] = (),
    path: Path | None = None,
) -> None:
    """Give the channels their sites, leave out the bad ones, and check their unit."""
    if options.sites_by_label:
        apply_given_sites(contents, options)
    elif not is_chained(contents):
        apply_sites(contents, wanted, cyton_wiring)
    if path and _BIDS_NAME.fullmatch(path.name):
        from strokebox.acquisition.files.cohorts.bids import add_sidecars

        add_sidecars(path, contents)
    leave_out_bad_channels(contents)
    note_ear_references(contents)
    _check_unit(contents, options)


def read_recording(
    path: Path,
    options: ReadOptions,
    channels: Sequence[str] | None = None,
    cyton_wiring: Sequence[str | None] = (),
) -> Recording:
    contents = read_contents(path, options, channels, cyton_wiring)
    wanted, options = parse_channels(channels or (), options)
    with naming(path):
        return finish_recording(contents, wanted, options)


def finish_recording(
    contents: Contents, wanted: tuple[str | None, ...] | None, options: ReadOptions
) -> Recording:
    """Make the recording, with one signal for each electrode if the file holds bipolar chains."""
    if options.sites_by_label or not is_chained(contents):
        return to_recording(contents)
    recording = unchain(to_recording(contents), contents.bad_labels)
    if wanted:
        info = replace(recording.info, sites=pick_sites(recording.info.sites, wanted))
        return replace(recording, info=info)
    return recording


def _read(
    stream: IO[bytes], head: bytes, size: int | None, options: ReadOptions, path: Path
) -> Contents:
    for signature, description in _FOREIGN.items():
        if head.startswith(signature):
            raise InputError(f"It is {description}.")
    if is_edf(head):
        return read_edf(stream, size, options)
    if contents := _read_with_mne(path, head, options, gzipped=size is None):
        return contents
    from strokebox.acquisition.files.text.reading import read_text_file
    from strokebox.acquisition.files.vendors import captures

    if captures.is_cyton_stream(head):
        return captures.read_cyton_stream(stream)
    if captures.is_emotiv_dump(head):
        return captures.read_emotiv_dump(stream, head, path.name)
    try:
        return read_text_file(stream, head, options)
    except UnicodeError as error:
        raise InputError(f"Its text encoding is damaged ({error}). Export it again.") from error


def _read_with_mne(
    path: Path, head: bytes, options: ReadOptions, *, gzipped: bool
) -> Contents | None:
    """Return None if it is in none of the formats that need MNE, which is then not loaded."""
    brainvision = _BRAINVISION.search(head[:1024].decode(detect_encoding(head), errors="ignore"))
    ending = _HEADERS.get(path.suffix.lower())
    if (brainvision and brainvision[1].lower() == "marker") or (
        ending and not brainvision and path.with_suffix(ending).exists()
    ):
        raise InputError(f"It is one part of a recording. Open {path.stem}{ending or '.vhdr'}.")
    if not (brainvision or head.startswith((_FIF, b"MATLAB"))):
        return None
    from strokebox.acquisition.files.vendors.brainvision import read_brainvision
    from strokebox.acquisition.files.via_mne import read_eeglab, read_fif

    if head.startswith(_FIF):
        return read_fif(path, options, gzipped=gzipped)
    if gzipped:
        raise InputError("It is read only when it is not compressed. Unpack it with gunzip.")
    return read_brainvision(path, options) if brainvision else read_eeglab(path, options)


def _apply_rate(contents: Contents, rate_hz: float | None) -> None:
    if rate_hz and contents.rate_hz and abs(rate_hz / contents.rate_hz - 1) > 1e-3:
        contents.warnings.append(
            phrase(
                "The file says {stated:g} Hz, but {rate:g} Hz was used as asked.",
                stated=contents.rate_hz,
                rate=rate_hz,
            )
        )
    contents.rate_hz = rate_hz or contents.rate_hz


def _check_unit(contents: Contents, options: ReadOptions) -> None:
    if not (contents.unit and contents.rate_hz):
        return
    if doubt := doubt_unit(contents.signal_uv, contents.rate_hz, contents.unit):
        fitting, sentence = doubt
        # Electrodes that touch nothing are as loud as a file in nanovolts, and far commoner.
        if options.unit or fitting == "nV":
            contents.warnings.append(sentence)
        else:
            contents.objection = contents.objection or sentence
