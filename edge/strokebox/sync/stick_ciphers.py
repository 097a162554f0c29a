"""How a stick's lines and receipts are encrypted: with age, as backups are.

Keys are 32 bytes of X25519. A stick of format 1 used libsodium's boxes with the same keys, and is
still read and answered. age has no wheel for 32-bit ARM, so such a box still writes that format.
"""

import importlib.util
from typing import Any, Literal, Protocol

from strokebox.site.backup_encryption import AGE_MARK, load_age

# Bech32, in which age writes its keys, as BIP 173 defines it.
_ALPHABET = "qpzry9x8gf2tvdw0s3jn54khce6mua7l"
_GENERATOR = (0x3B6A57B2, 0x26508E6D, 0x1EA119FA, 0x3D4233DD, 0x2A1462B3)


class Cipher(Protocol):
    """What does not open raises ValueError."""

    @property
    def format(self) -> Literal[1, 2]: ...

    def seal(self, content: bytes, public_key: bytes) -> bytes: ...

    def open(self, sealed: bytes, private_key: bytes) -> bytes: ...

    def seal_receipt(self, content: bytes, receipt_key: bytes) -> bytes: ...

    def open_receipt(self, sealed: bytes, receipt_key: bytes) -> bytes: ...


def _bech32(prefix: str, key: bytes) -> str:
    """Write a key of 256 bits as 52 groups of five bits, and a checksum of six more."""
    padded = int.from_bytes(key) << 4
    groups = [padded >> shift & 31 for shift in range(255, -1, -5)]
    letters = prefix.encode()
    expanded = [*(letter >> 5 for letter in letters), 0, *(letter & 31 for letter in letters)]
    checksum = 1
    for group in [*expanded, *groups, *[0] * 6]:
        top = checksum >> 25
        checksum = (checksum & 0x1FFFFFF) << 5 ^ group
        for bit, term in enumerate(_GENERATOR):
            checksum ^= term * (top >> bit & 1)
    groups += [(checksum ^ 1) >> shift & 31 for shift in range(25, -1, -5)]
    return f"{prefix}1{''.join(_ALPHABET[group] for group in groups)}"


def _identity(private_key: bytes) -> Any:
    return load_age().x25519.Identity.from_str(_bech32("age-secret-key-", private_key).upper())


class _Age:
    format: Literal[2] = 2

    def seal(self, content: bytes, public_key: bytes) -> bytes:
        recipient = load_age().x25519.Recipient.from_str(_bech32("age", public_key))
        return bytes(load_age().encrypt(content, [recipient]))

    def open(self, sealed: bytes, private_key: bytes) -> bytes:
        try:
            return bytes(load_age().decrypt(sealed, [_identity(private_key)]))
        except (load_age().DecryptError, OSError) as error:
            raise ValueError(error) from error

    def seal_receipt(self, content: bytes, receipt_key: bytes) -> bytes:
        # An age file does not show its recipient, so only who knows this key can write a receipt.
        return bytes(load_age().encrypt(content, [_identity(receipt_key).to_public()]))

    def open_receipt(self, sealed: bytes, receipt_key: bytes) -> bytes:
        return self.open(sealed, receipt_key)


def of_format(number: int) -> Cipher:
    if number == _Age.format:
        return _Age()
    from strokebox.sync.stick_sodium import Sodium

    return Sodium()


def for_writing() -> Cipher:
    return of_format(2 if importlib.util.find_spec("pyrage") else 1)


def for_reading(sealed: bytes) -> Cipher:
    return of_format(2 if sealed.startswith(AGE_MARK) else 1)
