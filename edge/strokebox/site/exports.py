"""Stored visits, sessions and trends as files to download."""

from collections.abc import Iterable

from strokebox.acquisition.files.text.export import encode_signal, encode_table
from strokebox.analysis.rehabilitation.trends import MEASURES
from strokebox.analysis.result import Result
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.rejections import find_rejections
from strokebox.core.errors import InputError
from strokebox.core.outcomes import Outcome
from strokebox.core.phrases import phrase
from strokebox.core.recording import Recording
from strokebox.core.signs import CAUTIONS, VITAL_NUMBERS, VITALS
from strokebox.core.time_zones import in_own_zone
from strokebox.store.database import Database
from strokebox.store.earlier import SessionPair
from strokebox.store.progress import Progress
from strokebox.store.scores import MOST_POINTS
from strokebox.store.sessions import SessionRow, load_recording, require_signal
from strokebox.store.visits import Visit

SIGNAL_FORMATS = ("edf", "bdf", "csv")
_LISTED = (
    "id",
    "patient",
    "started_at",
    "clock_trusted",
    "protocol",
    "status",
    "seconds",
    "emulated",
    "finding",
    "side",
    "synced",
    "borderline",
    "visit",
    "demo",
    "new_slowing",
    "accepted_by",
    "doubt",
)
_ONLY_FOR_THE_BOX = ("last_well_moment", "last_well_by_box", "passed", "repeats", "times")
_VISIT_COLUMNS = (
    *("id", "patient", "started_at", "clock_trusted", "refer", "signs", "signs_passed"),
    *("weak_side", "last_well_time", "last_well_minutes", "last_well_band", "age_years"),
    *VITAL_NUMBERS,
    *CAUTIONS,
    *("head_surgery", "fast_ed_total", "done", "seen_by", "queries", "sessions", "synced"),
    *vars(Outcome()),
)


def describe_session(session: SessionRow) -> dict[str, object]:
    return {name: getattr(session, name) for name in _LISTED}


def describe_result(result: Result, changed: SessionPair | None) -> dict[str, object]:
    """Give a stored result, with the session before it if that found something else."""
    return result.to_dict() | ({"earlier": describe_session(changed.earlier)} if changed else {})


def _describe_readings(visit: Visit) -> list[dict[str, object]]:
    listed: list[dict[str, object]] = []
    for vital in VITALS:
        for reading in visit.assessment.readings(vital):
            moment = visit.moment_of(reading)
            when = {"entered_at": moment and moment.at, "clock_trusted": moment and moment.trusted}
            listed.append({**reading.values, **when})
    return listed


def describe_visit(visit: Visit) -> dict[str, object]:
    """Give a visit's facts. A measurement's own field holds its latest reading."""
    found = visit.assessment
    listed = {
        "id": visit.id,
        "patient": visit.patient,
        "refer": visit.refer,
        "signs": found.sudden,
        "signs_passed": found.signs_passed,
        "sessions": visit.sessions,
        "synced": visit.synced,
        "started_at": visit.moment.at,
        "clock_trusted": visit.moment.trusted,
    }
    facts = {name: value for name, value in vars(found).items() if name not in _ONLY_FOR_THE_BOX}
    outcome = visit.outcome if visit.outcome and not visit.outcome.is_blank else None
    return {
        **listed,
        **facts,
        **found.latest,
        "readings": _describe_readings(visit),
        "fast_ed_total": found.fast_ed_total,
        "queries": found.queries,
        "outcome": outcome and vars(outcome),
    }


def visits_csv(visits: Iterable[Visit]) -> bytes:
    """Write a row for each visit, with a column for each fact of its outcome."""
    rows = []
    for visit in visits:
        cells = describe_visit(visit) | vars(visit.outcome or Outcome())
        cells["last_well_time"] = visit.last_well_time
        for name in ("started_at", "last_well_time", "arrived_at"):
            cells[name] = cells[name] and in_own_zone(str(cells[name]))
        rows.append(
            [
                " ".join(map(str, cell)) if isinstance(cell, tuple | list) else cell
                for cell in map(cells.__getitem__, _VISIT_COLUMNS)
            ]
        )
    return encode_table(_VISIT_COLUMNS, rows)


def history_csv(sessions: Iterable[SessionRow]) -> bytes:
    rows = (describe_session(one) | {"started_at": in_own_zone(one.started_at)} for one in sessions)
    return encode_table(_LISTED, (list(row.values()) for row in rows))


def export_signal(database: Database, session: SessionRow, file_format: str) -> bytes:
    require_signal(session)
    recording = load_recording(database, session.id)
    if recording.samples == 0:
        raise InputError(phrase("Session {number} holds no signal to export.", number=session.id))
    if file_format == "csv":
        return encode_signal(recording)
    return annotated_edf(recording, session.patient, bdf=file_format == "bdf")


def annotated_edf(recording: Recording, patient: str, *, bdf: bool = False) -> bytes:
    """Write a stored recording with its phases, its cues and what the gate rejects."""
    # The daemon seldom exports, and would otherwise hold edfio from its start.
    from strokebox.acquisition.files.edf.export import encode_edf

    has_sites = any(recording.info.sites)
    rejections = find_rejections(GatedRecording.of(recording)) if has_sites else []
    return encode_edf(recording, patient, bdf=bdf, rejections=rejections)


def progress_csv(progress: Progress) -> bytes:
    """Write a row for each point and each score. Only rows of one `series` may be compared."""
    rows: list[dict[str, object]] = []
    for number, series in enumerate(progress.series, start=1):
        key = series.key
        for place, session in enumerate(series.sessions):
            rows.append(
                {name: course.values[place] for name, course in series.measures.items()}
                | {
                    "session": session.id,
                    "time": in_own_zone(session.started_at),
                    "clock_trusted": session.clock_trusted,
                }
                | {
                    "series": number,
                    "activity": key.activity,
                    "arm": key.arm,
                    "emulated": key.emulated,
                }
                | {"device": key.device, "sites": " ".join(key.sites), "tasks": " ".join(key.tasks)}
            )
    rows += [
        {"session": score.session, "time": in_own_zone(score.recorded_at)}
        | {"clock_trusted": score.clock_trusted, score.scale: score.points}
        for score in progress.scores
    ]
    rows.sort(key=lambda row: int(str(row["session"] or 0)))
    titles = [
        "session",
        "time",
        "clock_trusted",
        "series",
        "activity",
        "arm",
        "device",
        "sites",
        "emulated",
    ]
    titles += [*MEASURES, *MOST_POINTS, "tasks"]
    return encode_table(
        ["patient", *titles], ([progress.patient, *map(row.get, titles)] for row in rows)
    )
