"""Sessions: their rows, their signal and their results."""

import sqlite3
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal

import msgspec
import numpy as np

from strokebox.analysis.options import Options
from strokebox.analysis.result import Alarm, Doubt, Finding, Result
from strokebox.analysis.signal.phases import cut_to, find_phases
from strokebox.core.errors import InputError
from strokebox.core.moments import ONE_STAY_S, Moment
from strokebox.core.phases import is_training
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation, Recording, SignalInfo
from strokebox.core.sides import BrainSide
from strokebox.store import chunks, outbox
from strokebox.store.alarm_states import follow_slowing
from strokebox.store.database import Database
from strokebox.store.documents import decode_moment, encode

Status = Literal["complete", "interrupted", "cancelled"]
Attachment = Literal["report", "edf"]

# A session's latest `Result.doubt`, which is looked up only where there can be one.
_DOUBT = (
    "iif(borderline OR finding IN ('not_measurable', 'diffuse_slowing'), (SELECT "
    "json_extract(document, '$.doubt') FROM results WHERE session = sessions.id "
    "ORDER BY results.id DESC), NULL)"
)
_SELECT = (
    "SELECT sessions.id, sessions.uuid, patient, identifier, protocol, status, started_at, "
    "clock_trusted, emulated, seconds, finding, side, synced, "
    "judged_phase, borderline, visit, demo, new_slowing, accepted_by, day, exercise, "
    f"{_DOUBT}, urgent, fingerprint NOTNULL, file_dated, moment, thinned "
    "FROM sessions JOIN patients ON patients.id = patient "
    "WHERE status != 'recording' AND NOT erased"
)


@dataclass(frozen=True, kw_only=True)
class Setup:
    """With the signal, all that is needed to get the same result again."""

    info: SignalInfo
    phases: tuple[Annotation, ...]
    options: Options = field(default_factory=Options)
    warnings: tuple[str, ...] = ()
    feedback: bool = False
    adds_to: int | None = None  # the session whose eyes-closed signal this one is added to
    file_digest: str | None = None  # of the file that it was imported from
    cues: tuple[Annotation, ...] = ()


@dataclass(slots=True)
class SessionRow:
    id: int
    uuid: str
    patient_id: int
    patient: str
    protocol: str
    status: Status
    started_at: str
    clock_trusted: bool
    emulated: bool
    seconds: float
    finding: Finding | None
    side: BrainSide | None
    synced: bool
    judged_phase: str | None
    borderline: bool
    visit: int | None
    demo: bool
    new_slowing: Alarm | None
    accepted_by: str | None  # the clinician who let a session with new slowing into the baseline
    day: int | None  # of a home programme
    exercise: int | None
    doubt: Doubt | None
    is_urgent: bool
    is_imported: bool
    _is_file_dated: bool
    _moment: str | None
    is_thinned: bool  # its signal is only in a backup

    def __post_init__(self) -> None:
        self.clock_trusted = bool(self.clock_trusted)
        self.emulated = bool(self.emulated)
        self.borderline = bool(self.borderline)
        self.demo = bool(self.demo)
        self.synced = bool(self.synced)
        self.side = self.side and BrainSide(self.side)

    @property
    def moment(self) -> Moment:
        """When it was stored. An imported file may have been recorded long before."""
        return decode_moment(self._moment) or Moment(self.started_at, self.clock_trusted)

    @property
    def file_date(self) -> datetime | None:
        """The date in an imported file, if it gave one."""
        return datetime.fromisoformat(self.started_at) if self._is_file_dated else None

    @property
    def is_training(self) -> bool:
        return is_training(self.judged_phase)


def may_belong_to(file_date: datetime | None, visit_began: Moment) -> bool:
    """Tell whether a file can be of a visit's stay. An unverified clock may be far behind."""
    if file_date is None:
        return True
    later_s = (file_date - visit_began.date).total_seconds()
    return later_s > -ONE_STAY_S and (later_s < ONE_STAY_S or not visit_began.trusted)


def list_sessions(
    database: Database,
    patient_id: int | None = None,
    *,
    before: int | None = None,
    demo: bool | None = None,
    limit: int = -1,
) -> list[SessionRow]:
    """List sessions, the newest first, but for any that is still being recorded."""
    wanted = {"patient = ?": patient_id, "sessions.id < ?": before, "demo = ?": demo}
    given = {test: value for test, value in wanted.items() if value is not None}
    sql = " AND ".join([_SELECT, *given]) + " ORDER BY sessions.id DESC LIMIT ?"
    return [SessionRow(*row) for row in database.query(sql, (*given.values(), limit))]


def list_new_slowing(database: Database, patient_id: int) -> list[SessionRow]:
    sql = f"{_SELECT} AND patient = ? AND new_slowing NOTNULL ORDER BY sessions.id DESC"
    return [SessionRow(*row) for row in database.query(sql, (patient_id,))]


def in_recorded_order(
    database: Database, patient_id: int, *, at_rest: bool = False
) -> list[tuple[datetime, int]]:
    """Return each session's time and id, the oldest first. `at_rest` leaves out home exercises.

    A file goes by its own date. A live session came after all that was stored before it, whatever
    the clock said.
    """
    timed = []
    latest = datetime.min.replace(tzinfo=UTC)
    for session_id, started_at, is_imported in database.rows(
        "SELECT id, started_at, fingerprint NOTNULL FROM sessions WHERE patient = ? "
        f"{'AND exercise ISNULL' * at_rest} ORDER BY id",
        (patient_id,),
    ):
        began = datetime.fromisoformat(started_at)
        latest = max(latest, began)
        timed.append((began if is_imported else latest, session_id))
    return sorted(timed)


def require_session(database: Database, session_id: int) -> SessionRow:
    if abs(session_id) < 2**63 and (
        rows := database.query(f"{_SELECT} AND sessions.id = ?", (session_id,))
    ):
        return SessionRow(*rows[0])
    raise InputError(
        phrase("There is no session {number}.", number=session_id)
        + " List them with: strokebox history"
    )


def session_key(database: Database, session_id: int) -> str | None:
    """Return a session's uuid, which changes when it is moved, or None if it is gone."""
    rows = database.query(f"{_SELECT} AND sessions.id = ?", (session_id,))
    return SessionRow(*rows[0]).uuid if rows else None


def save_setup(database: Database, session_id: int, setup: Setup) -> None:
    database.query(
        "INSERT OR REPLACE INTO setups VALUES (?, ?)",
        (session_id, msgspec.json.encode(setup).decode()),
    )


def load_setup(database: Database, session_id: int) -> Setup:
    document = database.value("SELECT document FROM setups WHERE session = ?", (session_id,))
    return msgspec.json.decode(document, type=Setup)


def no_result_error(session_id: int) -> InputError:
    return InputError(
        phrase(
            "Session {number} ended too early to have a result. Its signal can be exported.",
            number=session_id,
        )
    )


def require_signal(session: SessionRow) -> None:
    if session.is_thinned:
        raise InputError(
            phrase(
                "The signal of session {number} was dropped to save room. It is in a backup.",
                number=session.id,
            )
        )


def load_recording(database: Database, session_id: int) -> Recording:
    """Load a session's signal. A damaged chunk becomes a gap, with a warning."""
    setup = load_setup(database, session_id)
    info = setup.info
    warnings = list(setup.warnings)
    rows: list[sqlite3.Row] = database.query(
        "SELECT first_sample, samples, data FROM chunks WHERE session = ? ORDER BY 1", (session_id,)
    )
    signal_uv = np.full((len(info.sites), rows[-1][0] + rows[-1][1] if rows else 0), np.nan)
    for first, samples, data in rows:
        try:
            signal_uv[:, first : first + samples] = chunks.unpack(
                data, len(info.sites), samples, info.resolution_uv
            )
        except (zlib.error, ValueError):
            warnings.append(
                phrase(
                    "The stored signal is damaged at {seconds:.0f} s.", seconds=first / info.rate_hz
                )
            )
    started_at = database.value("SELECT started_at FROM sessions WHERE id = ?", (session_id,))
    seconds = signal_uv.shape[1] / info.rate_hz
    # EDF keeps the time of day that the clinic's wall clock showed.
    local = datetime.fromisoformat(started_at).astimezone()
    return Recording(
        info,
        signal_uv,
        find_phases(setup.phases, seconds),
        tuple(warnings),
        local,
        cues=cut_to(setup.cues, seconds),
    )


def add_result(
    database: Database, session_id: int, result: Result, attach: Iterable[Attachment]
) -> None:
    """Store a result, and in the same transaction queue it for upload."""
    with database.transaction():
        ((patient_id, visit_id, was_urgent, attached),) = database.query(
            "SELECT patient, visit, urgent, attached FROM sessions WHERE id = ?", (session_id,)
        )
        attach = list(attach)
        database.query(
            "UPDATE sessions SET finding = ?, side = ?, judged_phase = ?, borderline = ?, "
            "new_slowing = ?, urgent = ?, attached = ? WHERE id = ?",
            (
                result.finding,
                result.side,
                result.quality.phase,
                result.borderline,
                result.new_slowing,
                result.is_urgent,
                encode(list(dict.fromkeys([*msgspec.json.decode(attached), *attach]))),
                session_id,
            ),
        )
        database.query(
            "INSERT INTO results (session, document) VALUES (?, ?)", (session_id, encode(result))
        )
        follow_slowing(database, session_id)
        outbox.session_changed(database, session_id)
        if "edf" in attach:
            outbox.add(database, "edf", patient_id, session=session_id)
        if result.is_urgent != bool(was_urgent):
            outbox.visit_changed(database, visit_id)


def load_results(database: Database, session_id: int) -> list[Result]:
    """Load every analysis of a session, oldest first."""
    rows = database.query(
        "SELECT document FROM results WHERE session = ? ORDER BY id", (session_id,)
    )
    return [msgspec.json.decode(document, type=Result) for (document,) in rows]


def latest_result(database: Database, session_id: int) -> Result | None:
    return next(reversed(load_results(database, session_id)), None)
