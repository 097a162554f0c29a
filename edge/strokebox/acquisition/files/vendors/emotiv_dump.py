"""emokit's dump of an Emotiv's encrypted reports."""

import re

from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions, Signal
from strokebox.acquisition.files.tags import Tags
from strokebox.acquisition.files.text.table import read_lines
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_BINARY_CELL = re.compile(r"\b0b[01]{1,8}\b")
_SERIAL = re.compile(r"(?:SN|UD)[0-9A-Z]{14}")


def _recognises(file: File) -> bool:
    return len(_BINARY_CELL.findall(file.head[:256].decode("latin-1"))) > 15


def _read(file: File, _options: ReadOptions) -> Contents:
    from strokebox.acquisition.headsets import (
        emotiv_reports as reports,
    )  # only this format needs AES

    rows = (
        bytes(int(cell, 2) for cell in _BINARY_CELL.findall(text))
        for _, text in read_lines(file.stream, file.head)
    )
    heard = [row for row in rows if len(row) == reports.REPORT_BYTES]
    serial = _SERIAL.search(file.path.name)
    scheme = reports.find_scheme(serial[0], heard[:256]) if serial else None
    if not (serial and scheme):
        raise InputError(
            "It is encrypted. Its name must hold the dongle's 16-character serial, "
            "as emokit writes it."
        )
    samples = reports.decode(scheme.decrypt(serial[0], b"".join(heard)), scheme.bits)
    rate_hz = 256.0 if samples.counters.max() > reports.BATTERY_REPORT else 128.0
    return Contents(
        format="emokit-encrypted",
        labels=reports.WIRE_SITES,
        sites=reports.WIRE_SITES,
        signal=Signal.of(samples.counts.T * reports.UV_PER_COUNT[scheme.bits]),
        rate_hz=rate_hz,
        device="emotiv",
        tags=Tags(counters=samples.counters.astype(float)),
        warnings=[phrase("A rate of {rate:g} Hz was taken from the packet counter.", rate=rate_hz)],
    )


FORMAT = Format(_recognises, _read)
