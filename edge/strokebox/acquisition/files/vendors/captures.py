"""Reading a headset's own bytes: a Cyton's serial stream, or emokit's dump of Emotiv reports."""

import re
from typing import IO

import numpy as np

from strokebox.acquisition.files.contents import Contents
from strokebox.acquisition.files.limits import check_bytes
from strokebox.acquisition.files.text.columns import numbered_channels
from strokebox.acquisition.files.text.table import read_lines
from strokebox.acquisition.files.timing import find_positions
from strokebox.acquisition.headsets import cyton_packets
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_BINARY_CELL = re.compile(r"\b0b[01]{1,8}\b")
_SERIAL = re.compile(r"(?:SN|UD)[0-9A-Z]{14}")


def is_cyton_stream(head: bytes) -> bool:
    return (
        head[:1] == b"\xa0"
        and len(cyton_packets.PacketDecoder().feed(head[:256], final=True)[0]) > 2
    )


def read_cyton_stream(stream: IO[bytes]) -> Contents:
    decoder, parts, size = cyton_packets.PacketDecoder(), [], 0
    while block := stream.read(2**16):
        check_bytes(size := size + len(block))
        parts.append(decoder.feed(block))
    counters, counts = map(np.concatenate, zip(*parts, decoder.feed(b"", final=True), strict=True))
    # With a Daisy the packets take turns, so each is more like the one before last than the last.
    if (
        np.median(np.abs(counts[1:] - counts[:-1]))
        > 20 * np.median(np.abs(counts[2:] - counts[:-2])) + 1000
    ):
        raise InputError(
            "It is a Daisy's serial stream, which is not read from files. "
            "Record with 'strokebox record'."
        )
    warnings = [phrase("A serial stream does not store its gain; 24 was assumed.")]
    if decoder.skipped_bytes:
        warnings.append(
            phrase("Bytes outside any packet were skipped ({count}).", count=decoder.skipped_bytes)
        )
    columns, rate_hz = (
        numbered_channels("cyton-serial", "cyton", 8),
        float(cyton_packets.PACKETS_PER_S),
    )
    return Contents(
        format=columns.format,
        labels=columns.labels,
        sites=columns.sites,
        signal_uv=counts.T * cyton_packets.UV_PER_COUNT,
        rate_hz=rate_hz,
        device="cyton",
        full_scale_uv=cyton_packets.FULL_SCALE_UV,
        positions=find_positions(len(counters), rate_hz, counters.astype(float), None),
        warnings=warnings,
    )


def is_emotiv_dump(head: bytes) -> bool:
    return len(_BINARY_CELL.findall(head[:256].decode("latin-1"))) > 15


def read_emotiv_dump(stream: IO[bytes], head: bytes, name: str) -> Contents:
    from strokebox.acquisition.headsets import (
        emotiv_reports as reports,
    )  # only this format needs AES

    rows = (
        bytes(int(cell, 2) for cell in _BINARY_CELL.findall(text))
        for _, text in read_lines(stream, head)
    )
    heard, serial = [row for row in rows if len(row) == reports.REPORT_BYTES], _SERIAL.search(name)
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
        signal_uv=samples.counts.T * reports.UV_PER_COUNT[scheme.bits],
        rate_hz=rate_hz,
        device="emotiv",
        positions=find_positions(
            len(samples.counters), rate_hz, samples.counters.astype(float), None
        ),
        warnings=[phrase("A rate of {rate:g} Hz was taken from the packet counter.", rate=rate_hz)],
    )
