"""A programme as a therapist gives it in a file, which may travel on a USB stick."""

import hashlib
from datetime import UTC, datetime
from pathlib import Path

from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.programme import Programme
from strokebox.core.sides import BodySide
from strokebox.core.text import read_toml
from strokebox.store.patients import tidy_identifier
from strokebox.store.programmes import Written

_ON_STICK = "strokebox-programme"
_ENDINGS = (".toml", ".toml.txt")  # Notepad adds its own


class Prescription(Programme, frozen=True):
    patient: str | None = None
    weak_arm: BodySide | None = None

    @property
    def programme(self) -> Programme:
        return Programme(days=self.days, exercise=self.exercise)


def read_prescription(path: Path) -> Prescription:
    return read_toml(path, Prescription)


def name_on_stick(identifier: str) -> str:
    """Give each person a file of their own, whose name does not show whose it is."""
    digest = hashlib.sha256(tidy_identifier(identifier).encode()).hexdigest()
    return f"{_ON_STICK}-{digest[:8]}.toml"


def find_on_stick(
    stick: Path, identifier: str, in_use: Written | None
) -> tuple[Prescription, Written]:
    """Return a person's newest programme, by the file's own date, if it is newer than theirs."""
    paths = [
        path
        for path in stick.iterdir()
        if (name := path.name.lower()).startswith(_ON_STICK) and name.endswith(_ENDINGS)
    ]
    for path in sorted(paths, key=lambda path: path.stat().st_mtime, reverse=True):
        given = read_prescription(path)
        if not given.patient:
            raise InputError(phrase("{name} does not say whose it is.", name=path.name))
        if tidy_identifier(given.patient) != identifier:
            continue
        written = Written(datetime.fromtimestamp(int(path.stat().st_mtime), UTC), by_stick=True)
        if in_use and written.at <= in_use.at:
            raise InputError(phrase("The box has this programme, or a newer one."))
        return given, written
    raise InputError(phrase("The stick has no programme for {name}.", name=identifier))
