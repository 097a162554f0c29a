"""Taking a record back: deleting it, moving it to the right patient, or reading its file again.

What the server may hold is retracted under the old patient's consent. A record that stays gets a
new identity, so that it does not matter which of the two reaches the server first.
"""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import msgspec

from strokebox.analysis.finding.change import find_change
from strokebox.analysis.finding.grades import add_grades
from strokebox.analysis.library import shipped_library
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.store import outbox
from strokebox.store.baselines import stored_baseline
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.opinions import list_opinions
from strokebox.store.patients import Patient, note_activity
from strokebox.store.sessions import (
    Attachment,
    add_result,
    latest_result,
    load_recording,
    load_results,
    require_session,
)
from strokebox.store.visits import queue_visit, require_visit

Action = Literal["deleted", "moved", "reread"]
PARTS_PER_UPLOAD = 7  # with the Patient, as many as Medplum takes in one transaction
_LONGEST_REASON = 200


@dataclass(frozen=True, kw_only=True)
class Correction:
    id: int
    uuid: str
    patient: int
    record: Literal["session", "visit"]
    number: int
    action: Action
    reason: str
    retracted: list[tuple[str, str]]  # the uuid and the name of each part
    emulated: bool
    made_at: str


def list_corrections(database: Database, patient_id: int | None = None) -> list[Correction]:
    rows = database.query(
        "SELECT * FROM corrections WHERE ?1 IS NULL OR patient = ?1 ORDER BY id", (patient_id,)
    )
    typed = (dict(row) | {"retracted": msgspec.json.decode(row["retracted"])} for row in rows)
    return [msgspec.convert(row, Correction, strict=False) for row in typed]


def _record(
    database: Database,
    patient_id: int,
    what: tuple[str, int, Action],
    reason: str,
    parts: list[tuple[str, str]],
    clock: Clock,
    *,
    emulated: bool = False,
) -> None:
    if len(reason) > _LONGEST_REASON:
        raise InputError(f"A reason may have at most {_LONGEST_REASON} characters.")
    number = database.value(
        "INSERT INTO corrections VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id",
        (
            str(uuid.uuid4()),
            patient_id,
            *what,
            reason.encode(errors="replace").decode(),
            encode(parts),
            emulated,
            clock.moment().at,
        ),
    )
    # Of someone who has never been asked for consent, nothing can have left the box.
    if database.value("SELECT consent NOTNULL FROM patients WHERE id = ?", (patient_id,)):
        for part in range(0, len(parts), PARTS_PER_UPLOAD):
            outbox.add(database, "correction", patient_id, correction=number, part=part)


def retract_session(
    database: Database,
    session_id: int,
    action: Action,
    reason: str,
    clock: Clock,
    attach: Sequence[Attachment],
) -> None:
    session, results = require_session(database, session_id), load_results(database, session_id)
    names = [name for result in results for name in (*result.parts, "result", *attach)]
    parts = [(session.uuid, name) for name in dict.fromkeys(names)]
    opinions = list_opinions(database, session_id)
    parts += [(opinion.uuid, "opinion") for opinion in opinions]
    _record(
        database,
        session.patient_id,
        ("session", session_id, action),
        reason,
        parts,
        clock,
        emulated=session.emulated,
    )
    database.query("DELETE FROM outbox WHERE session = ?", (session_id,))
    database.query("DELETE FROM rests WHERE session = ?", (session_id,))
    database.query(
        "UPDATE sessions SET uuid = ?, synced = 0, accepted_by = NULL, accepted_at = NULL "
        "WHERE id = ?",
        (str(uuid.uuid4()), session_id),
    )
    for opinion in opinions:
        database.query("UPDATE opinions SET uuid = ? WHERE id = ?", (str(uuid.uuid4()), opinion.id))


def _compare_anew(database: Database, session_id: int, attach: Sequence[Attachment]) -> bool:
    """A moved session was compared with someone else. Return whether that changed its result."""
    result, baseline = latest_result(database, session_id), stored_baseline(database, session_id)
    if result is None or baseline is None or not (result.change or baseline.rests):
        return False
    recording = GatedRecording.of(load_recording(database, session_id))
    if (change := find_change(recording, baseline, shipped_library())) == result.change:
        return False
    changed = replace(result, change=change)
    if not any(one.evidence == "clinical" for one in result.models.values()) and result.models:
        changed = add_grades(changed, recording, shipped_library(), [])  # they follow the side
    add_result(database, session_id, changed, attach)
    return True


def correct_session(
    database: Database,
    session_id: int,
    move_to: Patient | None,
    reason: str,
    clock: Clock,
    attach: Sequence[Attachment] = (),
) -> None:
    """With no one to move it to, it is deleted. Scores stay with the patient they were given to."""
    with database.transaction():
        session = require_session(database, session_id)
        if move_to and move_to.id == session.patient_id:
            raise InputError(f"Session {session_id} is already this patient's.")
        retract_session(
            database, session_id, "moved" if move_to else "deleted", reason, clock, attach
        )
        database.query(
            "UPDATE scores SET session = NULL, settled = 1 WHERE session = ?", (session_id,)
        )
        if move_to is None:
            database.query("DELETE FROM sessions WHERE id = ?", (session_id,))
            return
        database.query(
            "UPDATE sessions SET patient = ?, visit = NULL, day = NULL WHERE id = ?",
            (move_to.id, session_id),
        )
        note_activity(database, move_to.id, is_real=not session.emulated)
        kinds: tuple[outbox.Kind, ...] = ("result", *attach) if session.finding else ()
        if not _compare_anew(database, session_id, attach):
            for kind in kinds:
                outbox.add(
                    database,
                    kind,
                    move_to.id,
                    session=session_id,
                    urgent=bool(session.side or session.new_slowing),
                )
        for opinion in list_opinions(database, session_id):
            outbox.add(database, "opinion", move_to.id, session=session_id, opinion=opinion.id)


def correct_visit(
    database: Database,
    visit_id: int,
    move_to: Patient | None,
    reason: str,
    clock: Clock,
    attach: Sequence[Attachment] = (),
) -> None:
    """A moved visit takes its sessions along. A deleted one leaves them with the patient."""
    with database.transaction():
        visit = require_visit(database, visit_id)
        if move_to and move_to.id == visit.patient_id:
            raise InputError(f"Visit {visit_id} is already this patient's.")
        if database.value(
            "SELECT 1 FROM sessions WHERE visit = ? AND status = 'recording'", (visit_id,)
        ):
            raise InputError(f"Visit {visit_id} is being recorded. Try again when that ends.")
        parts = [(visit.uuid, name) for name in ("visit", "assessment") if visit.revision]
        _record(
            database,
            visit.patient_id,
            ("visit", visit_id, "moved" if move_to else "deleted"),
            reason,
            parts,
            clock,
        )
        if move_to is None:
            database.query("DELETE FROM visits WHERE id = ?", (visit_id,))
            return
        for session_id in visit.sessions:
            correct_session(database, session_id, move_to, reason, clock, attach)
            database.query("UPDATE sessions SET visit = ? WHERE id = ?", (visit_id, session_id))
        database.query(
            "UPDATE visits SET patient = ?, uuid = ? WHERE id = ?",
            (move_to.id, str(uuid.uuid4()), visit_id),
        )
        if visit.revision:
            note_activity(database, move_to.id, is_real=True)
            queue_visit(database, visit_id)
