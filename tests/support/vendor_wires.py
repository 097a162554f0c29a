"""Headsets that send bytes laid out by the vendors' documents, with none of our own tables."""

import struct
from types import SimpleNamespace

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from strokebox.acquisition.headsets.cyton import Cyton
from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.cyton_link import CytonLink
from strokebox.acquisition.headsets.emotiv import Emotiv
from support.headsets import WiredPort, WiredReader

# OpenBCI's guide to the Ultracortex Mark IV, inputs 1 to 16.
ULTRACORTEX = (
    "Fp1",
    "Fp2",
    "C3",
    "C4",
    "P7",
    "P8",
    "O1",
    "O2",
    "F7",
    "F8",
    "F3",
    "F4",
    "T7",
    "T8",
    "P3",
    "P4",
)
# emokit's description of the protocol: seven left electrodes, a gap, then seven right ones.
EMOKIT = ("F3", "FC5", "AF3", "F7", "T7", "P7", "O1", "O2", "P8", "T8", "F8", "AF4", "FC6", "F4")
SITES = {"cyton": ULTRACORTEX[:8], "daisy": ULTRACORTEX, "epoc": EMOKIT, "epoc-plus": EMOKIT}
RATES_HZ = {"cyton": 250, "daisy": 125, "epoc": 128, "epoc-plus": 128}
_SERIAL = "UD20000000001234"
_KEYS = {"epoc": b"4\x003T2\x101B4\x003H2\x001P", "epoc-plus": b"4332223141331134"}


class _Board(CytonBoard):
    """Our emulator answers the commands, but the packets are made here."""

    def stream(self, count):
        if not self.streaming:
            return b""
        packets, has_daisy = [], len(self._signal_uv) == 16
        for number in range(self._sent, self._sent + count):
            sample = self._signal_uv[
                :, (number // 2 if has_daisy else number) % self._signal_uv.shape[1]
            ]
            values_uv = sample[8:] if has_daisy and number % 2 == 0 else sample[:8]
            values = (round(value / 0.02235).to_bytes(3, "big", signed=True) for value in values_uv)
            packets.append(bytes([0xA0, number % 256]) + b"".join(values) + bytes(6) + b"\xc0")
        self._sent += count
        return b"".join(packets)


def _report(model, number, sample_uv):
    if model == "epoc-plus":
        counts = np.rint(32768 + sample_uv / 0.1282).astype(int)
        return struct.pack("<2B15H", number % 128, 0x10, *counts[:7], 500, *counts[7:])
    fields = [f"{round(8192 + value / 0.51):014b}" for value in sample_uv]
    counter = 245 if number % 129 == 128 else number % 129
    bits = f"{counter:08b}{''.join(fields[:7])}{500:014b}{0:014b}{''.join(fields[7:])}{0:024b}"
    return int(bits, 2).to_bytes(32, "big")


def insight_dongle():
    """CyKit's key for an Insight, and its run of 14-bit fields. No source says which of them are
    the five electrodes, so here they are the first.
    """
    key = b"4\x003\x152\x001\x0c2\x003D4\x003X"
    encrypt = Cipher(algorithms.AES(key), modes.ECB()).encryptor().update

    def reports(first, count):
        rows = (
            f"{number % 128:08b}{f'{8192 + number % 40:014b}' * 5}".ljust(256, "0")
            for number in range(first, first + count)
        )
        return [encrypt(int(bits, 2).to_bytes(32, "big")) for bits in rows]

    return SimpleNamespace(rate_hz=128, reports=reports, serial=_SERIAL)


def plug_in(model, signal_uv, clock):
    """`signal_uv` has a row for each of `SITES[model]`."""
    if model in ("cyton", "daisy"):
        return Cyton(CytonLink(WiredPort(_Board(signal_uv), clock), clock))
    encrypt = Cipher(algorithms.AES(_KEYS[model]), modes.ECB()).encryptor().update

    def reports(first, count):
        numbers = range(first, first + count)
        return [
            encrypt(_report(model, at, signal_uv[:, at % signal_uv.shape[1]])) for at in numbers
        ]

    dongle = SimpleNamespace(rate_hz=128, reports=reports)
    return Emotiv(lambda: WiredReader(dongle), _SERIAL, clock)
