"""Adding a file to a patient's history, once."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC
from typing import Literal

import numpy as np

from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.recording import Recording
from strokebox.dsp.conditioning import bridge_gaps
from strokebox.dsp.fixed_point import to_counts
from strokebox.reporting.notes import analyse
from strokebox.store import outbox, sessions
from strokebox.store.corrections import retract_session
from strokebox.store.database import Database
from strokebox.store.opinions import list_opinions
from strokebox.store.patients import ensure_patient, tidy_identifier
from strokebox.store.recorder import Recorder, store_signal
from strokebox.store.sessions import Attachment, Setup
from strokebox.store.visits import open_visit

Outcome = Literal["new", "known", "corrected"]
_UNDATED = "The file gives no date, so the session has the date of its import."


def _fingerprints(recording: Recording) -> list[str]:
    """As it was read, and then as it would have been with any other --unit."""
    signal_uv = bridge_gaps(recording.signal_uv, None)
    scaled = (to_counts(signal_uv * factor) for factor in (1, 1e3, 1e-3, 1e6, 1e-6))
    # Signals that round to nothing, or all saturate, would look alike.
    return [
        hashlib.sha256(counts.tobytes()).hexdigest()
        for place, counts in enumerate(scaled)
        if place == 0 or len(np.unique(counts[:, :1000])) > 3
    ]


def _reading(setup: Setup) -> object:
    info = setup.info
    return info.sites, info.rate_hz, info.bipolar, setup.phases, setup.options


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
) -> tuple[int, Outcome]:
    """The annotations must already be phases. A known file that is read otherwise is corrected."""
    if (started_at := recording.started_at) is None:
        recording = replace(recording, warnings=(*recording.warnings, _UNDATED))
    setup = Setup(
        info=recording.info,
        phases=recording.annotations,
        options=options,
        warnings=recording.warnings,
    )
    fingerprints = _fingerprints(recording)
    for fingerprint in fingerprints:
        if known := database.value("SELECT id FROM sessions WHERE fingerprint = ?", (fingerprint,)):
            session = sessions.require_session(database, known)
            if session.patient != tidy_identifier(patient):
                raise InputError(
                    f"This recording is already session {known}, of another patient. "
                    f"To move it: strokebox correct {known} --move-to ID"
                )
            if fingerprint == fingerprints[0] and _reading(setup) == _reading(
                sessions.load_setup(database, known)
            ):
                return known, "known"
            result = analyse(recording, library, options)
            with database.transaction():
                retract_session(database, known, "reread", "", clock, attach)
                database.query("DELETE FROM chunks WHERE session = ?", (known,))
                database.query(
                    "UPDATE sessions SET fingerprint = ?, protocol = ? WHERE id = ?",
                    (fingerprints[0], protocol, known),
                )
                store_signal(database, known, recording.info, recording.signal_uv, 0)
                sessions.save_setup(database, known, setup)
                sessions.add_result(database, known, result, attach)
                for opinion in list_opinions(database, known):
                    outbox.add(
                        database, "opinion", session.patient_id, session=known, opinion=opinion.id
                    )
            return known, "corrected"
    result, patient_id = analyse(recording, library, options), ensure_patient(database, patient).id
    visit = open_visit(database, patient_id, clock)
    recorder = Recorder(
        database,
        patient_id,
        protocol,
        setup,
        clock=clock,
        visit_id=visit.id if visit else None,
        # A file's date has no time zone.
        file_date=started_at.replace(tzinfo=started_at.tzinfo or UTC) if started_at else None,
        fingerprint=fingerprints[0],
    )
    recorder.hold(recording.signal_uv)
    recorder.finish("complete", result, attach)
    if recorder.failure or recorder.session_id is None:
        raise DeviceError(f"The recording was not imported. {recorder.failure}")
    return recorder.session_id, "new"
