"""Analysing sessions that are not live: interrupted, or already finished."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import msgspec

from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.result import Result
from strokebox.analysis.signal.features import extract_features
from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S, GatedRecording
from strokebox.core.recording import Recording
from strokebox.session.analyzing import conclude
from strokebox.session.history import with_history
from strokebox.session.machine import interruption_warning
from strokebox.session.second_look import gate_session
from strokebox.store import sessions
from strokebox.store.baselines import stored_baseline
from strokebox.store.database import Database
from strokebox.store.recorder import abandoned_sessions, close_session
from strokebox.store.sessions import Attachment


def _options_now(database: Database, session_id: int) -> Options:
    patient_id, visit_id = database.query(
        "SELECT patient, visit FROM sessions WHERE id = ?", (session_id,)
    )[0]
    stored = sessions.load_setup(database, session_id).options
    return with_history(stored, database, patient_id, visit_id)


def gate_stored(database: Database, session_id: int) -> tuple[GatedRecording, Recording]:
    """Return the signal that a stored session is judged on, and its own recording."""
    setup = sessions.load_setup(database, session_id)
    recording = sessions.load_recording(database, session_id)
    features = extract_features(recording)
    gated = gate_session(database, session_id, setup, features, recording.seconds)
    return gated, recording


def analyze_stored(
    database: Database, session_id: int, library: Library, options: Options | None = None
) -> Result:
    """Analyse a stored session again, with today's models and what its history now says."""
    gated, recording = gate_stored(database, session_id)
    options = options or _options_now(database, session_id)
    baseline = stored_baseline(database, session_id)
    return conclude(gated, library, options, recording.warnings, baseline)


def reconsider(
    database: Database, session_ids: Iterable[int], library: Library, attach: Sequence[Attachment]
) -> None:
    """Give a new result to each session whose finding a new answer on head surgery changes.

    Both answers are tried with today's models, so that a newer model alone undoes no referral.
    """
    for session_id in session_ids:
        stored = sessions.latest_result(database, session_id)
        if not (stored and stored.reference):
            continue
        now = _options_now(database, session_id)
        then = msgspec.structs.replace(now, head_surgery=stored.provenance.head_surgery)
        if now != then:
            before, after = (
                analyze_stored(database, session_id, library, one) for one in (then, now)
            )
            if (before.side, before.doubt) != (after.side, after.doubt):
                sessions.add_result(database, session_id, after, attach)


def recover(
    database: Database, library: Callable[[], Library], attach: Sequence[Attachment]
) -> list[int]:
    """Close each session that a power cut left open, with a result if enough of it is there."""
    recovered: list[int] = []
    if database.is_read_only:
        return recovered
    for session_id in abandoned_sessions(database):
        setup = sessions.load_setup(database, session_id)
        seconds = database.value("SELECT seconds FROM sessions WHERE id = ?", (session_id,))
        warnings = (*setup.warnings, interruption_warning(seconds))
        with database.transaction():
            sessions.save_setup(database, session_id, replace(setup, warnings=warnings))
            result = (
                analyze_stored(database, session_id, library())
                if seconds >= MINIMUM_CLEAN_S
                else None
            )
            close_session(database, session_id, "interrupted", result, attach)
        recovered.append(session_id)
    return recovered
