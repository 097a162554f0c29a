"""Home programmes, and whose home kit the box is."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import msgspec

from strokebox.core.clock import Clock
from strokebox.core.programme import Programme
from strokebox.core.sides import BodySide
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.labels import OutdatedFormError
from strokebox.store.patients import Patient, patient_by_id, save_patient
from strokebox.store.revisions import Form, advance, changed_behind


@dataclass(frozen=True)
class Written:
    """When a programme was written, by its writer's clock."""

    at: datetime
    by_stick: bool = False
    is_verified: bool = False

    @classmethod
    def now(cls, clock: Clock) -> "Written":
        return cls(clock.now(), is_verified=clock.trusted)


def save_programme(
    database: Database,
    patient_id: int,
    weak_arm: BodySide,
    programme: Programme,
    *,
    at_home: bool,
    form: Form | None = None,
    written: Written | None = None,
) -> None:
    """Store a patient's programme and weak arm. A box is one person's home kit at a time."""
    with database.transaction():
        patient = patient_by_id(database, patient_id)
        changes = {
            "affected": weak_arm != patient.affected,
            "programme": programme != programme_of(database, patient_id),
        }
        if outdated := list(filter(changes.get, changed_behind(database, patient.uuid, form))):
            raise OutdatedFormError(*outdated)
        save_patient(database, replace(patient, affected=weak_arm), form)
        if changes["programme"]:
            advance(database, patient.uuid, ["programme"], form)
        if at_home:
            end_home_mode(database)
        database.query(
            "INSERT INTO programmes (patient, document, at_home) VALUES (?1, ?2, ?3) "
            "ON CONFLICT DO UPDATE SET document = ?2, at_home = ?3",
            (patient_id, encode(programme), at_home),
        )
        if written and (written.by_stick or any(changes.values())):
            _note_written(database, patient_id, written)


def _note_written(database: Database, patient_id: int, written: Written) -> None:
    """Store when a programme was written.

    An unset clock may be behind, but a programme is later than the one that it replaces.
    """
    before = None if written.is_verified else when_written(database, patient_id)
    at = max(written.at, before.at + timedelta(seconds=1)) if before else written.at
    database.query(
        "UPDATE programmes SET written_at = ?, by_stick = ? WHERE patient = ?",
        (at.isoformat(timespec="seconds"), written.by_stick, patient_id),
    )


def end_home_mode(database: Database) -> None:
    database.query("UPDATE programmes SET at_home = 0 WHERE at_home")


def programme_of(database: Database, patient_id: int) -> Programme | None:
    document = database.value("SELECT document FROM programmes WHERE patient = ?", (patient_id,))
    return msgspec.json.decode(document, type=Programme) if document else None


def patient_at_home(database: Database) -> Patient | None:
    patient_id = database.value("SELECT patient FROM programmes WHERE at_home")
    return patient_by_id(database, patient_id) if patient_id else None


def when_written(database: Database, patient_id: int) -> Written | None:
    for at, by_stick in database.query(
        "SELECT written_at, by_stick FROM programmes WHERE patient = ? AND written_at NOTNULL",
        (patient_id,),
    ):
        return Written(datetime.fromisoformat(at), bool(by_stick))
    return None


def list_on_programme(database: Database) -> list[Patient]:
    rows = database.query("SELECT patient FROM programmes ORDER BY patient")
    return [patient_by_id(database, patient_id) for (patient_id,) in rows]
