"""A session's traces, by themselves or beside another's; opinions; and corrections to a record."""

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue

from strokebox.analysis.signal.gate import GatedRecording
from strokebox.appliance.web.context import number_in_address, page, the_box, the_database
from strokebox.appliance.web.replies import done
from strokebox.reporting.comparison_page import render_comparison
from strokebox.reporting.printable import Bar
from strokebox.reporting.traces import render_viewer, viewer_script
from strokebox.session.remeasuring import remeasure
from strokebox.session.stored import gate_stored, reconsider
from strokebox.site.comparison import compare_sessions
from strokebox.store import corrections, sessions
from strokebox.store.earlier import choose_pair
from strokebox.store.opinions import add_opinion, list_opinions
from strokebox.store.patients import patient_by_id, require_patient, tidy_identifier
from strokebox.store.visits import Visit, require_visit

views = Blueprint("review", __name__)

_MOST_OFFERED = 60


@views.get("/sessions/<int:session_id>/traces")
def traces(session_id: int) -> str:
    database = the_database()
    session = sessions.require_session(database, session_id)
    sessions.require_signal(session)
    recording = sessions.load_recording(database, session_id)
    return page(
        "traces",
        session=session,
        patient=patient_by_id(database, session.patient_id),
        viewer=render_viewer(
            GatedRecording.of(recording),
            session.judged_phase,
            the_box().config.language,
            recording.cues,
            keeps_address=True,
        ),
        script=viewer_script(),
        opinions=list_opinions(database, session_id),
    )


@views.get("/sessions/<int:session_id>/compare")
def compare(session_id: int) -> str:
    """Show two sessions side by side.

    The other session must be the same person's, so it is as private as the addressed one.
    """
    _ = the_box().translate
    database = the_database()
    pair = choose_pair(database, session_id, number_in_address("with"))
    remeasure(database, pair.later.patient_id, first=[one.id for one in pair])
    links = {f"/sessions/{one.id}": f"{_('Report')} {one.id}" for one in pair}
    listed = sessions.list_sessions(database, pair.later.patient_id, limit=_MOST_OFFERED)
    (other,) = (one for one in pair if one.id != session_id)
    offered = {one.id: one for one in (other, *listed) if one.finding and one.id != session_id}
    return render_comparison(
        compare_sessions(database, pair, gate_stored),
        the_box().config.language,
        Bar(f"/patients/{other.patient_id}", links),
        list(offered.values()),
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
    """Move or delete a visit or a session.

    Either way an ID must be typed: the new patient's to move it, and its own to delete it.
    """
    box = the_box()
    database = the_database()
    typed = request.form.get("identifier", "")
    _ = box.translate
    action = request.form.get("action")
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
