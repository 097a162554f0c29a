"""Stored sessions and trends as files to download."""

from collections.abc import Iterable
from dataclasses import asdict

from strokebox.acquisition.files.csv_export import encode_signal, encode_table
from strokebox.acquisition.files.edf_export import encode_edf
from strokebox.analysis.rehabilitation.trends import MEASURES
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.time_zones import in_own_zone
from strokebox.store.database import Database
from strokebox.store.progress import Progress
from strokebox.store.scores import MOST_POINTS
from strokebox.store.sessions import SessionRow, load_recording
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


def describe_session(session: SessionRow) -> dict[str, object]:
    return {name: getattr(session, name) for name in _LISTED}


def describe_visit(visit: Visit) -> dict[str, object]:
    listed = {
        "id": visit.id,
        "patient": visit.patient,
        "refer": visit.refer,
        "signs": visit.assessment.sudden,
        "sessions": visit.sessions,
        "synced": visit.synced,
    }
    when = {"started_at": visit.moment.at, "clock_trusted": visit.moment.trusted}
    found = visit.assessment
    facts = asdict(found) | {"fast_ed_total": found.fast_ed_total, "queries": found.queries}
    del facts["last_well_moment"], facts["last_well_by_box"]
    return listed | when | facts


def history_csv(sessions: Iterable[SessionRow]) -> bytes:
    rows = (describe_session(one) | {"started_at": in_own_zone(one.started_at)} for one in sessions)
    return encode_table(_LISTED, (list(row.values()) for row in rows))


def export_signal(database: Database, session: SessionRow, file_format: str) -> bytes:
    recording = load_recording(database, session.id)
    if recording.samples == 0:
        raise InputError(phrase("Session {number} holds no signal to export.", number=session.id))
    if file_format == "csv":
        return encode_signal(recording)
    return encode_edf(recording, session.patient, bdf=file_format == "bdf")


def progress_csv(progress: Progress) -> bytes:
    """A row for each session and each score. Only rows of one `series` may be compared."""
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
                | {"device": key.device, "sites": " ".join(key.sites)}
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
    titles += [*MEASURES, *MOST_POINTS]
    return encode_table(
        ["patient", *titles], ([progress.patient, *map(row.get, titles)] for row in rows)
    )
