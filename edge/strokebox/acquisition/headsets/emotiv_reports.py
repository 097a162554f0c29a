"""Emotiv's 32-byte USB reports, as the community has worked them out. None of this is official."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from strokebox.core.arrays import Integers

REPORT_BYTES = 32
WIRE_SITES = (
    "F3",
    "FC5",
    "AF3",
    "F7",
    "T7",
    "P7",
    "O1",
    "O2",
    "P8",
    "T8",
    "F8",
    "AF4",
    "FC6",
    "F4",
)
UV_PER_COUNT = {14: 0.51, 16: 0.128205128}
# In the 14-bit layout every 129th report has the battery in place of the counter, and a sample.
BATTERY_REPORT = 128
# A layout's raw contact at none, at the edge of poor, and at its best. EmotivPRO grades an EPOC X
# as poor up to 1,464 and as good from 1,469 to 3,455. The EPOC+'s 16-bit scale is unconfirmed, so
# only a contact near nothing counts as poor there.
_CONTACT_GRADES = (0.0, 0.2, 1.0)
_CONTACT_14_BIT = (0, 86, 432)
_CONTACT_16_BIT = (0, 100, 500)
# This follows EmotivPRO's exports, which are likely but not known to hold the dongle's number.
_CONTACT_EPOC_X = (0, 1466, 3455)
_MOTION = 0x20
_FIRST_BITS = np.array([8, 22, 36, 50, 64, 78, 92, 134, 148, 162, 176, 190, 204, 218, 106])
_WORDS = [1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15, 8]
_BATTERY_PCT = (0, 1, 1, 2, 3, 4, 5, 12, 20, 32, 46, 55, 62, 67, 72, 77, 82, 85, 89, 93, 97, 100)
_EMPTY_BATTERY = 226


@dataclass(frozen=True)
class Scheme:
    """In `recipe`, A to D are the serial's last four characters, last first; the rest is hex."""

    name: str
    recipe: str
    bits: int
    mask: int = 0

    @property
    def contact_scale(self) -> tuple[int, int, int]:
        if self.name == "epoc-x":
            return _CONTACT_EPOC_X
        return _CONTACT_14_BIT if self.bits == 14 else _CONTACT_16_BIT

    def _cipher(self, serial: str) -> Any:
        # This library takes 6 MiB, which a box with a Cyton need not spend.
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        ending = dict(zip("DCBA", serial.encode("ascii", "replace").rjust(4)[-4:], strict=True))
        key = bytes(
            ending[part] if part in ending else int(part, 16) for part in self.recipe.split()
        )
        return Cipher(algorithms.AES(key), modes.ECB())  # noqa: S305 - the headset's choice

    def decrypt(self, serial: str, reports: bytes) -> Integers:
        unmasked = (np.frombuffer(reports, np.uint8) ^ self.mask).tobytes()
        plain = self._cipher(serial).decryptor().update(unmasked)
        return np.frombuffer(plain, np.uint8).reshape(-1, REPORT_BYTES)

    def encrypt(self, serial: str, plain: Integers) -> bytes:
        masked = self._cipher(serial).encryptor().update(plain.tobytes())
        return (np.frombuffer(masked, np.uint8) ^ self.mask).tobytes()


# Published names for these keys conflict, so each is simply tried.
SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme("epoc", "A 00 B 54 C 10 D 42 A 00 B 48 C 00 D 50", 14),
        Scheme("epoc-second", "A 00 B 48 C 00 D 54 A 10 B 42 C 00 D 50", 14),
        Scheme("epoc-third", "A 00 B 48 A 00 B 54 C 10 D 42 C 00 D 50", 14),
        Scheme("epoc-plus", "A B B C C C B D A D B B D D B A", 16),
        Scheme("epoc-plus-second", "B A B A C D C D D C D C A B A B", 16),
        Scheme("epoc-plus-14-bit", "A 00 B 15 C 00 D 0C C 00 B 44 A 00 B 58", 14),
        Scheme("epoc-x", "A B D D B A B D A D C B A B B C", 16, mask=0x55),
    )
}
# The five-channel Insight has this key too, and no published sign in a report tells the two apart.
SHARED_WITH_INSIGHT = SCHEMES["epoc-plus-14-bit"]


@dataclass(frozen=True, eq=False)
class Samples:
    """The EEG reports among some reports."""

    counters: Integers
    counts: Integers  # (reports, WIRE_SITES)
    quality: Integers  # one field, which the electrodes take in turn
    battery: Integers  # meaningful only on the last report of a cycle


def decode(plain: Integers, bits: int) -> Samples:
    if bits == 16:
        plain = np.ascontiguousarray(plain[plain[:, 1] != _MOTION])
        fields = plain.view("<u2")[:, _WORDS].astype(np.int64)
        return Samples(plain[:, 0].astype(np.int64), fields[:, :-1], fields[:, -1], plain[:, 16])
    digits = np.unpackbits(plain.astype(np.uint8), axis=1)[:, _FIRST_BITS[:, None] + np.arange(14)]
    fields = digits @ (1 << np.arange(13, -1, -1))
    counters = np.minimum(plain[:, 0], BATTERY_REPORT).astype(np.int64)
    return Samples(counters, fields[:, :-1], fields[:, -1], plain[:, 0])


def encode(samples: Samples, bits: int, cycle: int) -> Integers:
    fields = np.clip(np.column_stack([samples.counts, samples.quality]), 0, 2**bits - 1)
    last = samples.counters == cycle - 1
    if bits == 16:
        words = np.zeros((len(fields), 16), "<u2")
        words[:, _WORDS] = fields
        plain = words.view(np.uint8)
        plain[:, 0] = samples.counters
        plain[:, 1] = 0x10
        plain[last, 16] = samples.battery[last]
        return plain
    digits = np.zeros((len(fields), 8 * REPORT_BYTES), np.uint8)
    digits[:, _FIRST_BITS[:, None] + np.arange(14)] = fields[..., None] >> np.arange(13, -1, -1) & 1
    plain = np.packbits(digits, axis=1)
    plain[:, 0] = np.where(last, samples.battery, samples.counters)
    return plain


def motion_report(counter: int) -> Integers:
    return np.array([counter % 128, _MOTION, *[0] * (REPORT_BYTES - 2)], np.uint8)


def find_scheme(serial: str, reports: Sequence[bytes]) -> Scheme | None:
    """Find the scheme that decrypts some reports, if any does.

    A wrong key gives noise, not an error. With the right one, the counter advances.
    """
    for scheme in SCHEMES.values():
        counters = decode(scheme.decrypt(serial, b"".join(reports)), scheme.bits).counters
        if len(counters) > 8 and np.mean(np.diff(counters) == 1) > 0.5:
            return scheme
    return None


def contact_by_site(samples: Samples, scheme: Scheme) -> dict[str, float]:
    """Grade each contact from 0 to 1. Under 0.2 is poor."""
    turns = samples.counters < len(WIRE_SITES)
    grades = np.interp(samples.quality[turns], scheme.contact_scale, _CONTACT_GRADES)
    return {
        WIRE_SITES[counter]: math.floor(100 * grade) / 100
        for counter, grade in zip(samples.counters[turns].tolist(), grades.tolist(), strict=True)
    }


def battery_percent(raw: int, bits: int) -> int | None:
    """Convert a raw battery level to a percentage, or None where its scale is unknown.

    Sources disagree on the 16-bit layout's scale, so there only the raw value is given.
    """
    if bits == 16:
        return None
    return _BATTERY_PCT[min(max(raw - _EMPTY_BATTERY, 0), len(_BATTERY_PCT) - 1)]
