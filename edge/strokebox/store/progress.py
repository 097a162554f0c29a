"""A patient's course, gathered from their stored results and their log of practice."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import msgspec

from strokebox.analysis.rehabilitation.trends import Course, Figures, SeriesKey, follow, lines_of
from strokebox.analysis.result import Decoder, Result
from strokebox.core.moments import Moment
from strokebox.core.phases import REST
from strokebox.core.practice_summary import Summary
from strokebox.core.programme import Programme, Slot
from strokebox.core.recording import SignalInfo
from strokebox.core.sides import BodySide
from strokebox.store.alarms import Alarm, count_alarms, list_alarms
from strokebox.store.database import Database
from strokebox.store.earlier import SessionPair, list_changed_findings
from strokebox.store.figures import CURRENT_DOCUMENT, list_outdated
from strokebox.store.patients import Patient
from strokebox.store.practice import decide_goals, load_summary
from strokebox.store.programmes import Written, programme_of, when_written
from strokebox.store.scores import Score, list_scores
from strokebox.store.sessions import in_recorded_order, load_setup
from strokebox.store.visits import Visit, list_visits

Concern = Literal[
    "alarm", "to_review", "pain", "stopped", "nothing_counted", "falling", "not_begun"
]
_DAYS_IN_A_ROW = 3
_MOST_REFERRALS = 20
_LATEST_RESULT = "(SELECT document FROM results WHERE session = sessions.id ORDER BY id DESC)"


class Point(NamedTuple):
    """A session in a series."""

    id: int
    started_at: str
    clock_trusted: bool


@dataclass(frozen=True, kw_only=True)
class Series:
    key: SeriesKey
    sessions: list[Point]
    measures: dict[str, Course]

    @property
    def has_changed(self) -> bool:
        return any(course.has_changed for course in self.measures.values())


@dataclass(frozen=True, kw_only=True)
class Standing:
    """How a person's practice stands, which takes nothing from the EEG's trend."""

    patient: Patient
    programme: Programme | None
    written: Written | None
    target_per_week: int
    next_goals: dict[Slot, int]
    practice: Summary
    alarms: list[Alarm]  # the latest, with the open ones first
    alarm_count: int

    @property
    def open_alarms(self) -> list[Alarm]:
        return [alarm for alarm in self.alarms if alarm.is_open]

    @property
    def concerns(self) -> list[Concern]:
        """Decide why they need a call, the most pressing first."""
        practice = self.practice
        states = {alarm.state for alarm in self.alarms}
        last_days = practice.recent[:_DAYS_IN_A_ROW]
        uncounted = [day.tally.was_countable and not day.tally.repetitions for day in last_days]
        applies: dict[Concern, object] = {
            "alarm": "stands" in states,
            "to_review": "noted" in states,
            "pain": practice.weeks[0].painful_days,
            "stopped": self.programme and practice.days_missed(self.programme) >= _DAYS_IN_A_ROW,
            "nothing_counted": sum(uncounted) == _DAYS_IN_A_ROW,
            "falling": practice.comparison and practice.comparison.direction == "falling",
            "not_begun": self.programme and not practice.recent,
        }
        return [concern for concern in applies if applies[concern]]


@dataclass(frozen=True, kw_only=True)
class Progress:
    standing: Standing
    series: list[Series]  # the one with the latest session first
    changed_findings: list[SessionPair]
    outdated_sessions: int  # whose sided figures are left out until they are measured again
    scores: list[Score]
    referrals: list[Visit]  # for signs that raised no alarm, as before a programme began

    @property
    def patient(self) -> str:
        return self.standing.patient.identifier

    @property
    def weak_arm(self) -> BodySide | None:
        return self.standing.patient.affected


def load_standing(
    database: Database, patient: Patient, now: Moment, target_per_week: int
) -> Standing:
    """Gather a patient's programme, practice and alarms.

    `target_per_week` is for a patient who has no programme.
    """
    programme = programme_of(database, patient.id)
    goals = programme and decide_goals(database, patient, programme, now, for_tomorrow=True)
    return Standing(
        patient=patient,
        programme=programme,
        written=when_written(database, patient.id),
        target_per_week=len(programme.days) if programme else target_per_week,
        next_goals=goals or {},
        practice=load_summary(database, patient, now),
        alarms=list_alarms(database, patient.id),
        alarm_count=count_alarms(database, patient.id),
    )


def load_series(database: Database, patient: Patient) -> list[Series]:
    """List a person's lines, the latest first. Only one result is in memory at a time."""
    groups: dict[SeriesKey, list[tuple[Point, Figures]]] = {}
    ordered = [session_id for _, session_id in in_recorded_order(database, patient.id)]
    for session_id in ordered:
        for started_at, is_trusted, document in database.query(
            f"SELECT started_at, clock_trusted, {CURRENT_DOCUMENT} FROM sessions "
            "WHERE id = ? AND finding NOTNULL AND status != 'recording' AND NOT dozed",
            (session_id,),
        ):
            point = Point(session_id, started_at, bool(is_trusted))
            result = msgspec.json.decode(document, type=Result)
            for key, figures in lines_of(result, patient.affected).items():
                if figures:
                    groups.setdefault(key, []).append((point, figures))
    found = [
        Series(
            key=key,
            sessions=[point for point, _ in group],
            measures=follow([figures for _, figures in group], is_at_rest=key.activity == "rest"),
        )
        for key, group in groups.items()
    ]
    # The LCD shows only the first, so of one session's lines any that has changed must lead.
    return sorted(
        found, key=lambda series: (-ordered.index(series.sessions[-1].id), not series.has_changed)
    )


def load_progress(
    database: Database, patient: Patient, now: Moment, target_per_week: int
) -> Progress:
    visits = list_visits(database, patient.id, limit=_MOST_REFERRALS)
    return Progress(
        standing=load_standing(database, patient, now, target_per_week),
        series=load_series(database, patient),
        changed_findings=list_changed_findings(database, patient.id),
        outdated_sessions=len(list_outdated(database, patient.id)),
        scores=list_scores(database, patient),
        referrals=[visit for visit in visits if visit.refer_for_signs and not visit.alarm],
    )


def _results(database: Database, patient_id: int) -> Iterator[tuple[int, Result]]:
    """Yield each session's latest result, the newest session first."""
    for (session_id,) in database.query(
        "SELECT id FROM sessions WHERE patient = ? AND finding NOTNULL ORDER BY id DESC",
        (patient_id,),
    ):
        if document := database.value(
            f"SELECT {_LATEST_RESULT} FROM sessions WHERE id = ?", (session_id,)
        ):
            yield session_id, msgspec.json.decode(document, type=Result)


def latest_decoder(
    database: Database, patient_id: int, info: SignalInfo, phases: Collection[str]
) -> Decoder | None:
    """Return the decoder that these tasks last trained on this headset, if it beat chance."""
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
