"""Opening any supported file. The format is recognised by its content, never by its name."""

import gzip
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, cast

from strokebox.acquisition.files import captures
from strokebox.acquisition.files.bipolar import unchain
from strokebox.acquisition.files.contents import Contents, ReadOptions, to_recording
from strokebox.acquisition.files.edf import read_edf
from strokebox.acquisition.files.edf_header import is_edf
from strokebox.acquisition.files.limits import check_bytes
from strokebox.acquisition.files.text_reader import read_text_file
from strokebox.acquisition.labels import (
    find_montage,
    is_bipolar,
    parse_label,
    parse_wiring,
    unit_scale,
)
from strokebox.core.errors import InputError
from strokebox.core.recording import Recording, check_rate
from strokebox.core.text import unreadable

_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook. Save the sheet as CSV",
    b"%PDF": "a PDF. Export the recording itself as EDF",
    b"MATLAB": "a MATLAB file. Export the recording as EDF",
}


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
    wanted = parse_wiring(channels) if channels else None
    with naming(path), path.open("rb") as stream:
        size = path.stat().st_size
        check_bytes(size)
        options = replace(options, channel_count=len(wanted) if wanted else None)
        if stream.peek(2).startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=stream) as unpacked:
                contents = _read(
                    cast("IO[bytes]", unpacked), unpacked.peek(256), None, options, path.name
                )
        else:
            contents = _read(stream, stream.peek(256), size, options, path.name)
        _apply_rate(contents, options.rate_hz)
        _apply_sites(contents, wanted, cyton_wiring)
    return contents


def read_recording(
    path: Path,
    options: ReadOptions,
    channels: Sequence[str] | None = None,
    cyton_wiring: Sequence[str | None] = (),
) -> Recording:
    contents = read_contents(path, options, channels, cyton_wiring)
    with naming(path):
        if not any(contents.sites) and is_bipolar(contents.labels):
            return unchain(to_recording(contents))
        return to_recording(contents)


def _read(
    stream: IO[bytes], head: bytes, size: int | None, options: ReadOptions, name: str
) -> Contents:
    for signature, description in _FOREIGN.items():
        if head.startswith(signature):
            raise InputError(f"It is {description}.")
    if is_edf(head):
        return read_edf(stream, size, options)
    if captures.is_cyton_stream(head):
        return captures.read_cyton_stream(stream)
    if captures.is_emotiv_dump(head):
        return captures.read_emotiv_dump(stream, head, name)
    try:
        return read_text_file(stream, head, options)
    except UnicodeError as error:
        raise InputError(f"Its text encoding is damaged ({error}). Export it again.") from error


def _apply_rate(contents: Contents, rate_hz: float | None) -> None:
    if rate_hz and contents.rate_hz and abs(rate_hz / contents.rate_hz - 1) > 1e-3:
        contents.warnings.append(
            f"The file says {contents.rate_hz:g} Hz, but {rate_hz:g} Hz was used as asked."
        )
    contents.rate_hz = rate_hz or contents.rate_hz


def _apply_sites(
    contents: Contents, wanted: tuple[str | None, ...] | None, cyton_wiring: Sequence[str | None]
) -> None:
    """`wanted` picks among channels that the file names, and names those that it does not."""
    count = len(contents.labels)
    named = any(parse_label(label)[0] for label in contents.labels)
    if wanted is None:
        if contents.device == "cyton" and not named:
            ours = len(cyton_wiring) == count
            contents.sites = tuple(cyton_wiring) if ours else contents.sites
            contents.warnings.append(
                f"The file does not name its electrodes; the {'configured' if ours else 'default'} "
                f"wiring was assumed: {', '.join(site or '-' for site in contents.sites)} (see "
                "--channels)."
            )
    elif named:
        if absent := [site for site in wanted if site and site not in contents.sites]:
            present = (
                ", ".join(site for site in contents.sites if site) or "none that is referential"
            )
            raise InputError(f"It has no channel at {', '.join(absent)}. It has {present}.")
        contents.sites = tuple(site if site in wanted else None for site in contents.sites)
    elif len(wanted) == count:
        contents.sites = wanted
        if contents.device == "unknown":
            contents.device = find_montage([site for site in wanted if site]).device
    else:
        raise InputError(
            f"--channels names {len(wanted)} sites, but it has {count} channels. "
            "Name them all in order, using - for one that is not used."
        )
