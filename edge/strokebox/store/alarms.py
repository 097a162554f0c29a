"""A person's alarms, and dealing with them."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.moments import Moment
from strokebox.core.phrases import phrase
from strokebox.store import sessions
from strokebox.store.alarm_states import AlarmState
from strokebox.store.database import Database
from strokebox.store.revisions import advance
from strokebox.store.sessions import SessionRow
from strokebox.store.visits import Visit, require_visit

_LONGEST_NAME = 80
_MOST_LISTED = 20


@dataclass(frozen=True, kw_only=True)
class Alarm:
    """An alarm for a visit's signs, or else for a session's new slowing."""

    visit: Visit | None = None
    session: SessionRow | None = None
    moment: Moment
    key: str  # names it as it is now, so that dealing with it leaves a later sign standing
    state: AlarmState
    dealt_by: str | None

    @property
    def is_open(self) -> bool:
        return self.state != "dealt"


def list_alarms(database: Database, patient_id: int, *, open_only: bool = False) -> list[Alarm]:
    """List the latest: those that stand, then those that are noted, then the others."""
    alarms = []
    for table, number, state, dealt_by in database.query(
        "SELECT * FROM (SELECT 'visits' AS name, id, alarm, dealt_by FROM visits "
        "WHERE patient = ?1 AND alarm NOTNULL UNION ALL SELECT 'sessions', id, alarm, dealt_by "
        "FROM sessions WHERE patient = ?1 AND alarm NOTNULL AND status != 'recording') "
        "WHERE NOT (?2 AND alarm = 'dealt') ORDER BY alarm DESC, name DESC, id DESC LIMIT ?3",
        (patient_id, open_only, _MOST_LISTED),
    ):
        if table == "visits":
            visit = require_visit(database, number)
            key = ".".join([visit.uuid, *sorted(visit.assessment.grounds)])
            alarm = Alarm(visit=visit, moment=visit.moment, key=key, state=state, dealt_by=dealt_by)
        else:
            session = sessions.require_session(database, number)
            moment = Moment(session.started_at, session.clock_trusted)
            alarm = Alarm(
                session=session, moment=moment, key=session.uuid, state=state, dealt_by=dealt_by
            )
        alarms.append(alarm)
    return alarms


def count_alarms(database: Database, patient_id: int) -> int:
    counts = (
        database.value(
            f"SELECT count(*) FROM {table} WHERE patient = ? AND alarm NOTNULL", (patient_id,)
        )
        for table in ("visits", "sessions")
    )
    return sum(counts)


def standing_alarm(database: Database, patient_id: int) -> Alarm | None:
    """Return the alarm that keeps a person from their exercises. Signs outrank the EEG."""
    alarms = list_alarms(database, patient_id, open_only=True)
    return next((alarm for alarm in alarms if alarm.state == "stands"), None)


def _tidy_name(typed: str) -> str:
    name = " ".join(typed.encode(errors="replace").decode().split())
    if not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(
            phrase("Give the clinician's name, in at most {count} characters.", count=_LONGEST_NAME)
        )
    return name


def _mark_dealt(database: Database, record: Visit | SessionRow, name: str, clock: Clock) -> None:
    table = "visits" if isinstance(record, Visit) else "sessions"
    database.query(
        f"UPDATE {table} SET alarm = 'dealt', dealt_by = ?, dealt_at = ? WHERE id = ?",
        (name, clock.moment().at, record.id),
    )
    advance(database, record.uuid)


def deal_with_alarms(
    database: Database, patient_id: int, keys: Collection[str], by: str, clock: Clock
) -> int:
    """Close the open alarms that someone has seen, by their keys. Return how many are left."""
    name = _tidy_name(by)
    with database.transaction():
        for alarm in list_alarms(database, patient_id, open_only=True):
            if alarm.key in keys and (record := alarm.visit or alarm.session):
                _mark_dealt(database, record, name, clock)
        return len(list_alarms(database, patient_id, open_only=True))


def accept_session(database: Database, session_id: int, clinician: str, clock: Clock) -> None:
    """Let a session that raised an alarm into the baseline, which also deals with the alarm."""
    name = _tidy_name(clinician)
    session = sessions.require_session(database, session_id)
    if not session.new_slowing:
        raise InputError(
            phrase(
                "Session {number} raised no alarm, so there is nothing to accept.",
                number=session_id,
            )
        )
    with database.transaction():
        if database.query(
            "UPDATE sessions SET accepted_by = ?, accepted_at = ? "
            "WHERE id = ? AND accepted_by IS NULL RETURNING id",
            (name, clock.moment().at, session_id),
        ):
            _mark_dealt(database, session, name, clock)


def put_down_to_dozing(database: Database, session_id: int, repeat_id: int) -> None:
    """Withdraw an alarm for both sides that its repeat did not bear out. Its first result stays."""
    with database.transaction():
        if result := sessions.latest_result(database, session_id):
            warning = phrase(
                "Slowing on both sides was gone in session {number}, once they had been woken.",
                number=repeat_id,
            )
            setup = sessions.load_setup(database, session_id)
            sessions.save_setup(
                database, session_id, replace(setup, warnings=(*setup.warnings, warning))
            )
            database.query("UPDATE sessions SET dozed = 1 WHERE id = ?", (session_id,))
            awake = replace(result, change=None, warnings=[*result.warnings, warning])
            sessions.add_result(database, session_id, awake, ())
