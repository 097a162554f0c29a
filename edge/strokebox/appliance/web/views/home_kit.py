"""A patient's home programme, and accepting a session that raised an alarm."""

import msgspec
from flask import Blueprint, redirect, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.web.context import page, sent_form, the_box, the_database
from strokebox.core.programme import KINDS, MOST_EXERCISES, MOST_MINUTES, Programme
from strokebox.core.sides import BodySide
from strokebox.store import programmes
from strokebox.store.baselines import accept_session
from strokebox.store.labels import OutdatedFormError
from strokebox.store.patients import patient_by_id
from strokebox.store.revisions import Form
from strokebox.store.sessions import require_session

views = Blueprint("home_kit", __name__)


def _form_page(patient_id: int, typed: dict[str, object], problem: str = "") -> str:
    patient = patient_by_id(the_database(), patient_id)
    return page(
        "programme",
        patient=patient,
        drawn=Form.of(the_database(), patient.uuid),
        at_home=programmes.patient_at_home(the_database()),
        typed=typed,
        problem=problem,
        saved="saved" in request.args and not problem,
        kinds=KINDS,
        most_minutes=MOST_MINUTES,
        most_exercises=MOST_EXERCISES,
    )


@views.get("/patients/<int:patient_id>/programme")
def show(patient_id: int, problem: str = "") -> str:
    database = the_database()
    stored, at_home = (
        programmes.programme_of(database, patient_id),
        programmes.patient_at_home(database),
    )
    typed = msgspec.to_builtins(stored or Programme()) | {
        "weak_arm": patient_by_id(database, patient_id).affected,
        "at_home": bool(at_home and at_home.id == patient_id),
    }
    return _form_page(patient_id, typed, problem)


@views.post("/patients/<int:patient_id>/programme")
def save(patient_id: int) -> ResponseReturnValue:
    box, form = the_box(), request.form
    _, rows = box.translate, zip(form.getlist("kind"), form.getlist("minutes"), strict=False)
    given = {
        "days": form.getlist("days"),
        "exercise": [{"kind": kind, "minutes": minutes} for kind, minutes in rows if kind],
    }
    typed = given | {"weak_arm": form.get("weak_arm"), "at_home": "at_home" in form}
    if form.get("weak_arm") not in list(BodySide):
        return _form_page(patient_id, typed, _("Choose the weak arm. Nothing was saved.")), 400
    try:
        programme = msgspec.convert(given, Programme, strict=False)
    except msgspec.ValidationError:
        problem = _("Choose a day, and exercises of 1 to {count} minutes. Nothing was saved.")
        return _form_page(patient_id, typed, problem.format(count=MOST_MINUTES)), 400
    weak_arm = BodySide(form["weak_arm"])
    at_home = "at_home" in form
    try:
        programmes.save_programme(
            the_database(), patient_id, weak_arm, programme, at_home=at_home, form=sent_form()
        )
    except OutdatedFormError:
        problem = _("These facts were changed after this page was opened. Nothing was saved.")
        return show(patient_id, problem), 409
    box.panel.nudge()
    return redirect(f"/patients/{patient_id}/programme?saved", 303)


@views.post("/sessions/<int:session_id>/accept")
def accept(session_id: int) -> ResponseReturnValue:
    accept_session(the_database(), session_id, request.form.get("clinician", ""), the_box().clock)
    the_box().panel.nudge()
    return redirect(f"/patients/{require_session(the_database(), session_id).patient_id}", 303)
