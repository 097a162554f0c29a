"""Adding a file to a patient's history, once."""

import hashlib
import sys
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, timedelta
from typing import Literal

import msgspec

from strokebox.analysis.finding.change import FEWEST_SESSIONS
from strokebox.analysis.finding.over_time import with_timeline
from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.result import Period
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Recording, Source, shift
from strokebox.dsp.conditioning import bridge_gaps
from strokebox.dsp.fixed_point import to_counts
from strokebox.session.analyzing import analyze_marked
from strokebox.session.file_digests import same_reading_and_time
from strokebox.session.history import with_history
from strokebox.session.long_recordings import Chosen, choose_piece
from strokebox.store import sessions
from strokebox.store.baselines import load_baseline, stored_baseline
from strokebox.store.corrections import retract_reading
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient, find_patient, tidy_identifier
from strokebox.store.recorder import Recorder, store_signal
from strokebox.store.sessions import Attachment, Setup
from strokebox.store.visits import open_visit

Outcome = Literal["new", "known", "corrected"]
_LONGEST_KEPT_S = 3600  # as long as a protocol can be
_CLOCK_SLACK = timedelta(days=366)  # a recorder's clock may be wrong by a zone, a month or a year
_UNDATED = phrase("The file gives no date, so the session has the date of its import.")


def part_to_keep(source: Source, library: Library, options: Options) -> Chosen:
    """Choose what a session will hold. A box could not open a stored session of many hours."""
    chosen = choose_piece(source, library, options)
    if not chosen.timeline:
        return chosen
    piece = chosen.recording
    outline = source.outline
    offset_s = piece.start_s - outline.start_s
    if outline.seconds <= _LONGEST_KEPT_S:
        # With only that piece's phases, every later reading of the session judges the same piece.
        phases = shift(piece.annotations, offset_s)
        kept = replace(source.whole(), info=piece.info, annotations=phases, warnings=piece.warnings)
    else:
        note = phrase("Only that piece is stored. Keep the file.")
        began = piece.started_at and piece.started_at + timedelta(seconds=offset_s)
        kept = replace(piece, started_at=began, warnings=(*piece.warnings, note))
    return msgspec.structs.replace(chosen, recording=kept)


def _check_date(database: Database, patient: str, recording: Recording, clock: Clock) -> Recording:
    """Warn of a date that keeps a session from its baseline, and drop one that is yet to come."""
    if recording.started_at is None:
        return replace(recording, warnings=(*recording.warnings, _UNDATED))
    date = recording.started_at.astimezone(UTC)
    now = clock.moment()
    day = recording.started_at.date().isoformat()
    if now.trusted and date > now.date + _CLOCK_SLACK:
        note = phrase("Its date, {date}, is in the future, and was not used.", date=day)
        return replace(recording, started_at=None, warnings=(*recording.warnings, note))
    known = find_patient(database, patient)
    places = sessions.in_recorded_order(database, known.id, at_rest=True) if known else []
    earlier = sum(place[0] <= date for place in places)
    if earlier < FEWEST_SESSIONS <= len(places):
        note = (
            phrase(
                "Its date, {date}, is before most of this patient's sessions, so it was not "
                "compared with them.",
                date=day,
            )
            + " If that is wrong, delete the session and import it with --undated."
        )
        return replace(recording, warnings=(*recording.warnings, note))
    return recording


def _imported_as(database: Database, fingerprint: str, file_digest: str | None) -> int | None:
    """Return the session that already holds this signal or this file, if any.

    Other flags can make another signal of the same file, so the file's bytes count too.
    """
    session_id: int | None = database.value(
        "SELECT id FROM sessions JOIN setups ON session = id WHERE fingerprint = ?1 "
        "OR fingerprint NOTNULL AND json_extract(document, '$.file_digest') = ?2 "
        "ORDER BY fingerprint = ?1 DESC",
        (fingerprint, file_digest),
    )
    return session_id


def _refuse_other_patients(database: Database, patient: str, session_ids: Sequence[int]) -> None:
    for one in session_ids:
        if sessions.require_session(database, one).patient != tidy_identifier(patient):
            raise InputError(
                f"This recording is already session {one}, of another patient. "
                f"To move it: strokebox correct {one} --move-to ID"
            )


def _reading(setup: Setup) -> object:
    info = setup.info
    return info.sites, info.rate_hz, info.bipolar, info.flaws, setup.phases, setup.options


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
    file_digest: str | None = None,
    timeline: Sequence[Period] = (),
) -> tuple[int, Outcome]:
    """Store a recording as a patient's session.

    The annotations must already be phases. A known file that is read otherwise is corrected.
    """
    counts = to_counts(bridge_gaps(recording.signal_uv, None))
    fingerprint = hashlib.sha256(counts.tobytes()).hexdigest()
    known = _imported_as(database, fingerprint, file_digest)
    shared = same_reading_and_time(database, file_digest) if file_digest else []
    _refuse_other_patients(database, patient, [known, *shared] if known else shared)
    if known and (first_date := sessions.require_session(database, known).file_date):
        recording = replace(recording, started_at=recording.started_at or first_date)
    recording = _check_date(database, patient, recording, clock)
    started_at = recording.started_at
    setup = Setup(
        info=recording.info,
        phases=recording.annotations,
        options=options,
        warnings=recording.warnings,
        file_digest=file_digest,
        cues=recording.cues,
    )
    if known:
        session = sessions.require_session(database, known)
        stored = database.value("SELECT fingerprint FROM sessions WHERE id = ?", (known,))
        if (stored, _reading(sessions.load_setup(database, known))) == (
            fingerprint,
            _reading(setup),
        ):
            return known, "known"
        with database.transaction():
            retract_reading(database, known, clock, attach)
            database.query("DELETE FROM chunks WHERE session = ?", (known,))
            database.query(
                "UPDATE sessions SET fingerprint = ?, protocol = ? WHERE id = ?",
                (fingerprint, protocol, known),
            )
            store_signal(database, known, recording.info, recording.signal_uv, 0)
            sessions.save_setup(database, known, setup)
            options = with_history(options, database, session.patient_id, session.visit)
            result = analyze_marked(recording, library, options, stored_baseline(database, known))
            sessions.add_result(database, known, with_timeline(result, timeline), attach)
        return known, "corrected"
    # A date with no zone, as EDF has, is what the clinic's wall clock showed.
    file_date = started_at.astimezone(UTC) if started_at else None
    baseline = None
    before = (file_date, sys.maxsize) if file_date else None
    visit = None
    if known_patient := find_patient(database, patient):
        visit = open_visit(database, known_patient.id, clock)
        if visit and not sessions.may_belong_to(file_date, visit.moment):
            visit = None
        options = with_history(options, database, known_patient.id, visit.id if visit else None)
        baseline = load_baseline(database, known_patient.id, setup, before)
    result = with_timeline(analyze_marked(recording, library, options, baseline), timeline)
    patient_id = ensure_patient(database, patient).id
    recorder = Recorder(
        database,
        patient_id,
        protocol,
        setup,
        clock=clock,
        visit_id=visit.id if visit else None,
        file_date=file_date,
        fingerprint=fingerprint,
    )
    recorder.hold(recording.signal_uv)
    recorder.finish("complete", result, attach)
    if recorder.failure or recorder.session_id is None:
        raise DeviceError(f"The recording was not imported. {recorder.failure}")
    return recorder.session_id, "new"
