"""Backups in the age format, which the `age` program also opens. The box has no private key."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path
from typing import Any

from strokebox.core.disk import (
    scratch_folder,
    sweep_parts,
    sync_folder,
    write_whole,
    writing_whole,
)
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import read_text, unreadable
from strokebox.site.backup import back_up, private_place
from strokebox.store.database import Database

AGE_MARK = b"age-encryption.org/"


def load_age() -> Any:
    try:
        import pyrage  # type: ignore[import-untyped]
    except ModuleNotFoundError:
        raise DeviceError(
            phrase("Encrypted backups need pyrage, and so a 64-bit system.")
        ) from None
    return pyrage


def make_key(path: Path) -> str:
    """Write the private key as `age-keygen` does, and return the public one."""
    if path.exists():
        raise InputError(f"{path} exists. Without that key, its backups are unreadable.")
    key = load_age().x25519.Identity.generate()
    write_whole(path, f"# public key: {key.to_public()}\n{key}\n".encode())
    return str(key.to_public())


def parse_recipient(public_key: str) -> Any:
    try:
        return load_age().x25519.Recipient.from_str(public_key.strip())
    except load_age().RecipientError:
        raise InputError(
            phrase("Set public_key under [backup] to the age1... key")
            + " that 'strokebox backup-key' printed."
        ) from None


def _read_keys(path: Path) -> list[Any]:
    lines = [line.strip() for line in read_text(path).splitlines()]
    try:
        keys = [load_age().x25519.Identity.from_str(line) for line in lines if line[:4] == "AGE-"]
    except load_age().IdentityError:
        keys = []
    if not keys:
        raise InputError(f"{path} is not the key file that 'strokebox backup-key' made.")
    return keys


def is_encrypted(backup: Path) -> bool:
    try:
        with backup.open("rb") as stream:
            return stream.read(len(AGE_MARK)) == AGE_MARK
    except OSError as error:
        raise unreadable(backup, error) from error


class _Digest:
    """A file to write to, that keeps only the hash."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()

    def write(self, data: bytes) -> int:
        self.hash.update(data)
        return len(data)

    def flush(self) -> None:
        """Do nothing, as nothing is held back."""


def _require_new(target: Path) -> None:
    """Refuse to overwrite a file with an encrypted backup.

    The box cannot read an older one, so cannot tell whether it holds records that are gone.
    """
    if target.exists():
        raise InputError(
            phrase("{path} exists. An encrypted backup needs a new name.", path=target)
        )


def back_up_encrypted(
    database: Database, target: Path, public_key: str, site_key: str = ""
) -> None:
    """`target` appears only once it has been read back, and never in the place of another file."""
    age = load_age()
    recipient = parse_recipient(public_key)
    _require_new(target)
    beside = target.resolve().parent
    # A second key, which is never stored, lets the box read back what it wrote.
    passing_key = age.x25519.Identity.generate()
    sweep_parts(database.folder)
    # The plain copy stays off the stick: what is deleted from a stick can be recovered.
    with scratch_folder(private_place(database)) as scratch, scratch_folder(beside) as on_stick:
        back_up(database, plain := scratch / "backup.zip", site_key)
        with plain.open("rb") as source:
            try:
                with writing_whole(written := on_stick / target.name) as stream:
                    age.encrypt_io(source, stream, [recipient, passing_key.to_public()])
            except age.EncryptError as error:
                raise DeviceError(
                    phrase(
                        "Cannot write {path}: {detail}. Check the disk.", path=target, detail=error
                    )
                ) from error
            source.seek(0)
            if not _reads_back(written, passing_key, source):
                raise DeviceError(
                    phrase("{path} did not read back as written. Use another disk.", path=target)
                )
        _require_new(target)
        written.replace(target.resolve())
        sync_folder(beside)


def _reads_back(target: Path, key: Any, plain: BufferedReader) -> bool:
    digest = _Digest()
    with target.open("rb") as stream:
        os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)  # read the disk, not memory
        try:
            load_age().decrypt_io(stream, digest, [key])
        except (load_age().DecryptError, OSError):
            return False
    return digest.hash.digest() == hashlib.file_digest(plain, "sha256").digest()


@contextmanager
def opened_backup(backup: Path, key_file: Path | None, beside: Path) -> Iterator[Path]:
    """Yield a backup's plain zip file. That of an encrypted one lies in `beside` meanwhile."""
    if not is_encrypted(backup):
        yield backup
        return
    if key_file is None:
        raise InputError(f"{backup} is encrypted. Give its key file with --key.")
    keys = _read_keys(key_file)
    with scratch_folder(beside) as scratch:
        plain = scratch / backup.name
        try:
            with backup.open("rb") as source, plain.open("wb") as stream:
                load_age().decrypt_io(source, stream, keys)
        except (load_age().DecryptError, OSError) as error:
            raise InputError(
                f"{backup} does not open with {key_file} ({error}). It is damaged or is for "
                "another key, or the disk is full. Nothing was changed."
            ) from error
        yield plain
