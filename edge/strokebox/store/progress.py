"""A patient's course, gathered from their stored results."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import msgspec

from strokebox.analysis.rehabilitation.trends import Course, SeriesKey, follow, measures_of
from strokebox.analysis.result import Decoder, Result
from strokebox.core.recording import SignalInfo
from strokebox.store.database import Database
from strokebox.store.patients import Patient
from strokebox.store.scores import Score, list_scores
from strokebox.store.sessions import SessionRow, list_sessions, load_setup

_WEEKS = 4


@dataclass(frozen=True, kw_only=True)
class Series:
    key: SeriesKey
    sessions: list[SessionRow]
    measures: dict[str, Course]


@dataclass(frozen=True, kw_only=True)
class Adherence:
    sessions_by_week: list[int]  # complete ones, ending with the last seven days
    target_per_week: int
    unverified_dates: int


@dataclass(frozen=True, kw_only=True)
class Progress:
    patient: str
    series: list[Series]  # the one with the latest session first
    scores: list[Score]
    adherence: Adherence


def _results(database: Database, patient_id: int) -> Iterator[tuple[int, Result]]:
    """Each session's latest result, the newest session first."""
    for session_id, document in database.query(
        "SELECT id, (SELECT document FROM results WHERE session = sessions.id ORDER BY id DESC) "
        "FROM sessions WHERE patient = ? AND finding IS NOT NULL ORDER BY id DESC",
        (patient_id,),
    ):
        yield session_id, msgspec.json.decode(document, type=Result)


def load_progress(
    database: Database, patient: Patient, now: datetime, target_per_week: int
) -> Progress:
    results = list(_results(database, patient.id))
    rows = {row.id: row for row in list_sessions(database, patient.id)}
    groups: dict[SeriesKey, list[tuple[SessionRow, dict[str, float]]]] = {}
    for session_id, result in results:
        key, values = measures_of(result, patient.affected)
        if values:
            groups.setdefault(key, []).append((rows[session_id], values))
    series = [
        Series(
            key=key,
            sessions=[row for row, _ in group[::-1]],
            measures=follow([values for _, values in group[::-1]]),
        )
        for key, group in groups.items()
    ]
    ages = [
        ((now - datetime.fromisoformat(row.started_at)) // timedelta(weeks=1), row.clock_trusted)
        for row in rows.values()
        if row.status == "complete"
    ]
    adherence = Adherence(
        sessions_by_week=[sum(age == week for age, _ in ages) for week in reversed(range(_WEEKS))],
        target_per_week=target_per_week,
        unverified_dates=sum(not trusted for age, trusted in ages if age < _WEEKS),
    )
    return Progress(
        patient=patient.identifier,
        series=series,
        scores=list_scores(database, patient),
        adherence=adherence,
    )


def latest_decoder(
    database: Database, patient_id: int, info: SignalInfo, phases: Collection[str]
) -> Decoder | None:
    """The decoder of the last calibration of these tasks on this headset, if it beat chance."""
    for session_id, result in _results(database, patient_id):
        decoding, origin = result.decoding, result.provenance
        if (
            decoding
            and set(decoding.decoder.classes) <= set(phases)
            and set(decoding.decoder.sites) <= set(info.sites)
            and (origin.device, origin.emulated) == (info.device, info.emulated)
            and not load_setup(database, session_id).feedback
        ):
            return decoding.decoder if decoding.above_chance else None
    return None
