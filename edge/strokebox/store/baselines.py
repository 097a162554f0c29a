"""The earlier sessions that a person's new one is compared with."""

from contextlib import suppress
from datetime import datetime

import msgspec
import numpy as np

from strokebox.analysis.finding.change import MOST_SESSIONS, Baseline, EarlierRest, measure_rests
from strokebox.analysis.measures.scalp import Scalp
from strokebox.analysis.signal.features import FEATURES_VERSION
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.errors import DeviceError
from strokebox.core.phases import EYES_CLOSED, RESTING
from strokebox.core.sites import Pair
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.sessions import Setup

_Stored = dict[str, tuple[tuple[Pair, ...], list[list[list[float]]]]]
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
    """Load the earlier rests that a session with this `setup` is compared with.

    `before` is its place in `in_recorded_order`; with none, it comes after them all. The short
    rests between efforts are left out, as movement leaves the two sides unequal.
    """
    usable = {
        session_id
        for (session_id,) in database.query(
            "SELECT id FROM sessions WHERE patient = ? AND exercise ISNULL AND finding NOTNULL "
            "AND status != 'recording' AND NOT dozed AND id IS NOT ? "
            "AND (accepted_by NOTNULL OR new_slowing ISNULL)",
            (patient_id, setup.adds_to),
        )
    }
    earlier = [
        place[1]
        for place in reversed(sessions.in_recorded_order(database, patient_id, at_rest=True))
        if place[1] in usable and (before is None or place < before)
    ]
    rests = list[EarlierRest]()
    measured = 0
    wanted = dict.fromkeys(_eye_states(setup), MOST_SESSIONS)
    for session_id in earlier:
        lacking = {is_closed for is_closed, count in wanted.items() if count}
        if not lacking or measured == _MOST_MEASURED:
            break
        other = sessions.load_setup(database, session_id)
        is_comparable = _kind(other) == _kind(setup) and not (other.adds_to or other.info.flaws)
        if not (is_comparable and lacking & _eye_states(other)):
            continue
        measured += 1
        is_accepted = bool(sessions.require_session(database, session_id).new_slowing)
        for eyes, scalp in _rests_of(database, session_id).items():
            if (eyes == EYES_CLOSED) in lacking:
                wanted[eyes == EYES_CLOSED] -= 1
                rests.append(EarlierRest(eyes, scalp, is_accepted))
    return Baseline(rests, len(earlier))


def stored_baseline(database: Database, session_id: int) -> Baseline | None:
    """Load a stored session's baseline, or None if it is an exercise or a minute of dozing."""
    patient_id, is_compared = database.query(
        "SELECT patient, exercise ISNULL AND NOT dozed FROM sessions WHERE id = ?", (session_id,)
    )[0]
    if not is_compared:
        return None
    ordered = sessions.in_recorded_order(database, patient_id, at_rest=True)
    place = next(one for one in ordered if one[1] == session_id)
    return load_baseline(database, patient_id, sessions.load_setup(database, session_id), place)
