"""Analysing sessions that are not live: interrupted, or already finished."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from strokebox.analysis.library import Library
from strokebox.analysis.result import Result
from strokebox.analysis.signal.features import extract_features
from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S
from strokebox.session.analyzing import conclude
from strokebox.session.machine import interruption_warning
from strokebox.session.second_look import gate_session
from strokebox.store import sessions
from strokebox.store.baselines import stored_baseline
from strokebox.store.database import Database
from strokebox.store.recorder import abandoned_sessions, close_session
from strokebox.store.sessions import Attachment


def analyze_stored(database: Database, session_id: int, library: Library) -> Result:
    setup, recording = (
        sessions.load_setup(database, session_id),
        sessions.load_recording(database, session_id),
    )
    gated = gate_session(
        database, session_id, setup, extract_features(recording), recording.seconds
    )
    return conclude(
        gated, library, setup.options, recording.warnings, stored_baseline(database, session_id)
    )


def recover(
    database: Database, library: Callable[[], Library], attach: Sequence[Attachment]
) -> list[int]:
    """Close each session that a power cut left open, with a result if enough of it is there."""
    recovered = []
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
