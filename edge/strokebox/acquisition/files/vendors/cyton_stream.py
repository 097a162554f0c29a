"""A capture of a Cyton's serial stream."""

import numpy as np

from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions, Signal
from strokebox.acquisition.files.limits import check_bytes
from strokebox.acquisition.files.tags import Tags
from strokebox.acquisition.files.text.columns import numbered_channels
from strokebox.acquisition.headsets import cyton_packets
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase


def _recognises(file: File) -> bool:
    head = file.head
    return (
        head[:1] == b"\xa0"
        and len(cyton_packets.PacketDecoder().feed(head[:256], final=True)[0]) > 2
    )


def _read(file: File, _options: ReadOptions) -> Contents:
    decoder = cyton_packets.PacketDecoder()
    parts = []
    size = 0
    while block := file.stream.read(2**16):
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
    columns = numbered_channels("cyton-serial", "cyton", 8)
    rate_hz = float(cyton_packets.PACKETS_PER_S)
    return Contents(
        format=columns.format,
        labels=columns.labels,
        sites=columns.sites,
        signal=Signal.of(counts.T * cyton_packets.UV_PER_COUNT),
        rate_hz=rate_hz,
        device="cyton",
        full_scale_uv=cyton_packets.FULL_SCALE_UV,
        tags=Tags(counters=counters.astype(float)),
        warnings=warnings,
    )


FORMAT = Format(_recognises, _read)
