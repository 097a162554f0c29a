"""The two files on a USB stick, and the clinic's keys.

`strokebox-BOX.records` is lines of base64, each encrypted for the clinic's public key: the records,
then an `Ending`. `strokebox-BOX.receipt` is encrypted with a key that is in that ending, so only
someone who could read the records can say that they arrived.
"""

import base64
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

import msgspec

from strokebox.core.disk import write_whole, writing_whole
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import read_bytes, read_text, unreadable
from strokebox.sync import stick_ciphers
from strokebox.sync.codes import Resource

_PUBLIC = "strokebox-public-"
_PRIVATE = "strokebox-private-"
_KEY_BYTES = 32
_LONGEST_LINE_BYTES = 2**30  # an attachment of a day's EEG; more is cut, and so is damaged


class Record(msgspec.Struct, tag=True):
    entry: int
    stamp: str  # ties the entry's number to its content, which a restored backup could change
    bundle: Resource


class Ending(msgspec.Struct, tag=True):
    records: int
    receipt_key: bytes
    format: Literal[1, 2] = 1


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
    from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

    key = X25519PrivateKey.generate()
    write_whole(path, f"{_PRIVATE}{key.private_bytes_raw().hex()}\n".encode())
    return f"{_PUBLIC}{key.public_key().public_bytes_raw().hex()}"


def _key_bytes(text: str, prefix: str, complaint: str) -> bytes:
    try:
        key = bytes.fromhex(text.strip().removeprefix(prefix))
    except ValueError:
        key = b""
    if len(key) != _KEY_BYTES or not any(key) or not text.strip().startswith(prefix):
        raise InputError(complaint + " that 'strokebox stick keygen' made.")
    return key


def parse_public_key(text: str) -> bytes:
    return _key_bytes(text, _PUBLIC, phrase("Set public_key under [sync] to the public key"))


def read_private_key(path: Path) -> bytes:
    return _key_bytes(read_text(path), _PRIVATE, f"{path} is not the key file")


def write_records(path: Path, records: Iterable[Record], key: bytes, receipt_key: bytes) -> int:
    cipher = stick_ciphers.for_writing()
    count = 0

    def line(content: Record | Ending) -> bytes:
        return base64.b64encode(cipher.seal(msgspec.json.encode(content), key)) + b"\n"

    with writing_whole(path) as stream:
        for record in records:
            stream.write(line(record))
            count += 1
        stream.write(line(Ending(count, receipt_key, cipher.format)))
    return count


def _opened(path: Path, key: bytes) -> Iterator[Record | Ending]:
    decoder = msgspec.json.Decoder(Record | Ending)
    try:
        with path.open("rb") as stream:
            while line := stream.readline(_LONGEST_LINE_BYTES):
                if line.isspace():
                    continue
                sealed = base64.b64decode(line.strip(), validate=True)
                yield decoder.decode(stick_ciphers.for_reading(sealed).open(sealed, key))
    except (ValueError, RecursionError, msgspec.DecodeError):
        raise InputError(
            f"{path} is damaged, or was written for another key. Write the stick again."
        ) from None
    except OSError as error:
        raise unreadable(path, error) from error


def read_records(path: Path, key: bytes) -> tuple[Ending, Iterator[Record]]:
    """Return a stick file's ending and its records.

    The whole file is checked before its first record is given out.
    """
    entries = set()
    last = None
    for last in _opened(path, key):
        if isinstance(last, Record):
            entries.add(last.entry)
    if not isinstance(last, Ending) or last.records != len(entries):
        raise InputError(f"{path} is cut short. Write the stick again.")
    return last, (record for record in _opened(path, key) if isinstance(record, Record))


def write_receipt(path: Path, verdicts: list[Verdict], ending: Ending) -> None:
    """Answer in the format of the records, as their box may know no other."""
    cipher = stick_ciphers.of_format(ending.format)
    write_whole(path, cipher.seal_receipt(msgspec.json.encode(verdicts), ending.receipt_key))


def read_receipt(path: Path, receipt_key: bytes) -> list[Verdict]:
    sealed = read_bytes(path)
    try:
        content = stick_ciphers.for_reading(sealed).open_receipt(sealed, receipt_key)
        return msgspec.json.decode(content, type=list[Verdict])
    except (ValueError, msgspec.DecodeError):
        raise InputError(
            phrase(
                "{path} is damaged, or is for another box. Nothing was marked sent. Upload "
                "the stick again.",
                path=path,
            )
        ) from None
