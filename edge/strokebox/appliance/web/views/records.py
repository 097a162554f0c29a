"""History, reports and downloads."""

from flask import Blueprint, Response

from strokebox.appliance.web.context import number_in_address, page, the_box, the_database
from strokebox.appliance.web.downloads import day, day_and_time, download
from strokebox.core.errors import InputError
from strokebox.reporting.printable import Bar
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


def _today() -> str:
    return day(the_box().clock.peek().at)


@views.get("/sessions.csv")
def history_table() -> Response:
    patient_id = number_in_address("patient")
    content = exports.history_csv(sessions.list_sessions(the_database(), patient_id))
    try:
        patient = patient_by_id(the_database(), patient_id) if patient_id else None
    except InputError:
        return download(content, None, f"no-sessions_{_today()}.csv")
    return download(content, patient, f"sessions_{_today()}.csv")


@views.get("/sessions/<int:session_id>")
def report(session_id: int) -> str:
    _ = the_box().translate
    session = sessions.require_session(the_database(), session_id)
    traces = f"/sessions/{session_id}/traces"
    bar = Bar(
        f"/patients/{session.patient_id}",
        {traces: _("Traces"), f"{traces}#correct": _("Wrong patient, or made by mistake?")},
    )
    return stored_report(the_database(), session_id, the_box().config.language, bar=bar)


@views.get("/sessions/<int:session_id>.<any(edf, bdf, csv):file_format>")
def signal(session_id: int, file_format: str) -> Response:
    session = sessions.require_session(the_database(), session_id)
    return download(
        exports.export_signal(the_database(), session, file_format),
        patient_by_id(the_database(), session.patient_id),
        f"session-{session_id}_{day_and_time(session.started_at)}.{file_format}",
    )


def _progress(patient_id: int) -> Progress:
    box, patient = the_box(), patient_by_id(the_database(), patient_id)
    return load_progress(
        the_database(), patient, box.clock.peek(), box.config.rehabilitation.sessions_per_week
    )


@views.get("/patients/<int:patient_id>/progress")
def progress_report(patient_id: int) -> str:
    bar = Bar(f"/patients/{patient_id}")
    return render_progress(_progress(patient_id), the_box().config.language, bar)


@views.get("/patients/<int:patient_id>/progress.csv")
def progress_table(patient_id: int) -> Response:
    content = exports.progress_csv(_progress(patient_id))
    return download(content, patient_by_id(the_database(), patient_id), f"trend_{_today()}.csv")
