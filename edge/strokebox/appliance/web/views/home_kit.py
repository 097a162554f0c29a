"""A patient's home programme, and accepting a session that raised an alarm."""

import msgspec
from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.web.context import (
    addressed_patient,
    page,
    sent_form,
    the_box,
    the_database,
)
from strokebox.appliance.web.replies import done, refuse
from strokebox.core.programme import KINDS, MOST_EXERCISES, MOST_MINUTES, Programme
from strokebox.core.sides import BodySide
from strokebox.reporting.language import retell
from strokebox.store import programmes
from strokebox.store.baselines import accept_session
from strokebox.store.labels import OutdatedFormError
from strokebox.store.patients import patient_by_id
from strokebox.store.revisions import Form
from strokebox.store.sessions import require_session

views = Blueprint("home_kit", __name__)
_FIELDS_OF = {"affected": ["weak_arm"], "programme": ["kind", "minutes", "days"]}


@views.get("/patients/<int:patient_id>/programme")
def show(patient_id: int) -> str:
    database = the_database()
    with database.snapshot():
        patient = patient_by_id(database, patient_id)
        stored = programmes.programme_of(database, patient_id)
        return page(
            "programme",
            patient=patient,
            revision=Form.of(database, patient.uuid).revision,
            at_home=programmes.patient_at_home(database),
            programme=stored or Programme(),
            is_stored=stored is not None,
            kinds=KINDS,
            most_minutes=MOST_MINUTES,
            most_exercises=MOST_EXERCISES,
        )


@views.post("/patients/<int:patient_id>/programme")
def save(patient_id: int) -> ResponseReturnValue:
    """Store a programme whole, as the box must never offer half of one."""
    _ = the_box().translate
    form = request.form
    rows = zip(form.getlist("kind"), form.getlist("minutes"), strict=False)
    given = {
        "days": form.getlist("days"),
        "exercise": [{"kind": kind, "minutes": minutes} for kind, minutes in rows if kind],
    }
    if form.get("weak_arm") not in list(BodySide):
        return refuse(400, _("Choose the weak arm. Nothing was saved."))
    try:
        programme = msgspec.convert(given, Programme, strict=False)
    except msgspec.ValidationError:
        problem = _("Choose a day, and exercises of 1 to {count} minutes. Nothing was saved.")
        return refuse(400, problem.format(count=MOST_MINUTES))
    weak_arm = BodySide(form["weak_arm"])
    try:
        programmes.save_programme(
            the_database(),
            addressed_patient(patient_id).id,
            weak_arm,
            programme,
            at_home="at_home" in form,
            form=sent_form(),
        )
    except OutdatedFormError as error:
        outdated = [name for fact in error.facts for name in _FIELDS_OF[fact]]
        return refuse(409, f"{_('Not saved.')} {retell(str(error), _)}", outdated=outdated)
    arm = _("Left arm") if weak_arm == BodySide.LEFT else _("Right arm")
    saved = _("The programme is saved: {arm}.").format(arm=arm)
    return done(f"/patients/{patient_id}/programme", saved)


@views.post("/sessions/<int:session_id>/accept")
def accept(session_id: int) -> ResponseReturnValue:
    _ = the_box().translate
    accept_session(the_database(), session_id, request.form.get("clinician", ""), the_box().clock)
    return done(
        f"/patients/{require_session(the_database(), session_id).patient_id}",
        _("Session {number} is accepted into the baseline.").format(number=session_id),
    )
