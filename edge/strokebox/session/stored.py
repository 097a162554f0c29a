"""Analysing sessions that are not live: interrupted, or already finished."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from strokebox.analysis.library import Library
from strokebox.analysis.result import Result
from strokebox.analysis.signal.features import extract_features
from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S
from strokebox.session.analyzing import conclude
from strokebox.session.history import with_history
from strokebox.session.machine import interruption_warning
from strokebox.session.second_look import gate_session
from strokebox.store import sessions
from strokebox.store.baselines import stored_baseline
from strokebox.store.database import Database
from strokebox.store.recorder import abandoned_sessions, close_session
from strokebox.store.sessions import Attachment
from strokebox.store.visits import Visit, visit_of_session


def analyze_stored(database: Database, session_id: int, library: Library) -> Result:
    """Analyse a stored session again, with today's models and what its visit now says."""
    setup = sessions.load_setup(database, session_id)
    recording = sessions.load_recording(database, session_id)
    gated = gate_session(
        database, session_id, setup, extract_features(recording), recording.seconds
    )
    options = with_history(setup.options, visit_of_session(database, session_id))
    baseline = stored_baseline(database, session_id)
    return conclude(gated, library, options, recording.warnings, baseline)


def reconsider(
    database: Database, visit: Visit, library: Library, attach: Sequence[Attachment]
) -> None:
    """After an answer on head surgery, judge a visit's sessions again."""
    for session_id in visit.sessions:
        before = sessions.latest_result(database, session_id)
        if before and before.reference:
            after = analyze_stored(database, session_id, library)
            if (after.finding, after.side, after.doubt) != (
                before.finding,
                before.side,
                before.doubt,
            ):
                sessions.add_result(database, session_id, after, attach)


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
