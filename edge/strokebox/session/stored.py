"""Analysing sessions that are not live: interrupted, imported or already finished."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC

from strokebox.analysis.features import extract_features
from strokebox.analysis.gate import MINIMUM_CLEAN_S
from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.result import Result
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.recording import Recording
from strokebox.dsp.conditioning import bridge_gaps
from strokebox.dsp.fixed_point import to_counts
from strokebox.reporting.notes import analyse, conclude
from strokebox.session.machine import interruption_warning
from strokebox.session.second_look import gate_session
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient, tidy_identifier
from strokebox.store.recorder import Recorder, abandoned_sessions, close_session
from strokebox.store.sessions import Attachment, Setup


def analyse_stored(database: Database, session_id: int, library: Library) -> Result:
    setup, recording = (
        sessions.load_setup(database, session_id),
        sessions.load_recording(database, session_id),
    )
    gated = gate_session(database, setup, extract_features(recording), recording.seconds)
    return conclude(gated, library, setup.options, recording.warnings)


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
                analyse_stored(database, session_id, library())
                if seconds >= MINIMUM_CLEAN_S
                else None
            )
            close_session(database, session_id, "interrupted", result, attach)
        recovered.append(session_id)
    return recovered


def import_recording(
    database: Database,
    patient: str,
    recording: Recording,
    *,
    protocol: str,
    options: Options,
    library: Library,
    clock: Clock,
    attach: Sequence[Attachment] = (),
) -> tuple[int, bool]:
    """Return the session, and whether it is new. The annotations must already be phases."""
    fingerprint = hashlib.sha256(
        to_counts(bridge_gaps(recording.signal_uv, None)).tobytes()
    ).hexdigest()
    if known := database.value("SELECT id FROM sessions WHERE fingerprint = ?", (fingerprint,)):
        if sessions.require_session(database, known).patient != tidy_identifier(patient):
            raise InputError(f"This recording is already session {known}, of another patient.")
        return known, False
    if (started_at := recording.started_at) is None:
        undated = "The file gives no date, so the session has the date of its import."
        recording = replace(recording, warnings=(*recording.warnings, undated))
    result = analyse(recording, library, options)
    recorder = Recorder(
        database,
        ensure_patient(database, patient).id,
        protocol,
        Setup(
            info=recording.info,
            phases=recording.annotations,
            options=options,
            warnings=recording.warnings,
        ),
        # A file's date has no time zone and comes from an unknown clock.
        started_at=started_at.replace(tzinfo=started_at.tzinfo or UTC)
        if started_at
        else clock.now(),
        clock_trusted=False,
        fingerprint=fingerprint,
    )
    recorder.hold(recording.signal_uv)
    recorder.finish("complete", result, attach)
    if recorder.failure or recorder.session_id is None:
        raise DeviceError(f"The recording was not imported. {recorder.failure}")
    return recorder.session_id, True
