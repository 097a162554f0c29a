"""The earlier sessions that a person's new one is compared with."""

from contextlib import suppress
from datetime import datetime

import msgspec
import numpy as np

from strokebox.analysis.finding.change import MOST_SESSIONS, Baseline, EarlierRest, measure_rests
from strokebox.analysis.measures.scalp import Scalp
from strokebox.analysis.signal.features import FEATURES_VERSION
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phases import EYES_CLOSED, RESTING
from strokebox.core.phrases import phrase
from strokebox.core.sites import Pair
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.revisions import advance
from strokebox.store.sessions import Setup

_Stored = dict[str, tuple[tuple[Pair, ...], list[list[list[float]]]]]
_LONGEST_NAME = 80
_MOST_MEASURED = 3 * MOST_SESSIONS  # so that a run of spoilt sessions cannot make a start slow


def _rests_of(database: Database, session_id: int) -> dict[str, Scalp]:
    document = database.value(
        "SELECT document FROM rests WHERE session = ? AND features = ?",
        (session_id, FEATURES_VERSION),
    )
    if document is None:
        rests = dict(
            measure_rests(GatedRecording.of(sessions.load_recording(database, session_id)))
        )
        document = encode(
            {eyes: (one.pairs, one.differences.round(3).tolist()) for eyes, one in rests.items()}
        )
        with suppress(DeviceError):  # a full disk must not hide an alarm
            database.query(
                "INSERT OR REPLACE INTO rests SELECT id, ?, ? FROM sessions WHERE id = ?",
                (FEATURES_VERSION, document, session_id),
            )
    stored = msgspec.json.decode(document, type=_Stored)
    return {eyes: Scalp(pairs, np.array(table)) for eyes, (pairs, table) in stored.items()}


def _eye_states(setup: Setup) -> set[bool]:
    return {phase.text == EYES_CLOSED for phase in setup.phases if phase.text in RESTING}


def _kind(setup: Setup) -> object:
    return setup.info.device, setup.info.emulated, setup.info.bipolar


def load_baseline(
    database: Database, patient_id: int, setup: Setup, before: tuple[datetime, int] | None = None
) -> Baseline:
    """For a session with this `setup`, at a place in `in_recorded_order`, or else after them all.

    The short rests between efforts are left out, as movement leaves the two sides unequal.
    """
    rows = {row.id: row for row in sessions.list_sessions(database, patient_id)}
    earlier = [
        row
        for place in reversed(sessions.in_recorded_order(database, patient_id))
        if (row := rows.get(place[1])) and (before is None or place < before)
        if row.finding and not row.exercise and row.id != setup.adds_to
        if row.accepted_by or not row.new_slowing
    ]
    rests, measured = list[EarlierRest](), 0
    wanted = dict.fromkeys(_eye_states(setup), MOST_SESSIONS)
    for row in earlier:
        lacking = {is_closed for is_closed, count in wanted.items() if count}
        if not lacking or measured == _MOST_MEASURED:
            break
        other = sessions.load_setup(database, row.id)
        if _kind(other) != _kind(setup) or other.adds_to or not lacking & _eye_states(other):
            continue
        measured += 1
        for eyes, scalp in _rests_of(database, row.id).items():
            if (eyes == EYES_CLOSED) in lacking:
                wanted[eyes == EYES_CLOSED] -= 1
                rests.append(EarlierRest(eyes, scalp, is_accepted=bool(row.new_slowing)))
    return Baseline(rests, len(earlier))


def stored_baseline(database: Database, session_id: int) -> Baseline | None:
    patient_id, exercise = database.query(
        "SELECT patient, exercise FROM sessions WHERE id = ?", (session_id,)
    )[0]
    place = next(
        one for one in sessions.in_recorded_order(database, patient_id) if one[1] == session_id
    )
    setup = sessions.load_setup(database, session_id)
    return None if exercise else load_baseline(database, patient_id, setup, place)


def standing_alarm(database: Database, patient_id: int) -> bool:
    """Whether the latest day of the programme raised an alarm that no clinician has accepted."""
    return bool(
        database.value(
            "SELECT 1 FROM sessions WHERE new_slowing NOTNULL AND accepted_by IS NULL AND day = "
            "(SELECT max(day) FROM sessions WHERE patient = ? AND finding NOTNULL)",
            (patient_id,),
        )
    )


def accept_session(database: Database, session_id: int, clinician: str, clock: Clock) -> None:
    """Let a session that raised an alarm into the baseline."""
    name = " ".join(clinician.encode(errors="replace").decode().split())
    if not 0 < len(name) <= _LONGEST_NAME:
        raise InputError(
            phrase("Give the clinician's name, in at most {count} characters.", count=_LONGEST_NAME)
        )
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
            advance(database, session.uuid)
