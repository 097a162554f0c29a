"""The two files on a USB stick, and the clinic's keys. All the cryptography is libsodium's.

`strokebox-BOX.records` is lines of base64, each a sealed box for the clinic's public key: the
records, then an `Ending`. `strokebox-BOX.receipt` is a secret box whose key is in that ending, so
only someone who could read the records can say that they arrived.
"""

import base64
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

import msgspec
from nacl.exceptions import CryptoError
from nacl.public import PrivateKey, PublicKey, SealedBox
from nacl.secret import SecretBox

from strokebox.core.disk import write_whole, writing_whole
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import read_bytes, read_text, unreadable
from strokebox.sync.codes import Resource

_PUBLIC, _PRIVATE = "strokebox-public-", "strokebox-private-"
_LONGEST_LINE_BYTES = 2**30  # an attachment of a day's EEG; more is cut, and so is damaged


class Record(msgspec.Struct, tag=True):
    entry: int
    stamp: str  # ties the entry's number to its content, which a restored backup could change
    bundle: Resource


class Ending(msgspec.Struct, tag=True):
    records: int
    receipt_key: bytes
    format: Literal[1] = 1


class Verdict(msgspec.Struct):
    entry: int
    stamp: str
    rejected_because: str | None = None


def make_keys(path: Path) -> str:
    """Write the private key, and return the public one."""
    if path.exists():
        raise InputError(
            f"{path} exists. Without that key, the sticks written for it are unreadable."
        )
    key = PrivateKey.generate()
    write_whole(path, f"{_PRIVATE}{bytes(key).hex()}\n".encode())
    return f"{_PUBLIC}{bytes(key.public_key).hex()}"


def _key_bytes(text: str, prefix: str, complaint: str) -> bytes:
    try:
        key = bytes.fromhex(text.strip().removeprefix(prefix))
    except ValueError:
        key = b""
    if len(key) != PublicKey.SIZE or not text.strip().startswith(prefix):
        raise InputError(complaint + " that 'strokebox stick keygen' made.")
    return key


def parse_public_key(text: str) -> PublicKey:
    return PublicKey(
        _key_bytes(text, _PUBLIC, phrase("Set public_key under [sync] to the public key"))
    )


def read_private_key(path: Path) -> PrivateKey:
    return PrivateKey(_key_bytes(read_text(path), _PRIVATE, f"{path} is not the key file"))


def write_records(path: Path, records: Iterable[Record], key: PublicKey, receipt_key: bytes) -> int:
    box, count = SealedBox(key), 0

    def line(content: Record | Ending) -> bytes:
        return base64.b64encode(box.encrypt(msgspec.json.encode(content))) + b"\n"

    with writing_whole(path) as stream:
        for record in records:
            stream.write(line(record))
            count += 1
        stream.write(line(Ending(count, receipt_key)))
    return count


def _opened(path: Path, key: PrivateKey) -> Iterator[Record | Ending]:
    box = SealedBox(key)
    decoder = msgspec.json.Decoder(Record | Ending)
    try:
        with path.open("rb") as stream:
            while line := stream.readline(_LONGEST_LINE_BYTES):
                yield decoder.decode(box.decrypt(base64.b64decode(line.strip(), validate=True)))
    except (CryptoError, ValueError, RecursionError, msgspec.DecodeError):
        raise InputError(
            f"{path} is damaged, or was written for another key. Write the stick again."
        ) from None
    except OSError as error:
        raise unreadable(path, error) from error


def read_records(path: Path, key: PrivateKey) -> tuple[Ending, Iterator[Record]]:
    """The whole file is checked before its first record is given out."""
    entries, last = set(), None
    for last in _opened(path, key):
        if isinstance(last, Record):
            entries.add(last.entry)
    if not isinstance(last, Ending) or last.records != len(entries):
        raise InputError(f"{path} is cut short. Write the stick again.")
    return last, (record for record in _opened(path, key) if isinstance(record, Record))


def write_receipt(path: Path, verdicts: list[Verdict], receipt_key: bytes) -> None:
    write_whole(path, SecretBox(receipt_key).encrypt(msgspec.json.encode(verdicts)))


def read_receipt(path: Path, receipt_key: bytes) -> list[Verdict]:
    try:
        return msgspec.json.decode(
            SecretBox(receipt_key).decrypt(read_bytes(path)), type=list[Verdict]
        )
    except (CryptoError, msgspec.DecodeError):
        raise InputError(
            phrase(
                "{path} is damaged, or is for another box. Nothing was marked sent. Upload "
                "the stick again.",
                path=path,
            )
        ) from None
