"""All that is set side by side of two of one person's sessions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from strokebox.analysis.measures.indices import (
    RestSummary,
    compute_indices,
    summarise,
    summarise_sides,
)
from strokebox.analysis.rehabilitation.differences import Difference, find_difference, gate_alike
from strokebox.analysis.rehabilitation.trends import (
    MEASURES,
    RESTING_MEASURES,
    Figures,
    SeriesKey,
    lines_of,
    resting_figures,
)
from strokebox.analysis.result import Result
from strokebox.analysis.signal.gate import GatedPhase, GatedRecording
from strokebox.core.phases import REST
from strokebox.core.recording import Annotation, Recording
from strokebox.store.database import Database
from strokebox.store.earlier import SessionPair
from strokebox.store.figures import current_result
from strokebox.store.patients import Patient, patient_by_id
from strokebox.store.progress import Series, load_series
from strokebox.store.sessions import SessionRow
from strokebox.store.visits import Visit, visit_of_session

Mismatch = Literal["headset", "state", "electrodes"]
# Gives the signal that a session was judged on, which for a second look is two recordings.
Gate = Callable[[Database, int], tuple[GatedRecording, Recording]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Compared:
    """One of the two sessions."""

    session: SessionRow
    result: Result
    visit: Visit | None
    recording: GatedRecording
    cues: tuple[Annotation, ...]
    state: str  # the phase that `measured` and `resting` are of
    measured: GatedPhase
    resting: Figures
    lines: dict[SeriesKey, Figures]

    @property
    def key(self) -> SeriesKey:
        return next(iter(self.lines))

    @cached_property
    def sides(self) -> RestSummary | None:
        has_signal = self.result.indices and len(self.measured.frames)
        return summarise_sides(self.measured) if has_signal else None


@dataclass(frozen=True, kw_only=True, eq=False)
class SessionComparison:
    earlier: Compared
    later: Compared
    mismatch: Mismatch | None  # why their resting figures cannot be set against a noise
    differences: list[Difference]


def _load(database: Database, session: SessionRow, patient: Patient, gate: Gate) -> Compared:
    result = current_result(database, session.id)
    gated, recording = gate(database, session.id)
    lines = lines_of(result, patient.affected)
    figures = next(iter(lines.values()))
    return Compared(
        session=session,
        result=result,
        visit=visit_of_session(database, session.id),
        recording=gated,
        cues=recording.cues,
        state=result.quality.phase,
        measured=gated.during(result.quality.phase),
        resting={name: figures[name] for name in RESTING_MEASURES if name in figures},
        lines=lines,
    )


def _measure_on(one: Compared, state: str, gated: GatedPhase) -> Compared:
    resting = resting_figures(compute_indices(summarise(gated), gated))
    return replace(one, state=state, measured=gated, resting=resting)


def _find_mismatch(earlier: SeriesKey, later: SeriesKey, *, is_alike: bool) -> Mismatch | None:
    if (earlier.device, earlier.emulated) != (later.device, later.emulated):
        return "headset"
    # The short rests between efforts are unlike a minute of rest.
    if earlier.phase == later.phase == REST and earlier.activity != later.activity:
        return "state"
    if is_alike:
        return None
    if earlier.phase != later.phase:
        return "state"
    is_same = (earlier.sites, earlier.features) == (later.sites, later.features)
    return None if is_same else "electrodes"


def _history(
    series: list[Series], keys: list[SeriesKey], name: str, later: Compared
) -> list[float | None]:
    """Return the longer of the two sessions' lines, less the session that is being judged."""
    lines = [
        [
            value
            for point, value in zip(one.sessions, one.measures[name].values, strict=True)
            if point.id != later.session.id
        ]
        for one in series
        if one.key in keys and name in one.measures
    ]
    return max(lines, key=len, default=[])


def _task_differences(earlier: Compared, later: Compared, series: list[Series]) -> list[Difference]:
    differences = []
    for key, before in earlier.lines.items():
        for other, after in later.lines.items():
            if (key.activity, key.arm, key.tasks) != (other.activity, other.arm, other.tasks):
                continue
            differences += [
                find_difference(
                    name,
                    key.tasks,
                    (before[name], after[name]),
                    _history(series, [key], name, later) if key == other else None,
                )
                for name in MEASURES
                if name in before and name in after and name not in RESTING_MEASURES
            ]
    return differences


def compare_sessions(database: Database, pair: SessionPair, gate: Gate) -> SessionComparison:
    """Measure both in one state of rest and on the same electrodes, wherever they allow it."""
    patient = patient_by_id(database, pair.later.patient_id)
    both = [_load(database, session, patient, gate) for session in pair]
    is_measurable = all(one.result.indices for one in both)
    alike = is_measurable and gate_alike(
        [one.recording for one in both], [one.state for one in both]
    )
    if alike:
        both = [
            _measure_on(one, alike[0], gated) for one, gated in zip(both, alike[1], strict=True)
        ]
    earlier, later = both
    mismatch = _find_mismatch(earlier.key, later.key, is_alike=bool(alike))
    series = load_series(database, patient)
    keys = [replace(one.key, phase=one.state) for one in both]
    differences = [
        find_difference(
            name,
            (),
            (earlier.resting[name], later.resting[name]),
            None if mismatch else _history(series, keys, name, later),
        )
        for name in RESTING_MEASURES
        if name in earlier.resting and name in later.resting
    ]
    return SessionComparison(
        earlier=earlier,
        later=later,
        mismatch=mismatch if is_measurable else None,
        differences=differences + _task_differences(earlier, later, series),
    )
