"""The signal as stored: whole steps of its resolution, packed without loss."""

import zlib

import numpy as np

from strokebox.core.arrays import Floats

_LIMIT = 2**29


def pack(signal_uv: Floats, resolution_uv: float) -> bytes:
    """zlib over: a bit for each lost value, then zigzag differences split into byte planes."""
    lost = ~np.isfinite(signal_uv)
    steps = np.clip(np.where(lost, 0, signal_uv), -_LIMIT * resolution_uv, _LIMIT * resolution_uv)
    differences = np.diff(np.rint(steps / resolution_uv), prepend=0).astype(np.int64)
    zigzag = np.ascontiguousarray((differences << 1) ^ (differences >> 63), "<u4")
    planes = zigzag.view(np.uint8).reshape(-1, 4).T
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    packed = packer.compress(np.packbits(lost).tobytes())
    for plane in planes:
        # A block for each plane gives each its own Huffman code.
        packed += packer.compress(plane.tobytes()) + packer.flush(zlib.Z_BLOCK)
    return packed + packer.flush()


def unpack(data: bytes, channels: int, samples: int, resolution_uv: float) -> Floats:
    """Raise `zlib.error` or `ValueError` if the chunk is damaged."""
    raw = np.frombuffer(zlib.decompress(data), np.uint8)
    values = channels * samples
    flags, planes = np.split(raw, [-(-values // 8)])
    zigzag = np.ascontiguousarray(planes.reshape(4, values).T).view("<u4").astype(np.int64)
    differences = ((zigzag >> 1) ^ -(zigzag & 1)).reshape(channels, samples)
    signal_uv: Floats = differences.cumsum(axis=1) * resolution_uv
    signal_uv[np.unpackbits(flags, count=values).reshape(channels, samples) == 1] = np.nan
    return signal_uv
