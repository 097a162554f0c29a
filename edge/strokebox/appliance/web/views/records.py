"""History, the overview, reports and downloads."""

from urllib.parse import urlencode

from flask import Blueprint, Response, request

from strokebox.appliance.web.context import number_in_address, page, the_box, the_database
from strokebox.appliance.web.downloads import day, day_and_time, download
from strokebox.core.errors import InputError
from strokebox.core.periods import Period, read_period
from strokebox.reporting.overview import overview_csv, render_overview
from strokebox.reporting.printable import Bar
from strokebox.reporting.progress_report import render_progress
from strokebox.reporting.report import stored_report
from strokebox.session.remeasuring import remeasure
from strokebox.site import exports
from strokebox.site.boxes import BoxRecords
from strokebox.site.overview import Overview, make_overview
from strokebox.store import sessions, visits
from strokebox.store.earlier import with_earlier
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


def _period() -> Period:
    return read_period(request.args.get("from", ""), request.args.get("to", ""))


def _overview() -> Overview:
    return make_overview([BoxRecords(the_database(), the_box().config)], _period())


@views.get("/overview")
def overview() -> str:
    box = the_box()
    _ = box.translate
    counted = _overview()
    days = urlencode({"from": counted.period.first or "", "to": counted.period.last or ""})
    tables = {"overview": _("Overview"), "visits": _("Visits"), "sessions": "EEG"}
    links = {f"/{name}.csv?{days}": f"{words} (CSV)" for name, words in tables.items()}
    return render_overview(counted, box.config.language, box.clock, Bar("/visits", links))


@views.get("/overview.csv")
def overview_table() -> Response:
    return download(overview_csv(_overview()), None, f"overview_{_today()}.csv")


@views.get("/visits.csv")
def visits_table() -> Response:
    period = _period()
    listed = (one for one in visits.list_visits(the_database()) if period.holds(one.moment.at))
    return download(exports.visits_csv(listed), None, f"visits_{_today()}.csv")


@views.get("/sessions.csv")
def history_table() -> Response:
    patient_id = number_in_address("patient")
    period = _period()
    listed = sessions.list_sessions(the_database(), patient_id)
    content = exports.history_csv(one for one in listed if period.holds(one.started_at))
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
    has_earlier = with_earlier(the_database(), session)
    bar = Bar(
        f"/patients/{session.patient_id}",
        {
            traces: _("Traces"),
            **({f"/sessions/{session_id}/compare": _("Compare")} if has_earlier else {}),
            f"/sessions/{session_id}.html": _("Save as a file"),
            f"{traces}#correct": _("Wrong patient, or made by mistake?"),
        },
    )
    return stored_report(the_database(), session_id, the_box().config.language, bar=bar)


@views.get("/sessions/<int:session_id>.<any(edf, bdf, csv, html):file_format>")
def signal(session_id: int, file_format: str) -> Response:
    session = sessions.require_session(the_database(), session_id)
    if file_format == "html":
        content = stored_report(the_database(), session_id, the_box().config.language).encode()
    else:
        content = exports.export_signal(the_database(), session, file_format)
    return download(
        content,
        patient_by_id(the_database(), session.patient_id),
        f"session-{session_id}_{day_and_time(session.started_at)}.{file_format}",
    )


def _progress(patient_id: int) -> Progress:
    box = the_box()
    patient = patient_by_id(the_database(), patient_id)
    target_per_week = box.config.rehabilitation.sessions_per_week
    progress = load_progress(the_database(), patient, box.clock.peek(), target_per_week)
    if not progress.outdated_sessions:
        return progress
    remeasure(the_database(), patient_id)
    return load_progress(the_database(), patient, box.clock.peek(), target_per_week)


@views.get("/patients/<int:patient_id>/progress")
def progress_report(patient_id: int) -> str:
    _ = the_box().translate
    here = f"/patients/{patient_id}"
    bar = Bar(here, {f"{here}/practice": _("Day by day")})
    return render_progress(_progress(patient_id), the_box().config.language, bar)


@views.get("/patients/<int:patient_id>/progress.csv")
def progress_table(patient_id: int) -> Response:
    content = exports.progress_csv(_progress(patient_id))
    return download(content, patient_by_id(the_database(), patient_id), f"trend_{_today()}.csv")
