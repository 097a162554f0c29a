"""The secrets for uploading, from systemd credentials or from a private file."""

import os
from pathlib import Path

import msgspec

from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import read_toml

# The secret that each kind of login uses.
LOGIN_SECRETS = {"basic": "password", "bearer": "token", "oauth2": "client_secret"}


class Secrets(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    password: str = ""
    token: str = ""
    client_secret: str = ""
    site_key: str = ""

    def __repr__(self) -> str:
        return "Secrets(...)"


def is_given_by_systemd(path: Path) -> bool:
    """Tell whether a systemd credential of the same name stands in for the file."""
    credentials = os.environ.get("CREDENTIALS_DIRECTORY")
    return bool(credentials and Path(credentials, path.name).exists())


def read_secrets(path: Path) -> Secrets:
    if is_given_by_systemd(path):
        return read_toml(Path(os.environ["CREDENTIALS_DIRECTORY"], path.name), Secrets)
    if not path.exists():
        return Secrets()
    if path.stat().st_mode & 0o077:
        raise InputError(
            phrase("Other users can read {path}.", path=path) + f" Run: chmod 600 {path}"
        )
    return read_toml(path, Secrets)
