"""The earlier session that a reader would set beside a later one."""

from typing import NamedTuple

from strokebox.core.errors import InputError
from strokebox.core.phases import is_training
from strokebox.core.phrases import phrase
from strokebox.store.database import Database
from strokebox.store.sessions import (
    SessionRow,
    in_recorded_order,
    load_setup,
    no_result_error,
    require_session,
)

_SCREENINGS_LOOKED_AT = 12
_MOST_CHANGES = 3
_UNJUDGED = ("not_measurable", "no_reference")
_NO_FINDINGS = (*_UNJUDGED, None)


class SessionPair(NamedTuple):
    earlier: SessionRow
    later: SessionRow

    @property
    def finding_differs(self) -> bool:
        """Whether two screenings found different things. A training session finds nothing."""
        found = {(one.finding, one.side, one.borderline, one.doubt) for one in self}
        return len(found) > 1 and all(one.finding not in _NO_FINDINGS for one in self)


def with_earlier(database: Database, session: SessionRow) -> SessionPair | None:
    """Pair a session with the person's last measurable one before it, of its kind if there is one.

    An alarm is set beside the last usual day. A second look is not set beside its own first half.
    """
    kinds = {
        session_id: (is_training(phase), protocol if is_training(phase) else "")
        for session_id, phase, protocol in database.rows(
            "SELECT id, judged_phase, protocol FROM sessions WHERE patient = ? AND emulated = ? "
            "AND finding != 'not_measurable' AND status != 'recording' AND NOT dozed "
            "AND id IS NOT ? AND NOT (? AND new_slowing NOTNULL AND accepted_by ISNULL)",
            (
                session.patient_id,
                session.emulated,
                load_setup(database, session.id).adds_to,
                bool(session.new_slowing),
            ),
        )
    }
    timed = in_recorded_order(database, session.patient_id, at_rest=session.exercise is None)
    order = [session_id for _, session_id in timed]
    before = [one for one in order[: order.index(session.id)] if one in kinds]
    kind = (session.is_training, session.protocol if session.is_training else "")
    alike = [one for one in before if kinds[one] == kind] or before
    return SessionPair(require_session(database, alike[-1]), session) if alike else None


def choose_pair(database: Database, session_id: int, other_id: int | None) -> SessionPair:
    """Put two of one person's sessions in order. By default the other is the one before."""
    session = require_session(database, session_id)
    if other_id is None:
        other_id = _default_other(database, session)
    other = require_session(database, other_id)
    if other.patient_id != session.patient_id:
        raise InputError(phrase("Those sessions are of two different patients. Choose two of one."))
    if other.id == session.id:
        raise InputError(phrase("Choose two different sessions."))
    for one in (session, other):
        if one.finding is None:
            raise no_result_error(one.id)
    order = [number for _, number in in_recorded_order(database, session.patient_id)]
    return SessionPair(*sorted((session, other), key=lambda one: order.index(one.id)))


def _default_other(database: Database, session: SessionRow) -> int:
    """Choose the session to compare with: the one before.

    A person's first session has none before it, and is set beside their latest.
    """
    if pair := with_earlier(database, session):
        return pair.earlier.id
    latest: int | None = database.value(
        "SELECT max(id) FROM sessions WHERE patient = ? AND id != ? AND finding NOTNULL "
        "AND status != 'recording'",
        (session.patient_id, session.id),
    )
    if latest is None:
        raise InputError(phrase("This patient has no other session with a result."))
    return latest


def changed_finding(database: Database, session: SessionRow) -> SessionPair | None:
    """Return a session with the one before it, if the two found different things."""
    pair = None if session.finding in _NO_FINDINGS else with_earlier(database, session)
    return pair if pair and pair.finding_differs else None


def list_changed_findings(database: Database, patient_id: int) -> list[SessionPair]:
    """List the last few times that a person's finding differed from the one before."""
    rows = database.query(
        "SELECT id FROM sessions WHERE patient = ? AND finding NOT IN (?, ?) "
        "AND status != 'recording' AND NOT dozed ORDER BY id DESC LIMIT ?",
        (patient_id, *_UNJUDGED, _SCREENINGS_LOOKED_AT),
    )
    pairs = (changed_finding(database, require_session(database, number)) for (number,) in rows)
    # A run of alarms is set beside one usual day, and is one change: that of its first.
    by_earlier = {pair.earlier.id: pair for pair in pairs if pair}
    return list(by_earlier.values())[:_MOST_CHANGES]
