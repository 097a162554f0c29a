"""A second opinion on a session's traces, and corrections to a record."""

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue

from strokebox.analysis.signal.gate import GatedRecording
from strokebox.appliance.web.context import number_in_address, page, the_box, the_database
from strokebox.appliance.web.replies import done
from strokebox.reporting.cues import name_phase
from strokebox.reporting.traces import GAINS_UV_PER_MM, PAGE_S, page_count, trace_page
from strokebox.session.stored import reconsider
from strokebox.store import corrections, sessions
from strokebox.store.opinions import add_opinion, list_opinions
from strokebox.store.patients import patient_by_id, require_patient, tidy_identifier
from strokebox.store.visits import Visit, require_visit

views = Blueprint("review", __name__)


@views.get("/sessions/<int:session_id>/traces")
def traces(session_id: int) -> str:
    _, database = the_box().translate, the_database()
    session = sessions.require_session(database, session_id)
    sessions.require_signal(session)
    recording = GatedRecording.of(sessions.load_recording(database, session_id))
    pages = page_count(recording)
    judged_s = next(
        (phase.onset_s for phase in recording.phases if phase.text == session.judged_phase), 0
    )
    number = min(pages, number_in_address("page") or int(judged_s // PAGE_S) + 1)
    gain = gain if (gain := number_in_address("gain")) in GAINS_UV_PER_MM else 7
    first_s = (number - 1) * PAGE_S
    return page(
        "traces",
        session=session,
        patient=patient_by_id(database, session.patient_id),
        number=number,
        pages=pages,
        gain=gain,
        gains={value: f"{value} µV/mm" for value in GAINS_UV_PER_MM},
        phases=[
            name_phase(phase.text, _)
            for phase in recording.phases
            if first_s - phase.duration_s < phase.onset_s < first_s + PAGE_S
        ],
        picture=trace_page(recording, number - 1, gain or 7, _) if pages else None,
        opinions=list_opinions(database, session_id),
    )


@views.post("/sessions/<int:session_id>/opinion")
def opinion(session_id: int) -> ResponseReturnValue:
    _ = the_box().translate
    add_opinion(
        the_database(),
        session_id,
        request.form.get("reviewer", ""),
        request.form.get("reading", ""),
        request.form.get("comment", "").replace("\r\n", "\n"),
        the_box().clock,
    )
    return done(f"/sessions/{session_id}/traces#opinions", _("Your opinion is saved."))


@views.post("/sessions/<int:number>/correct", defaults={"is_visit": False})
@views.post("/visits/<int:number>/correct", defaults={"is_visit": True})
def correct(number: int, is_visit: bool) -> ResponseReturnValue:
    """Either way an ID must be typed: the new patient's to move it, and its own to delete it."""
    box, database, typed = the_box(), the_database(), request.form.get("identifier", "")
    _, action = box.translate, request.form.get("action")
    record = (
        require_visit(database, number) if is_visit else sessions.require_session(database, number)
    )
    if action not in ("move", "delete") or (
        action == "delete" and tidy_identifier(typed) != record.patient
    ):
        abort(400, _("That is not their ID. Nothing was erased."))
    move_to = require_patient(database, typed) if action == "move" else None
    act = corrections.correct_visit if is_visit else corrections.correct_session
    attach = box.config.sync.attach
    library = box.home.library()
    act(database, number, move_to, request.form.get("reason", ""), box.clock, library, attach)
    touched = record.sessions if isinstance(record, Visit) else [number]
    reconsider(database, touched, library, attach)
    name = f"{_('Visit') if is_visit else _('Session')} {number}"
    if move_to:
        moved = _("{record} was moved to {name}.").format(record=name, name=move_to.identifier)
        return done(f"/patients/{move_to.id}", moved)
    return done(f"/patients/{record.patient_id}", _("{record} was deleted.").format(record=name))
