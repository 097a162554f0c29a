"""Opening any supported file. The format is recognised by its content, never by its name."""

import gzip
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, cast

from strokebox.acquisition.files import captures
from strokebox.acquisition.files.amplitude import doubt_unit
from strokebox.acquisition.files.bipolar import unchain
from strokebox.acquisition.files.contents import Contents, ReadOptions, to_recording
from strokebox.acquisition.files.edf import read_edf
from strokebox.acquisition.files.edf_header import is_edf
from strokebox.acquisition.files.limits import check_bytes
from strokebox.acquisition.files.text_reader import read_text_file
from strokebox.acquisition.labels import (
    count_links,
    find_montage,
    infer_device,
    parse_label,
    parse_wiring,
    socket_rows,
    unit_scale,
)
from strokebox.core.errors import InputError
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
_SOCKETS = (
    "Its channels have the names of BioSemi's sockets, where C3 and F4 are not sites. Give the "
    "sites from your cap's layout. For the 64-electrode cap, that starts: --channels "
    "A1=Fp1,B2=Fp2,A13=C3,B18=C4"
)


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
    wanted, options = _parse_channels(channels or (), options)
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
        if options.sites_by_label:
            _apply_given_sites(contents, options)
        elif not _is_chained(contents):
            _apply_sites(contents, wanted, cyton_wiring)
        if _BIDS_NAME.fullmatch(path.name):
            from strokebox.acquisition.files.bids import add_sidecars

            add_sidecars(path, contents)
        _leave_out_bad_channels(contents)
        _check_unit(contents, options)
    return contents


def read_recording(
    path: Path,
    options: ReadOptions,
    channels: Sequence[str] | None = None,
    cyton_wiring: Sequence[str | None] = (),
) -> Recording:
    contents = read_contents(path, options, channels, cyton_wiring)
    wanted, options = _parse_channels(channels or (), options)
    with naming(path):
        if options.sites_by_label or not _is_chained(contents):
            return to_recording(contents)
        recording = unchain(to_recording(contents), contents.bad_labels)
        if wanted:
            info = replace(recording.info, sites=_pick(recording.info.sites, wanted))
            return replace(recording, info=info)
        return recording


def _parse_channels(
    channels: Sequence[str], options: ReadOptions
) -> tuple[tuple[str | None, ...] | None, ReadOptions]:
    """`channels` is a list of sites, or of LABEL=SITE."""
    pairs = [entry.rpartition("=") for entry in channels]
    sites = parse_wiring([site for _, _, site in pairs])
    if not any(sign for _, sign, _ in pairs):
        return sites or None, replace(options, channel_count=len(sites) or None)
    if not all(label.strip() for label, _, _ in pairs):
        raise InputError("Write every entry of --channels as LABEL=SITE, or none of them.")
    labels = [label.strip().casefold() for label, _, _ in pairs]
    given = tuple((label, site) for label, site in zip(labels, sites, strict=True) if site)
    return None, replace(options, sites_by_label=given)


def _is_chained(contents: Contents) -> bool:
    """A bipolar montage may have a few referential channels beside its chains."""
    labels = contents.labels
    return count_links(labels) > 2 * sum(map(bool, find_montage(labels).sites))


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
    from strokebox.acquisition.files.brainvision import read_brainvision
    from strokebox.acquisition.files.mne_formats import read_eeglab, read_fif

    if head.startswith(_FIF):
        return read_fif(path, options, gzipped=gzipped)
    if gzipped:
        raise InputError("It is read only when it is not compressed. Unpack it with gunzip.")
    return read_brainvision(path, options) if brainvision else read_eeglab(path, options)


def _apply_rate(contents: Contents, rate_hz: float | None) -> None:
    if rate_hz and contents.rate_hz and abs(rate_hz / contents.rate_hz - 1) > 1e-3:
        contents.warnings.append(
            f"The file says {contents.rate_hz:g} Hz, but {rate_hz:g} Hz was used as asked."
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


def _leave_out_bad_channels(contents: Contents) -> None:
    if bad := [label for label in contents.labels if label in contents.bad_labels]:
        contents.warnings.append(f"Channels marked as bad were left out: {', '.join(bad)}.")
        channels = zip(contents.labels, contents.sites, strict=True)
        contents.sites = tuple(None if label in bad else site for label, site in channels)


def _apply_given_sites(contents: Contents, options: ReadOptions) -> None:
    given, labels = dict(options.sites_by_label), [label.casefold() for label in contents.labels]
    if absent := [label for label in given if label not in labels]:
        raise InputError(
            f"It has no channel labelled '{absent[0]}'. 'strokebox inspect' lists them."
        )
    contents.sites = tuple(given.pop(label, None) for label in labels)


def _pick(sites: Sequence[str | None], wanted: Sequence[str | None]) -> tuple[str | None, ...]:
    if absent := [site for site in wanted if site and site not in sites]:
        present = ", ".join(filter(None, sites)) or "none that is referential"
        raise InputError(f"It has no channel at {', '.join(absent)}. It has {present}.")
    return tuple(site if site in wanted else None for site in sites)


def _apply_sites(
    contents: Contents, wanted: tuple[str | None, ...] | None, cyton_wiring: Sequence[str | None]
) -> None:
    """`wanted` picks among channels that the file names, and names those that it does not."""
    count = len(contents.labels)
    sockets = socket_rows(contents.labels)
    named = not sockets and any(parse_label(label)[0] for label in contents.labels)
    if sockets and len(wanted or ()) != count:
        contents.objection = _SOCKETS
    elif wanted is None:
        if contents.device == "cyton" and not named:
            ours = len(cyton_wiring) == count
            contents.sites = tuple(cyton_wiring) if ours else contents.sites
            contents.warnings.append(
                f"The file does not name its electrodes; the {'configured' if ours else 'default'} "
                f"wiring was assumed: {', '.join(site or '-' for site in contents.sites)} (see "
                "--channels)."
            )
    elif named:
        contents.sites = _pick(contents.sites, wanted)
    elif len(wanted) == count:
        contents.sites = wanted
        if contents.device == "unknown":
            contents.device = infer_device(wanted)
    else:
        raise InputError(
            f"--channels names {len(wanted)} sites, but it has {count} channels. "
            "Name them all in order, using - for one that is not used."
        )
