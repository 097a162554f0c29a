"""Bringing a backup's database up to date with what the box has learnt since it was made."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass

import msgspec

from strokebox.analysis.library import Library
from strokebox.core.revision import compare
from strokebox.store import outbox
from strokebox.store.copying import Copier, id_of, insert_row, key_of, keys_of
from strokebox.store.database import Database
from strokebox.store.erasure import erase_patient, finish_erasures
from strokebox.store.ledger import Ledger, TakenBack, amending, read_ledger
from strokebox.store.patients import find_patient, list_patients
from strokebox.store.refiling import (
    TABLES,
    delete_rows,
    part_strangers,
    refile,
    settle_moved_session,
)
from strokebox.store.revisions import revision_of
from strokebox.store.visits import list_visits


@dataclass(frozen=True, kw_only=True)
class Merged:
    erased: int  # patients in the backup who have been erased since, and were left out
    withdrawn: int  # patients who have withdrawn their consent since
    corrected: int  # records that were moved or deleted since
    updated: int  # records that were changed since, and referrals that were made since
    left_behind: int  # other records that were made since
    patients_left_behind: int


def _taken_back(present: Database, ledger: Ledger) -> Iterator[TakenBack]:
    """Yield every correction. Those of earlier releases are only in the database."""
    noted = {taken.retraction.correction for taken in ledger.taken_back}
    for row in present.query("SELECT * FROM corrections ORDER BY id"):
        parts = msgspec.json.decode(row["retracted"], type=list[tuple[str, str]])
        if row["uuid"] in noted or not parts:
            continue
        table = TABLES[row["record"]]
        owner = present.value(f"SELECT patient FROM {table} WHERE id = ?", (row["number"],))
        was_shared = present.value(
            "SELECT has_consented FROM patients WHERE id = ?", (row["patient"],)
        )
        yield TakenBack(
            record=row["record"],
            action=row["action"],
            was=parts[0][0],
            now=key_of(present, table, row["number"]) or "",
            patient=key_of(present, "patients", owner) or "",
            retraction=outbox.Retraction(
                correction=row["uuid"],
                parts=parts if was_shared else [],
                emulated=bool(row["emulated"]),
            ),
        )
    # The ledger is written just before the database, which a power cut can then leave unchanged.
    for taken in ledger.taken_back:
        if not id_of(present, TABLES[taken.record], taken.was):
            yield taken


def take_back_again(present: Database, restored: Database) -> tuple[int, list[TakenBack]]:
    """Repeat the erasures and corrections made since a backup. Return those that applied."""
    ledger = read_ledger(present.folder)
    copier = Copier(present, restored)
    applied = []
    misread = []
    with restored.transaction():
        for key in ledger.erased:  # someone else may have their ID by now
            restored.query("UPDATE patients SET identifier = uuid WHERE uuid = ?", (key,))
        for taken in _taken_back(present, ledger):
            if not id_of(restored, "corrections", taken.retraction.correction):
                outbox.add_retraction(restored, taken.retraction)
            if number := id_of(restored, TABLES[taken.record], taken.was):
                refile(restored, taken, copier.patient(taken.patient) if taken.now else None)
                applied.append(taken)
                misread += [number] * (taken.action == "reread")
        # The backup holds a wrong reading of these files, which only the right one can replace.
        for number in misread:
            if not id_of(present, "sessions", key_of(restored, "sessions", number)):
                delete_rows(restored, "session", number)
        part_strangers(restored)
    erased = [patient for patient in list_patients(restored) if patient.uuid in ledger.erased]
    for patient in erased:
        erase_patient(restored, patient)
    finish_erasures(restored)
    return len(erased), applied


def count_lost(earlier: Database, later: Database) -> int:
    """Count the records of one database that another lacks, or has only in an older revision."""
    return sum(
        not id_of(later, table, key)
        or compare(revision_of(earlier, key), revision_of(later, key)) in ("newer", "forked")
        for table in ("patients", *TABLES.values())
        for key in keys_of(earlier, table)
    )


def _keep_newer(present: Database, restored: Database) -> tuple[int, int]:
    """Return how many records were brought over, and how many were left behind."""
    copier = Copier(present, restored)
    referred = [visit.id for visit in list_visits(present) if visit.refer or visit.alarm]
    referrals = {key_of(present, "visits", number) for number in referred} | {
        key
        for table in ("sessions", "scores")
        for number in referred
        for (key,) in present.query(f"SELECT uuid FROM {table} WHERE visit = ?", (number,))
    }
    referrals |= {key for (key,) in present.query("SELECT uuid FROM sessions WHERE alarm NOTNULL")}
    updated = 0
    left_behind = 0
    for table in ("patients", *TABLES.values()):
        for key in keys_of(present, table):
            if id_of(restored, table, key):
                order = compare(revision_of(present, key), revision_of(restored, key))
                # Earlier releases gave a patient's facts no revision.
                is_kept = order in ("newer", "forked") or (table, order) == ("patients", "same")
                updated += is_kept and order != "same"
            elif table == "patients":
                is_kept = False
                updated += copier.add_to_namesake(key)
            else:
                is_kept = key in referrals
                updated += is_kept
                left_behind += not is_kept
            if is_kept:
                copier.copy(table, key)
    copier.practice()
    for row in present.query("SELECT * FROM corrections ORDER BY id"):
        owner = id_of(restored, "patients", key_of(present, "patients", row["patient"]))
        if owner and not id_of(restored, "corrections", row["uuid"]):
            insert_row(restored, "corrections", dict(row) | {"id": None, "patient": owner})
    return updated, left_behind


def _keep_numbers(present: Database, restored: Database, ledger: Ledger) -> None:
    """Give out no number again: printed notes and cards name records and patients by them."""
    last = ledger.last_numbers.get(restored.recall("id"), 0)
    restored.remember("last_number", str(max(int(restored.recall("last_number") or 0), last)))
    for table, used in present.query("SELECT name, seq FROM sqlite_sequence"):
        if not restored.query(
            "UPDATE sqlite_sequence SET seq = max(seq, ?) WHERE name = ? RETURNING seq",
            (used, table),
        ):
            restored.query("INSERT INTO sqlite_sequence VALUES (?, ?)", (table, used))


def merge(present: Database, restored: Database, library: Library) -> Merged:
    """Change `restored` so that it undoes nothing that `present`, or the ledger, knows of."""
    refusing = [patient for patient in list_patients(present) if patient.consent is False]
    with amending(present) as ledger:
        ledger.withdrawn |= {patient.uuid for patient in refusing}
        box = present.recall("id")
        last = int(present.recall("last_number") or 0)
        ledger.last_numbers[box] = max(last, ledger.last_numbers.get(box, 0))
    names = {patient.identifier for patient in refusing}
    agreed = {patient.uuid for patient in list_patients(restored) if patient.consent is not False}
    lineage = uuid.uuid4().hex[:8]
    restored.remember("lineage", lineage)
    _keep_numbers(present, restored, ledger)
    erased, corrected = take_back_again(present, restored)
    with restored.transaction():
        updated, left_behind = _keep_newer(present, restored)
        part_strangers(restored)
        for taken in corrected:
            number = id_of(restored, "sessions", taken.now)
            if number and not id_of(present, "sessions", taken.now):
                settle_moved_session(restored, number, library)
        # All of this only repeats what was done before, so it makes no new revision.
        restored.query("DELETE FROM changes WHERE lineage = ?", (lineage,))
        withdrawn = 0
        for patient in list_patients(restored):
            has_withdrawn = patient.uuid in ledger.withdrawn or patient.identifier in names
            withdrawn += has_withdrawn and patient.uuid in agreed
            # Someone whom the box no longer knows may have agreed after the backup was made.
            was_shared = not present.query(
                "SELECT 1 FROM patients WHERE uuid = ? AND NOT has_consented", (patient.uuid,)
            )
            restored.query(
                "UPDATE patients SET consent = iif(?, 0, consent), "
                "has_consented = has_consented OR consent IS 1 OR ? WHERE id = ?",
                (has_withdrawn, was_shared, patient.id),
            )
    return Merged(
        erased=erased,
        withdrawn=withdrawn,
        corrected=len(corrected),
        updated=updated,
        left_behind=left_behind,
        patients_left_behind=sum(
            not find_patient(restored, one.identifier) for one in list_patients(present)
        ),
    )
