"""Whether a visit or a session is an alarm. Whatever changes one asks here."""

from typing import Literal

from strokebox.core.signs import Assessment, decide_referral
from strokebox.store.database import Database

# One that stands is on the home screen and the therapist's page. One that is noted is on the page.
AlarmState = Literal["stands", "noted", "dealt"]


def _has_programme(database: Database, patient_id: int) -> bool:
    return bool(database.value("SELECT 1 FROM programmes WHERE patient = ?", (patient_id,)))


def _enter(database: Database, table: str, number: int, state: AlarmState | None) -> None:
    database.query(
        f"UPDATE {table} SET alarm = ?, dealt_by = NULL, dealt_at = NULL WHERE id = ?",
        (state, number),
    )
    if state:
        _keep_signal(
            database, database.value(f"SELECT patient FROM {table} WHERE id = ?", (number,))
        )


def _keep_signal(database: Database, patient_id: int) -> None:
    """Mark the runs of the last day with an EEG, as what led up to an alarm may matter later."""
    database.query(
        "UPDATE days SET had_alarm = 1 WHERE patient = ?1 AND sitting IN (SELECT sitting FROM days "
        "WHERE patient = ?1 AND id >= (SELECT max(day) FROM sessions WHERE patient = ?1))",
        (patient_id,),
    )


def follow_signs(database: Database, visit_id: int, before: Assessment, after: Assessment) -> None:
    """Raise, lower or clear a visit's alarm. Only news raises one that was dealt with."""
    ((patient_id, was),) = database.query(
        "SELECT patient, alarm FROM visits WHERE id = ?", (visit_id,)
    )
    state: AlarmState | None = None
    if decide_referral(after):
        state = "stands"
    elif after.felt_worse == "yes" or (was in ("stands", "noted") and not after.felt_worse):
        state = "noted"  # a sign that was taken back is still for the therapist to see
    is_news = after.grounds - before.grounds or after.felt_worse != before.felt_worse
    is_watched = after.felt_worse or _has_programme(database, patient_id)
    is_lowered = was == "stands" and state == "noted"
    if (was and not state) or is_lowered or (is_news and is_watched):
        _enter(database, "visits", visit_id, state)


def follow_slowing(database: Database, session_id: int) -> None:
    """Raise or clear a session's alarm, as its latest result says."""
    ((patient_id, new_slowing, was),) = database.query(
        "SELECT patient, new_slowing, alarm FROM sessions WHERE id = ?", (session_id,)
    )
    if was and not new_slowing:
        _enter(database, "sessions", session_id, None)
    elif new_slowing and not was:
        state: AlarmState = "stands" if _has_programme(database, patient_id) else "noted"
        _enter(database, "sessions", session_id, state)
