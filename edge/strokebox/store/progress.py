"""A patient's course, gathered from their stored results."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta

import msgspec

from strokebox.analysis.rehabilitation.trends import Course, SeriesKey, follow, measures_of
from strokebox.analysis.result import Decoder, Result
from strokebox.core.moments import Moment, between
from strokebox.core.phases import REST
from strokebox.core.programme import Programme
from strokebox.core.recording import SignalInfo
from strokebox.core.sides import BodySide
from strokebox.store.database import Database
from strokebox.store.patients import Patient
from strokebox.store.programmes import programme_of
from strokebox.store.scores import Score, list_scores
from strokebox.store.sessions import SessionRow, in_recorded_order, list_sessions, load_setup
from strokebox.store.visits import Visit, list_visits

_WEEKS = 4


@dataclass(frozen=True, kw_only=True)
class Series:
    key: SeriesKey
    sessions: list[SessionRow]
    measures: dict[str, Course]


@dataclass(frozen=True, kw_only=True)
class Adherence:
    sessions_by_week: list[int]  # complete ones, ending with the last seven days
    minutes_by_week: list[int]
    target_per_week: int
    unverified_dates: int


@dataclass(frozen=True, kw_only=True)
class Progress:
    patient: str
    series: list[Series]  # the one with the latest session first
    scores: list[Score]
    adherence: Adherence
    alarms: list[SessionRow]  # the newest first
    referrals: list[Visit]  # for their signs, the newest first
    programme: Programme | None
    weak_arm: BodySide | None


def _results(database: Database, patient_id: int) -> Iterator[tuple[int, Result]]:
    """Each session's latest result, the newest session first."""
    for session_id, document in database.query(
        "SELECT id, (SELECT document FROM results WHERE session = sessions.id ORDER BY id DESC) "
        "FROM sessions WHERE patient = ? AND finding IS NOT NULL ORDER BY id DESC",
        (patient_id,),
    ):
        yield session_id, msgspec.json.decode(document, type=Result)


def load_progress(
    database: Database, patient: Patient, now: Moment, target_per_week: int
) -> Progress:
    """`target_per_week` is for a patient who has no programme."""
    results = dict(_results(database, patient.id))
    rows = {row.id: row for row in list_sessions(database, patient.id)}
    groups: dict[SeriesKey, list[tuple[SessionRow, dict[str, float]]]] = {}
    for _, session_id in reversed(in_recorded_order(database, patient.id)):
        if session_id in results and session_id in rows:
            key, values = measures_of(results[session_id], patient.affected)
            if values:
                groups.setdefault(key, []).insert(0, (rows[session_id], values))
    series = [
        Series(
            key=key,
            sessions=[row for row, _ in group],
            measures=follow([values for _, values in group]),
        )
        for key, group in groups.items()
    ]
    programme = programme_of(database, patient.id)
    return Progress(
        patient=patient.identifier,
        series=series,
        scores=list_scores(database, patient),
        adherence=_adherence(
            rows.values(), now, len(programme.days) if programme else target_per_week
        ),
        alarms=[row for row in rows.values() if row.new_slowing],
        referrals=[visit for visit in list_visits(database, patient.id) if visit.refer_for_signs],
        programme=programme,
        weak_arm=patient.affected,
    )


def _weeks_ago(row: SessionRow, now: Moment) -> int:
    """A file goes by its own date, and a session of this box by the box's own count."""
    if row.file_date:
        return (now.date - row.file_date) // timedelta(weeks=1)
    return timedelta(seconds=between(row.moment, now).likely_s) // timedelta(weeks=1)


def _adherence(rows: Iterable[SessionRow], now: Moment, target_per_week: int) -> Adherence:
    """A day of a home programme is one session, if it had a minute of exercise."""
    counted = [set[tuple[str, int]]() for _ in range(_WEEKS)]
    seconds, unverified = [0.0] * _WEEKS, set()
    for row in rows:
        if 0 <= (week := _weeks_ago(row, now)) < _WEEKS:
            seconds[week] += row.seconds
            if (row.exercise and row.seconds >= 60) if row.day else row.status == "complete":
                name = ("day", row.day) if row.day else ("session", row.id)
                counted[week].add(name)
                unverified |= set() if row.clock_trusted else {name}
    return Adherence(
        sessions_by_week=[len(names) for names in reversed(counted)],
        minutes_by_week=[round(total / 60) for total in reversed(seconds)],
        target_per_week=target_per_week,
        unverified_dates=len(unverified),
    )


def latest_decoder(
    database: Database, patient_id: int, info: SignalInfo, phases: Collection[str]
) -> Decoder | None:
    """The decoder of the last calibration of these tasks on this headset, if it beat chance."""
    tasks = {phase for phase in phases if phase.startswith(("imagine_", "think_"))}
    for session_id, result in _results(database, patient_id):
        origin = result.provenance
        fitting = (
            one
            for one in (result.decoding, result.attempt)
            if one and tasks == set(one.decoder.classes) - {REST}
        )
        if (
            (decoding := next(fitting, None))
            and set(decoding.decoder.sites) <= set(info.sites)
            and (origin.device, origin.emulated) == (info.device, info.emulated)
            and not load_setup(database, session_id).feedback
        ):
            return decoding.decoder if decoding.above_chance else None
    return None
