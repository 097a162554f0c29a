"""History, reports and downloads."""

from flask import Blueprint, Response

from strokebox.appliance.web.context import download, number_in_address, page, the_box, the_database
from strokebox.reporting.progress_report import render_progress
from strokebox.reporting.report import stored_report
from strokebox.site import exports
from strokebox.store import sessions
from strokebox.store.patients import patient_by_id
from strokebox.store.progress import Progress, load_progress

views = Blueprint("records", __name__)

_PAGE = 30


@views.get("/sessions")
def history() -> str:
    patient_id = number_in_address("patient")
    listed = sessions.list_sessions(
        the_database(),
        patient_id,
        before=number_in_address("before"),
        demo=None if patient_id else False,
        limit=_PAGE + 1,
    )
    return page("history", sessions=listed[:_PAGE], more=len(listed) > _PAGE, patient_id=patient_id)


@views.get("/sessions.csv")
def history_table() -> Response:
    return download(
        exports.history_csv(sessions.list_sessions(the_database(), number_in_address("patient"))),
        "sessions.csv",
    )


@views.get("/sessions/<int:session_id>")
def report(session_id: int) -> str:
    return stored_report(the_database(), session_id, the_box().config.language)


@views.get("/sessions/<int:session_id>.<any(edf, bdf, csv):file_format>")
def signal(session_id: int, file_format: str) -> Response:
    content = exports.export_signal(
        the_database(), sessions.require_session(the_database(), session_id), file_format
    )
    return download(content, f"session-{session_id}.{file_format}")


def _progress(patient_id: int) -> Progress:
    box, patient = the_box(), patient_by_id(the_database(), patient_id)
    return load_progress(
        the_database(), patient, box.clock.peek(), box.config.rehabilitation.sessions_per_week
    )


@views.get("/patients/<int:patient_id>/progress")
def progress_report(patient_id: int) -> str:
    return render_progress(_progress(patient_id), the_box().config.language)


@views.get("/patients/<int:patient_id>/progress.csv")
def progress_table(patient_id: int) -> Response:
    return download(exports.progress_csv(_progress(patient_id)), f"progress-{patient_id}.csv")
