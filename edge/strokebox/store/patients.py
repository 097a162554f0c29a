"""Patients, and the facts about them that do not change from day to day."""

import sqlite3
import unicodedata
import uuid
from dataclasses import dataclass
from typing import Any

from strokebox.core.errors import InputError
from strokebox.core.sides import BodySide, BrainSide
from strokebox.store.database import Database

_LONGEST_IDENTIFIER = 64
_LONGEST_NOTES = 10_000
_TYPES: dict[str, Any] = {
    "numbered_here": bool,
    "consent": bool,
    "healthy": bool,
    "affected": BodySide,
    "lesion_side": BrainSide,
}


@dataclass(frozen=True, kw_only=True)
class Patient:
    id: int
    uuid: str
    identifier: str
    numbered_here: bool
    consent: bool | None
    healthy: bool
    affected: BodySide | None  # of the body
    lesion_side: BrainSide | None  # of the brain
    notes: str


def _from_row(row: sqlite3.Row) -> Patient:
    typed = {name: kind(row[name]) for name, kind in _TYPES.items() if row[name] is not None}
    return Patient(**dict(row) | typed)


def tidy_identifier(typed: str) -> str:
    """The same name must be the same patient, however a keyboard composes its accents."""
    identifier = unicodedata.normalize("NFC", typed).strip()
    if not 0 < len(identifier) <= _LONGEST_IDENTIFIER:
        raise InputError(f"A patient ID needs 1 to {_LONGEST_IDENTIFIER} characters.")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in identifier):
        raise InputError("A patient ID must be one line of text, with no control characters.")
    return identifier


def find_patient(database: Database, identifier: str) -> Patient | None:
    rows = database.query(
        "SELECT * FROM patients WHERE identifier = ?", (tidy_identifier(identifier),)
    )
    return _from_row(rows[0]) if rows else None


def require_patient(database: Database, identifier: str) -> Patient:
    if patient := find_patient(database, identifier):
        return patient
    raise InputError(f"There is no patient '{identifier}'. List them with: strokebox patients")


def patient_by_id(database: Database, patient_id: int) -> Patient:
    if rows := database.query("SELECT * FROM patients WHERE id = ?", (patient_id,)):
        return _from_row(rows[0])
    raise InputError("That patient is not on this box.")


def ensure_patient(database: Database, identifier: str, *, numbered_here: bool = False) -> Patient:
    if find_patient(database, identifier) is None:
        database.query(
            "INSERT OR IGNORE INTO patients (uuid, identifier, numbered_here) VALUES (?, ?, ?)",
            (str(uuid.uuid4()), tidy_identifier(identifier), numbered_here),
        )
    return require_patient(database, identifier)


def number_new_patient(database: Database) -> Patient:
    """The box's own prefix keeps the paper records of two boxes apart."""
    with database.transaction():
        prefix, number = (
            database.recall("id")[:3].upper(),
            int(database.recall("last_number") or 0) + 1,
        )
        while find_patient(database, identifier := f"{prefix}-{number:03}"):
            number += 1
        database.remember("last_number", str(number))
        return ensure_patient(database, identifier, numbered_here=True)


def list_patients(database: Database, *, containing: str = "", limit: int = -1) -> list[Patient]:
    """The most recently seen first."""
    rows = database.query(
        "SELECT * FROM patients WHERE instr(lower(identifier), lower(?)) ORDER BY "
        "(SELECT max(id) FROM sessions WHERE patient = patients.id) DESC NULLS FIRST, "
        "id DESC LIMIT ?",
        (containing, limit),
    )
    return [_from_row(row) for row in rows]


def save_patient(database: Database, patient: Patient) -> None:
    if len(patient.notes) > _LONGEST_NOTES:
        raise InputError(f"Notes may have at most {_LONGEST_NOTES:,} characters.")
    notes = patient.notes.encode(errors="replace").decode()
    database.query(
        "UPDATE patients SET consent = ?, healthy = ?, affected = ?, lesion_side = ?, "
        "notes = ? WHERE id = ?",
        (
            patient.consent,
            patient.healthy,
            patient.affected,
            patient.lesion_side,
            notes,
            patient.id,
        ),
    )


def erase_patient(database: Database, patient: Patient) -> None:
    """Remove everything about a patient, and overwrite the space that it took."""
    database.query("DELETE FROM patients WHERE id = ?", (patient.id,))
    # The log still holds old copies of the pages until it is emptied.
    database.query("PRAGMA wal_checkpoint(TRUNCATE)")
