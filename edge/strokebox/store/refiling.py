"""What deleting or moving does to a record's rows. A correction and a restore both use this."""

import uuid
from dataclasses import replace

from strokebox.analysis.finding.change import find_change
from strokebox.analysis.finding.grades import add_grades
from strokebox.analysis.library import Library
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.signs import Assessment
from strokebox.store import outbox, sessions, visits
from strokebox.store.alarm_states import follow_signs, follow_slowing
from strokebox.store.answers import carry_answers
from strokebox.store.baselines import stored_baseline
from strokebox.store.database import Database
from strokebox.store.ledger import TakenBack
from strokebox.store.opinions import list_opinions
from strokebox.store.patients import note_activity
from strokebox.store.revisions import carry_revision
from strokebox.store.scores import queue_score

TABLES = {"visit": "visits", "session": "sessions", "score": "scores"}


def refile(database: Database, taken: TakenBack, patient_id: int | None) -> None:
    """Give a record its new identity and patient. With no patient, it is deleted."""
    table = TABLES[taken.record]
    if patient_id:
        carry_revision(database, taken.was, taken.now)
        carry_answers(database, taken.was, taken.now, patient_id)
    for (number,) in database.query(f"SELECT id FROM {table} WHERE uuid = ?", (taken.was,)):
        database.query(f"DELETE FROM outbox WHERE {taken.record} = ?", (number,))
        if patient_id is None:
            delete_rows(database, taken.record, number)
            continue
        database.query(
            f"UPDATE {table} SET uuid = ?, patient = ? WHERE id = ?",
            (taken.now, patient_id, number),
        )
        if taken.record == "session":
            _renew_session(database, number, taken)
        elif taken.record == "visit":
            database.query("UPDATE visits SET alarm = NULL WHERE id = ?", (number,))
            found = visits.require_visit(database, number).assessment
            follow_signs(database, number, Assessment(), found)
            note_activity(database, patient_id, is_real=True)
            outbox.queue_visit(database, number)
    if taken.record == "score" and patient_id:
        queue_score(database, taken.now)


def delete_rows(database: Database, record: str, number: int) -> None:
    if record == "session":
        database.query("UPDATE scores SET session = NULL, settled = 1 WHERE session = ?", (number,))
    database.query(f"DELETE FROM {TABLES[record]} WHERE id = ?", (number,))


def _renew_session(database: Database, session_id: int, taken: TakenBack) -> None:
    database.query("DELETE FROM rests WHERE session = ?", (session_id,))
    ((patient_id, emulated),) = database.query(
        "UPDATE sessions SET synced = 0, accepted_by = NULL, accepted_at = NULL, alarm = NULL, "
        "day = (SELECT id FROM days WHERE id = day AND patient = sessions.patient) "
        "WHERE id = ? RETURNING patient, emulated",
        (session_id,),
    )
    follow_slowing(database, session_id)
    note_activity(database, patient_id, is_real=not emulated)
    for opinion in list_opinions(database, session_id):
        # It is derived, so that doing this again after a restore gives the same identity.
        key = uuid.uuid5(uuid.NAMESPACE_OID, f"{taken.now} {opinion.uuid}")
        database.query("UPDATE opinions SET uuid = ? WHERE id = ?", (str(key), opinion.id))
    outbox.queue_session(database, session_id, whole=True)


def part_strangers(database: Database) -> None:
    """Undo every link between the records of two patients, once all the moves are made."""
    for table, link in (("sessions", "visit"), ("scores", "visit"), ("scores", "session")):
        settles = ", settled = 1" * (link == "session")
        database.query(
            f"UPDATE {table} SET {link} = NULL{settles} "
            f"WHERE patient != (SELECT patient FROM {link}s WHERE id = {table}.{link})"
        )


def settle_moved_session(database: Database, session_id: int, library: Library) -> None:
    """Give a moved session its new patient's visit, and compare it with their earlier sessions."""
    _compare_anew(database, session_id, library)
    session = sessions.require_session(database, session_id)
    if session.visit:
        return
    visit = next(iter(visits.visits_around(database, session.patient_id, session.moment)), None)
    if visit and sessions.may_belong_to(session.file_date, visit.moment):
        visits.join_visit(database, session_id, visit.id)
    elif not (session.is_imported or session.exercise) and session.is_urgent:
        number = visits.begin_visit(database, session.patient_id, session.moment)
        visits.join_visit(database, session_id, number)


def _compare_anew(database: Database, session_id: int, library: Library) -> None:
    result = sessions.latest_result(database, session_id)
    baseline = stored_baseline(database, session_id)
    if result is None or baseline is None or not (result.change or baseline.rests):
        return
    recording = GatedRecording.of(sessions.load_recording(database, session_id))
    if (change := find_change(recording, baseline, library)) == result.change:
        return
    changed = replace(result, change=change)
    if result.models and not any(one.evidence == "clinical" for one in result.models.values()):
        changed = add_grades(changed, recording, library, [])  # they follow the side
    sessions.add_result(database, session_id, changed, ())
