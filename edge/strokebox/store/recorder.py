"""Writing a session as it is recorded, and finding those that a power cut left unfinished."""

import fcntl
import os
import sqlite3
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from strokebox.analysis.result import Result
from strokebox.core.arrays import Floats
from strokebox.core.clock import Clock
from strokebox.core.phrases import phrase
from strokebox.core.recording import SignalInfo
from strokebox.store import chunks
from strokebox.store.database import BusyDatabaseError, Database
from strokebox.store.documents import encode
from strokebox.store.patients import note_activity
from strokebox.store.scores import claim_scores
from strokebox.store.sessions import Attachment, Setup, Status, add_result, save_setup

_CHUNK_S = 1.0
_LONGEST_CHUNK_S = 60.0


def _lock_file(database: Database, session_uuid: str) -> Path:
    return database.folder / f"recording-{session_uuid}.lock"


class Recorder:
    """Commits about once a second. What the disk refuses stays in memory and is offered again.

    It holds a file lock, which the kernel drops if the process dies. That is how a session in
    progress is told from an abandoned one without trusting the clock or a process id.
    """

    def __init__(
        self,
        database: Database,
        patient_id: int,
        protocol: str,
        setup: Setup,
        *,
        clock: Clock,
        visit_id: int | None = None,
        day_id: int | None = None,
        exercise: int | None = None,
        file_date: datetime | None = None,
        fingerprint: str | None = None,
    ) -> None:
        self._database = database
        self.setup = setup
        self._clock = clock
        self._uuid = str(uuid.uuid4())
        now = clock.moment()
        self._row = (
            self._uuid,
            patient_id,
            protocol,
            file_date.isoformat(timespec="seconds") if file_date else now.at,
            now.trusted and fingerprint is None,  # a file's date is from an unknown clock
            setup.info.emulated,
            fingerprint,
            encode(now),
            visit_id,
            day_id,
            exercise,
            file_date is not None,
        )
        self._stored_setup: Setup | None = None
        self._stored_samples = self._samples_since_try = 0
        self._unstored: list[Floats] = []
        self._lock: int | None = None
        self.session_id: int | None = None
        self.failure: str | None = None

    def warn(self, warning: str) -> None:
        self.setup = replace(self.setup, warnings=(*self.setup.warnings, warning))

    def hold(self, signal_uv: Floats) -> None:
        """Add signal to the next commit, without causing one."""
        self._unstored.append(signal_uv)

    def append(self, signal_uv: Floats) -> None:
        self.hold(signal_uv)
        self._samples_since_try += signal_uv.shape[1]
        if self._samples_since_try >= _CHUNK_S * self.setup.info.rate_hz:
            self.flush()

    def flush(self) -> None:
        """Store what has arrived, unless another writer holds the database.

        It never waits, as the headset's buffer would overflow meanwhile.
        """
        if self._unstored:
            self._commit(waits=False)

    def finish(
        self, status: Status, result: Result | None, attach: Sequence[Attachment] = ()
    ) -> None:
        """Store the rest of the signal and close the session.

        Afterwards `failure` is None if, and only if, the whole session is on the disk.
        """
        self._commit(
            lambda session_id: close_session(self._database, session_id, status, result, attach)
        )
        self.release()

    def _commit(self, also: Callable[[int], None] | None = None, *, waits: bool = True) -> None:
        self._samples_since_try = 0
        try:
            with (
                nullcontext() if waits else self._database.waiting_at_most(0),
                self._database.transaction(),
            ):
                session_id = self.session_id or self._insert_row()
                if self.setup is not self._stored_setup:
                    save_setup(self._database, session_id, self.setup)
                samples = self._insert_signal(session_id)
                if also:
                    also(session_id)
        except sqlite3.IntegrityError:
            self.failure = phrase("Its patient has been erased.")
        except OSError as error:
            if waits or not isinstance(error, BusyDatabaseError):
                self.failure = str(error)
        else:
            self.session_id = session_id
            self._stored_setup = self.setup
            self._stored_samples = samples
            self._unstored = []
            self.failure = None

    def _insert_row(self) -> int:
        if self._lock is None:
            self._lock = os.open(
                _lock_file(self._database, self._uuid), os.O_RDWR | os.O_CREAT, 0o600
            )
            fcntl.flock(self._lock, fcntl.LOCK_EX)
        # While the electrodes were put on, the visit may have been deleted or moved to its patient.
        ((session_id, patient_id),) = self._database.query(
            "INSERT INTO sessions (uuid, patient, protocol, started_at, clock_trusted, emulated, "
            "fingerprint, moment, visit, day, exercise, file_dated, status) "
            "VALUES (?1, coalesce((SELECT patient FROM visits WHERE id = ?9), "
            "(SELECT id FROM patients WHERE id = ?2 AND NOT erased)), ?3, ?4, ?5, ?6, ?7, ?8, "
            "(SELECT id FROM visits WHERE id = ?9), ?10, ?11, ?12, 'recording') "
            "RETURNING id, patient",
            self._row,
        )
        note_activity(self._database, patient_id, is_real=not self.setup.info.emulated)
        claim_scores(self._database, session_id, self._clock)
        return int(session_id)

    def _insert_signal(self, session_id: int) -> int:
        signal_uv = np.concatenate(
            [np.empty((len(self.setup.info.sites), 0)), *self._unstored], axis=1
        )
        return store_signal(
            self._database, session_id, self.setup.info, signal_uv, self._stored_samples
        )

    def release(self) -> None:
        if self._lock is not None:
            with suppress(OSError):
                _lock_file(self._database, self._uuid).unlink()
            os.close(self._lock)
            self._lock = None


def store_signal(
    database: Database, session_id: int, info: SignalInfo, signal_uv: Floats, samples: int
) -> int:
    """Add signal after the first `samples`. Return how many there then are."""
    longest = round(_LONGEST_CHUNK_S * info.rate_hz)
    for start in range(0, signal_uv.shape[1], longest):
        chunk = signal_uv[:, start : start + longest]
        database.query(
            "INSERT OR REPLACE INTO chunks VALUES (?, ?, ?, ?)",
            (session_id, samples, chunk.shape[1], chunks.pack(chunk, info.resolution_uv)),
        )
        samples += chunk.shape[1]
    database.query(
        "UPDATE sessions SET seconds = ? WHERE id = ?",
        (round(samples / info.rate_hz, 3), session_id),
    )
    return samples


def close_session(
    database: Database,
    session_id: int,
    status: Status,
    result: Result | None,
    attach: Sequence[Attachment],
) -> None:
    with database.transaction():
        closed = database.query(
            "UPDATE sessions SET status = ? WHERE id = ? RETURNING id", (status, session_id)
        )
        if not closed:
            raise sqlite3.IntegrityError("The session is gone.")
        if result:
            add_result(database, session_id, result, attach)


def abandoned_sessions(database: Database) -> Iterator[int]:
    """Yield each session whose recorder has died, holding its lock so that no one else does."""
    for session_id, session_uuid in database.query(
        "SELECT id, uuid FROM sessions WHERE status = 'recording'"
    ):
        path = _lock_file(database, session_uuid)
        with path.open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            if (
                database.value("SELECT status FROM sessions WHERE id = ?", (session_id,))
                == "recording"
            ):
                yield session_id
            path.unlink(missing_ok=True)
