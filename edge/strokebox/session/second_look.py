"""Another eyes-closed minute, which is added to that of a borderline session."""

from collections.abc import Sequence
from dataclasses import replace

from strokebox.analysis.signal.features import Features, extract_features, join_features
from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.phases import find_phases
from strokebox.analysis.signal.quality import FrameGrades
from strokebox.core.errors import InputError
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.phrases import phrase
from strokebox.core.recording import SignalInfo
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.sessions import Setup


def check_addable(database: Database, session_id: int, patient_id: int, info: SignalInfo) -> None:
    first = sessions.require_session(database, session_id)
    setup = sessions.load_setup(database, session_id)
    if first.patient_id != patient_id:
        raise InputError(
            phrase("Session {number} is not this patient's.", number=session_id)
            + " See: strokebox history"
        )
    # Looking again and again would in the end flag anyone.
    if not first.borderline or setup.adds_to:
        raise InputError(
            phrase(
                "Session {number} is not a first, borderline session. Record anew.",
                number=session_id,
            )
        )
    if (setup.info.sites, setup.info.device, setup.info.emulated) != (
        info.sites,
        info.device,
        info.emulated,
    ):
        raise InputError(
            phrase("Session {number} was on another headset. Record anew.", number=session_id)
        )


def gate_session(
    database: Database,
    session_id: int | None,
    setup: Setup,
    features: Features,
    seconds: float,
    grades: Sequence[FrameGrades] = (),
) -> GatedRecording:
    """Gate a session's own signal, after the resting signal of the one that it adds to."""
    phases = find_phases(setup.phases, seconds)
    # The first may since have been deleted, or one of the two moved to another patient.
    patients = (
        database.query(
            "SELECT patient FROM sessions WHERE id IN (?, ?)", (setup.adds_to, session_id)
        )
        if setup.adds_to
        else []
    )
    if setup.adds_to is None or len(patients) < 2 or patients[0][0] != patients[1][0]:
        return GatedRecording(features, phases, grades)
    first = sessions.load_recording(database, setup.adds_to)
    earlier = extract_features(first)
    resting = [
        phase
        for phase in find_phases(first.annotations, len(earlier) * FRAME_S)
        if phase.text in (EYES_CLOSED, EYES_OPEN)
    ]
    later = [replace(phase, onset_s=phase.onset_s + len(earlier) * FRAME_S) for phase in phases]
    return GatedRecording(join_features(earlier, features), resting + later)
