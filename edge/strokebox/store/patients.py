"""Patients, and the facts about them that do not change from day to day."""

import sqlite3
import unicodedata
import uuid
from dataclasses import dataclass
from typing import Any

from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.sides import BodySide, BrainSide
from strokebox.store.database import Database
from strokebox.store.ledger import amending
from strokebox.store.revisions import Form, advance

_LONGEST_IDENTIFIER = 64
_LONGEST_NOTES = 10_000
FACTS = ("consent", "healthy", "affected", "lesion_side", "notes")
_TYPES: dict[str, Any] = {
    "numbered_here": bool,
    "consent": bool,
    "healthy": bool,
    "demo": bool,
    "has_consented": bool,
    "on_stick": bool,
    "erased": bool,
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
    demo: bool  # made by `strokebox demo`, and no person
    seen: int
    has_consented: bool  # ever, so that a server may hold their records
    on_stick: bool  # a stick holds records of theirs, and its receipt has not come
    erased: bool


def _from_row(row: sqlite3.Row) -> Patient:
    typed = {name: kind(row[name]) for name, kind in _TYPES.items() if row[name] is not None}
    return Patient(**dict(row) | typed)


def tidy_identifier(typed: str) -> str:
    """Normalise a typed ID, and refuse one that is not a short line of text.

    The same name must be the same patient, however a keyboard composes its accents.
    """
    identifier = unicodedata.normalize("NFC", typed).strip()
    if not 0 < len(identifier) <= _LONGEST_IDENTIFIER:
        raise InputError(
            phrase("A patient ID needs 1 to {count} characters.", count=_LONGEST_IDENTIFIER)
        )
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in identifier):
        raise InputError(
            phrase("A patient ID must be one line of text, with no control characters.")
        )
    return identifier


def find_patient(database: Database, identifier: str) -> Patient | None:
    rows = database.query(
        "SELECT * FROM patients WHERE identifier = ?", (tidy_identifier(identifier),)
    )
    return _from_row(rows[0]) if rows else None


def _folded(identifier: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", identifier).casefold().split())


def lookalikes(database: Database, identifier: str) -> list[str]:
    """Return the other IDs that differ from this one only in case or spacing."""
    typed = tidy_identifier(identifier)
    rows = database.query("SELECT identifier FROM patients")
    folded = _folded(typed)
    return [known for (known,) in rows if known != typed and _folded(known) == folded]


def require_patient(database: Database, identifier: str) -> Patient:
    if patient := find_patient(database, identifier):
        return patient
    words = [phrase("There is no patient '{name}'.", name=identifier)]
    words += [
        phrase("Did you mean '{name}'?", name=one) for one in lookalikes(database, identifier)[:1]
    ]
    raise InputError(" ".join(words) + " List them with: strokebox patients")


def patient_by_id(database: Database, patient_id: int) -> Patient:
    if rows := database.query("SELECT * FROM patients WHERE id = ? AND NOT erased", (patient_id,)):
        return _from_row(rows[0])
    raise InputError(phrase("That patient is not on this box."))


def ensure_patient(
    database: Database, identifier: str, *, numbered_here: bool = False, demo: bool = False
) -> Patient:
    """Return the patient with this ID, adding them if they are new.

    Only a person can say whether "ana" is "Ana", so they are two. See `lookalikes`.
    """
    if find_patient(database, identifier) is None:
        database.query(
            "INSERT OR IGNORE INTO patients (uuid, identifier, numbered_here, demo, seen) "
            "SELECT ?, ?, ?, ?, coalesce(max(seen), 0) + 1 FROM patients",
            (str(uuid.uuid4()), tidy_identifier(identifier), numbered_here, demo),
        )
    return require_patient(database, identifier)


def note_activity(database: Database, patient_id: int, *, is_real: bool) -> None:
    """Bring them to the top of the lists. A real record makes a demonstration's patient real."""
    database.query(
        "UPDATE patients SET seen = (SELECT max(seen) + 1 FROM patients), demo = demo AND NOT ? "
        "WHERE id = ?",
        (is_real, patient_id),
    )


def box_prefix(database: Database) -> str:
    """Return the three characters with which the box begins the IDs of its patients."""
    return database.recall("id")[:3].upper()


def number_new_patient(database: Database) -> Patient:
    """Add a patient under the next free number.

    The box's own prefix keeps the paper records of two boxes apart.
    """
    with amending(database) as ledger:
        box = database.recall("id")
        number = max(int(database.recall("last_number") or 0), ledger.last_numbers.get(box, 0)) + 1
        while find_patient(database, identifier := f"{box_prefix(database)}-{number:03}"):
            number += 1
        database.remember("last_number", str(number))
        ledger.last_numbers[box] = number
        return ensure_patient(database, identifier, numbered_here=True)


def list_patients(
    database: Database, *, containing: str = "", limit: int = -1, offset: int = 0
) -> list[Patient]:
    """List patients, the most recently seen first and demonstrations last."""
    database.connection.create_function("folded", 1, _folded, deterministic=True)
    rows = database.query(
        "SELECT * FROM patients WHERE NOT erased "
        "AND (?1 = '' OR instr(folded(identifier), ?1) OR '#' || id = ?1) "
        "ORDER BY demo, seen DESC, id DESC LIMIT ?2 OFFSET ?3",
        (_folded(containing), limit, offset),
    )
    return [_from_row(row) for row in rows]


def has_others(database: Database, patient_id: int) -> bool:
    """Tell whether the box holds any real patient but this one."""
    sql = "SELECT 1 FROM patients WHERE id != ? AND NOT (demo OR erased)"
    return bool(database.value(sql + " LIMIT 1", (patient_id,)))


def discard_if_unused(database: Database, patient_id: int) -> None:
    database.query(
        "DELETE FROM patients WHERE id = ?1 AND consent IS NULL AND notes = '' AND NOT EXISTS "
        "(SELECT 1 FROM visits WHERE patient = ?1 UNION SELECT 1 FROM sessions WHERE patient = ?1 "
        "UNION SELECT 1 FROM scores WHERE patient = ?1 "
        "UNION SELECT 1 FROM programmes WHERE patient = ?1)",
        (patient_id,),
    )


def save_patient(database: Database, patient: Patient, form: Form | None = None) -> None:
    if len(patient.notes) > _LONGEST_NOTES:
        raise InputError(
            phrase("Notes may have at most {count} characters.", count=f"{_LONGEST_NOTES:,}")
        )
    notes = patient.notes.encode(errors="replace").decode()
    with amending(database) as ledger:
        stored = patient_by_id(database, patient.id)
        if changed := [name for name in FACTS if getattr(patient, name) != getattr(stored, name)]:
            advance(database, patient.uuid, changed, form)
        if patient.consent:
            ledger.withdrawn.discard(patient.uuid)
        elif patient.consent is not None:
            ledger.withdrawn.add(patient.uuid)
        database.query(
            "UPDATE patients SET consent = ?1, has_consented = has_consented OR ?1 IS 1, "
            "healthy = ?2, affected = ?3, lesion_side = ?4, notes = ?5 WHERE id = ?6",
            (
                patient.consent,
                patient.healthy,
                patient.affected,
                patient.lesion_side,
                notes,
                patient.id,
            ),
        )
