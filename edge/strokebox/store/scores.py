"""Clinical scores that people enter."""

import sqlite3
import uuid
from dataclasses import dataclass, replace
from typing import Literal

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.store.patients import Patient

Scale = Literal["nihss", "fugl_meyer"]
MOST_POINTS: dict[Scale, int] = {"nihss": 42, "fugl_meyer": 66}
SCALE_NAMES: dict[Scale, str] = {"nihss": "NIHSS", "fugl_meyer": "Fugl-Meyer"}


@dataclass(frozen=True, kw_only=True)
class Score:
    id: int
    uuid: str
    patient: int
    session: int | None
    scale: Scale
    points: int
    recorded_at: str
    clock_trusted: bool


def _from_row(row: sqlite3.Row) -> Score:
    return replace(Score(**dict(row)), clock_trusted=bool(row["clock_trusted"]))


def add_score(
    database: Database,
    patient: Patient,
    scale: Scale,
    points: int,
    clock: Clock,
    session: int | None = None,
) -> None:
    """A second score for a named session, or on the same day, corrects the first."""
    if not 0 <= points <= MOST_POINTS[scale]:
        raise InputError(f"{SCALE_NAMES[scale]} runs from 0 to {MOST_POINTS[scale]}, not {points}.")
    now = clock.now().isoformat(timespec="seconds")
    with database.transaction():
        attached = database.value(
            "SELECT max(id) FROM sessions WHERE patient = ?1 AND (id = ?2 OR ?2 IS NULL AND "
            "status != 'cancelled')",
            (patient.id, session),
        )
        if session is not None and attached is None:
            raise InputError(f"Session {session} is not this patient's. See: strokebox history")
        earlier = [
            score
            for score in list_scores(database, patient)
            if (score.scale, score.session) == (scale, attached)
            and (session is not None or score.recorded_at[:10] == now[:10])
        ][:1]
        if earlier and earlier[0].points == points:
            return
        identity = (
            (earlier[0].uuid, earlier[0].recorded_at, earlier[0].clock_trusted)
            if earlier
            else (str(uuid.uuid4()), now, clock.trusted)
        )
        score_id = database.value(
            "INSERT INTO scores (uuid, recorded_at, clock_trusted, patient, session, "
            "scale, points) "
            "VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING id",
            (*identity, patient.id, attached, scale, points),
        )
        outbox.add(database, "score", patient.id, score=score_id)


def list_scores(database: Database, patient: Patient) -> list[Score]:
    """Each score as last corrected, oldest first."""
    rows = database.query("SELECT * FROM scores WHERE patient = ? ORDER BY id", (patient.id,))
    return list({row["uuid"]: _from_row(row) for row in rows}.values())


def current_version(database: Database, score_id: int) -> tuple[Score, bool]:
    """Return a score as last corrected, and whether it ever was."""
    rows = database.query(
        "SELECT later.* FROM scores JOIN scores AS later USING (patient, uuid) "
        "WHERE scores.id = ? ORDER BY later.id",
        (score_id,),
    )
    if not rows:
        raise InputError("That score has been erased.")
    return _from_row(rows[-1]), len(rows) > 1


def points_at_session(
    database: Database, patient: Patient, scale: Scale, session: int
) -> int | None:
    """The first score entered after a session; for the first session, else the last one before."""
    scores = [score for score in list_scores(database, patient) if score.scale == scale]
    if after := [score for score in scores if score.session == session]:
        return after[0].points
    first = database.value(
        "SELECT min(id) FROM sessions WHERE patient = ? AND status != 'cancelled'", (patient.id,)
    )
    before = [score for score in scores if score.session is None]
    return before[-1].points if before and session == first else None
