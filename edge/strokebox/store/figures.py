"""Each session's figures by today's definitions, beside the result that it was given."""

from contextlib import suppress

import msgspec

from strokebox.analysis.measures.indices import SIDES_VERSION
from strokebox.analysis.result import Result
from strokebox.core.errors import DeviceError
from strokebox.store.database import Database
from strokebox.store.documents import encode

# Of a row of `sessions`: its latest result, or that result as it was measured again.
CURRENT_DOCUMENT = (
    "(SELECT coalesce(remeasured.document, results.document) FROM results LEFT JOIN remeasured "
    "ON result = results.id WHERE session = sessions.id ORDER BY results.id DESC)"
)


def current_result(database: Database, session_id: int) -> Result:
    """Return a session's result by today's definitions, where it has been measured again.

    The session must have a result.
    """
    sql = f"SELECT {CURRENT_DOCUMENT} FROM sessions WHERE id = ?"
    return msgspec.json.decode(database.value(sql, (session_id,)), type=Result)


def list_outdated(database: Database, patient_id: int | None = None) -> list[int]:
    """List the sessions that need measuring again and have the signal for it, the oldest first."""
    whose = "1" if patient_id is None else "patient = ?2"
    return [
        session_id
        for (session_id,) in database.rows(
            "SELECT sessions.id FROM sessions JOIN patients ON patients.id = patient "
            f"WHERE {whose} AND finding NOTNULL AND status != 'recording' AND NOT erased "
            f"AND coalesce(json_extract({CURRENT_DOCUMENT}, '$.provenance.sides'), 1) < ?1 "
            "AND EXISTS (SELECT 1 FROM chunks WHERE session = sessions.id) ORDER BY sessions.id",
            (SIDES_VERSION,) if patient_id is None else (SIDES_VERSION, patient_id),
        )
    ]


def latest_with_number(database: Database, session_id: int) -> tuple[int, Result] | None:
    """Return a session's latest result as it was given, with the number of its row."""
    for number, document in database.query(
        "SELECT id, document FROM results WHERE session = ? ORDER BY id DESC LIMIT 1", (session_id,)
    ):
        return number, msgspec.json.decode(document, type=Result)
    return None


def save_remeasured(database: Database, result_number: int, result: Result) -> bool:
    """Store a result as measured again, and return whether that worked.

    A full card only leaves a gap in a trend.
    """
    with suppress(DeviceError):
        database.query(
            "INSERT OR REPLACE INTO remeasured SELECT id, ? FROM results WHERE id = ?",
            (encode(result), result_number),
        )
        return True
    return False
