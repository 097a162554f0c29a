"""Patients: finding and adding them, their facts, and starting their sessions."""

from flask import Blueprint, abort, redirect, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.panel.intake import MOST_LISTED, usable_protocols
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.appliance.web.context import page, the_box, the_database
from strokebox.core.errors import InputError
from strokebox.core.signs import Signs
from strokebox.reporting.cues import title_of
from strokebox.reporting.referral import last_well_names, sign_names
from strokebox.store import patients, scores, sessions
from strokebox.store.labels import label_patient

views = Blueprint("patients", __name__)


@views.get("/patients")
def listing() -> str:
    sought = request.args.get("q", "").strip()
    found = patients.list_patients(the_database(), containing=sought, limit=MOST_LISTED)
    return page("patients", patients=found, sought=sought)


@views.post("/patients")
def add() -> ResponseReturnValue:
    database, typed = the_database(), request.form.get("identifier", "").strip()
    patient = (
        patients.ensure_patient(database, typed) if typed else patients.number_new_patient(database)
    )
    return redirect(f"/patients/{patient.id}", 303)


def _patient_page(patient_id: int, problem: str = "") -> str:
    _, database = the_box().translate, the_database()
    patient = patients.patient_by_id(database, patient_id)
    return page(
        "patient",
        patient=patient,
        problem=problem,
        typed=request.form,
        saved="saved" in request.args,
        protocols={
            protocol.name: title_of(protocol, _) for protocol in usable_protocols(the_box())[0]
        },
        signs=sign_names(_),
        times=last_well_names(_),
        scores={score.scale: score for score in scores.list_scores(database, patient)},
        sessions=sessions.list_sessions(database, patient_id, limit=10),
    )


@views.get("/patients/<int:patient_id>")
def show(patient_id: int) -> str:
    return _patient_page(patient_id)


@views.post("/patients/<int:patient_id>")
def save(patient_id: int) -> ResponseReturnValue:
    box, database = the_box(), the_database()
    facts = {name: value.replace("\r\n", "\n") for name, value in request.form.items()}
    try:
        label_patient(
            database, patients.patient_by_id(database, patient_id).identifier, facts, box.clock
        )
    except InputError as error:
        return _patient_page(patient_id, str(error)), 400
    box.upload_soon()
    return redirect(f"/patients/{patient_id}?saved#facts", 303)


@views.post("/patients/<int:patient_id>/start")
def start(patient_id: int) -> ResponseReturnValue:
    box, patient = the_box(), patients.patient_by_id(the_database(), patient_id)
    _, protocols = box.translate, {protocol.name: protocol for protocol in usable_protocols(box)[0]}
    sudden = tuple(sign for sign in sign_names() if sign in request.form.getlist("sign"))
    protocol, last_well = (
        protocols.get(request.form.get("protocol", "")),
        request.form.get("last_well", "unknown"),
    )
    if protocol is None or last_well not in last_well_names():
        abort(400)
    urgently = f"{_('REFER NOW, DO NOT WAIT')}. " if sudden else ""
    if box.panel.in_session:
        abort(409, urgently + _("The box is busy with a session."))
    if protocol.needs_side and patient.affected is None:
        abort(400, urgently + _("Save the patient's weak side first."))
    box.panel.interrupt(
        SessionRequest(
            patient_id,
            protocol.for_side(patient.affected),
            Signs(sudden, last_well if sudden else None),
        )
    )
    return redirect("/", 303)


@views.post("/patients/<int:patient_id>/erase")
def erase(patient_id: int) -> ResponseReturnValue:
    _, patient = the_box().translate, patients.patient_by_id(the_database(), patient_id)
    if patients.tidy_identifier(request.form.get("identifier") or "?") != patient.identifier:
        abort(400, _("That is not their ID. Nothing was erased."))
    patients.erase_patient(the_database(), patient)
    return redirect("/patients", 303)
