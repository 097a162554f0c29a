"""A programme as a therapist gives it in a file."""

from pathlib import Path

from strokebox.core.programme import Programme
from strokebox.core.sides import BodySide
from strokebox.core.text import read_toml


class Prescription(Programme, frozen=True):
    patient: str | None = None
    weak_arm: BodySide | None = None

    @property
    def programme(self) -> Programme:
        return Programme(days=self.days, exercise=self.exercise)


def read_prescription(path: Path) -> Prescription:
    return read_toml(path, Prescription)
