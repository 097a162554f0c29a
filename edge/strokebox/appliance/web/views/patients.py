"""Patients: finding and adding them, their facts, and starting their sessions."""

from collections.abc import Mapping

from flask import Blueprint, abort, redirect, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.panel.intake import usable_protocols
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.appliance.web.context import (
    changed_fields,
    number_in_address,
    page,
    protocol_titles,
    sent_form,
    the_box,
    the_database,
)
from strokebox.core.errors import InputError
from strokebox.core.protocol import Protocol
from strokebox.core.signs import LAST_WELL_BANDS, SIGNS
from strokebox.reporting.uploads import warn_of_stick
from strokebox.store import patients, scores, sessions, visits
from strokebox.store.corrections import list_corrections
from strokebox.store.erasure import erase_patient, release_reserve
from strokebox.store.labels import OutdatedFormError, label_patient
from strokebox.store.revisions import Form
from strokebox.store.visit_facts import enter_facts
from strokebox.sync.identity import find_by_pseudonym
from strokebox.sync.secrets import read_secrets

views = Blueprint("patients", __name__)


_PAGE = 100
_SHORTEST_PSEUDONYM = 32


@views.get("/patients")
def listing() -> str:
    box, database, sought = the_box(), the_database(), request.args.get("q", "").strip()
    skipped = number_in_address("skip") or 0
    found = patients.list_patients(database, containing=sought, limit=_PAGE + 1, offset=skipped)
    if not found and len(sought) >= _SHORTEST_PSEUDONYM:
        found = find_by_pseudonym(
            database, sought, box.config.sync, read_secrets(box.home.secrets_file).site_key
        )
    return page(
        "patients",
        patients=found[:_PAGE],
        sought=sought,
        warning=warn_of_stick(box.translate) if "stick" in request.args else "",
        skip=skipped + _PAGE if len(found) > _PAGE else None,
    )


@views.post("/patients")
def add() -> ResponseReturnValue:
    database, typed = the_database(), request.form.get("identifier", "").strip()
    if not typed:
        return redirect(f"/patients/{patients.number_new_patient(database).id}", 303)
    if not (patients.find_patient(database, typed) or "someone_else" in request.form) and (
        alike := patients.lookalikes(database, typed)
    ):
        known = [patients.require_patient(database, name) for name in alike]
        return page("lookalikes", typed=typed, known=known), 409
    return redirect(f"/patients/{patients.ensure_patient(database, typed).id}", 303)


def _as_form(patient: patients.Patient) -> dict[str, str]:
    return {
        "affected": patient.affected or "none",
        "consent": {True: "yes", False: "no", None: ""}[patient.consent],
        "healthy": "yes" if patient.healthy else "no",
        "notes": patient.notes,
    }


def _form_of_unknown_age(patient: patients.Patient) -> Form | None:
    """A program written for an earlier release sends no revision, only what each field was."""
    consent = _as_form(patient)["consent"]
    return None if request.form.get("was_consent", consent) == consent else Form("", 0)


def _patient_page(
    patient_id: int, problem: str = "", typed: Mapping[str, str] | None = None
) -> str:
    database = the_database()
    patient, listed = (
        patients.patient_by_id(database, patient_id),
        sessions.list_sessions(database, patient_id),
    )
    return page(
        "patient",
        patient=patient,
        problem=problem,
        warning=warn_of_stick(the_box().translate) * (patient.on_stick and not patient.consent),
        stored=_as_form(patient),
        drawn=Form.of(the_database(), patient.uuid),
        typed=_as_form(patient) | dict(typed or {}),
        saved="saved" in request.args,
        protocols=protocol_titles(),
        scores=scores.latest_scores(database, patient),
        visits=visits.list_visits(database, patient_id, limit=10),
        sessions=listed[:10],
        alarms=[one for one in listed if one.new_slowing and not one.accepted_by][:2],
        corrections=list_corrections(database, patient_id),
    )


@views.get("/patients/<int:patient_id>")
def show(patient_id: int) -> str:
    return _patient_page(patient_id)


@views.post("/patients/<int:patient_id>")
def save(patient_id: int) -> ResponseReturnValue:
    box, database, facts = the_box(), the_database(), changed_fields()
    _ = box.translate
    try:
        with database.transaction():
            patient = patients.patient_by_id(database, patient_id)
            label_patient(
                database,
                patient.identifier,
                facts,
                box.clock,
                corrects="corrects" in facts,
                form=sent_form() or _form_of_unknown_age(patient),
            )
    except OutdatedFormError:
        problem = _("These facts were changed after this page was opened. Nothing was saved.")
        typed = {name: facts[name] for name in facts.keys() - {"consent", "affected", "healthy"}}
        return _patient_page(patient_id, problem, typed), 400
    except InputError as error:
        return _patient_page(patient_id, str(error), facts), 400
    box.upload_soon()
    return redirect(f"/patients/{patient_id}?saved#facts", 303)


def _visit_to_start(patient_id: int, protocol: Protocol | None) -> visits.Visit | None:
    """Signs that come with the request are stored before anything can refuse it."""
    box, database = the_box(), the_database()
    if number := request.form.get("visit", type=int):
        named = [one for one in visits.list_visits(database, patient_id) if one.id == number]
        return named[0] if named else abort(400)
    facts = {sign: "yes" for sign in SIGNS if sign in request.form.getlist("sign")}
    with database.transaction():
        visit = visits.open_visit(database, patient_id, box.clock)
        if facts and visit and not box.clock.is_recent(visit.moment):
            visit = None  # the box has been off since, so these may be the signs of a new stroke
        if not (facts or (visit is None and protocol and protocol.is_screening)):
            return visit
        if facts and request.form.get("last_well") in LAST_WELL_BANDS:
            facts["last_well"] = request.form["last_well"]
        number = visit.id if visit else visits.begin_visit(database, patient_id, box.clock.moment())
        return enter_facts(database, number, facts, box.clock)[0]


@views.post("/patients/<int:patient_id>/start")
def start(patient_id: int) -> ResponseReturnValue:
    box, patient = the_box(), patients.patient_by_id(the_database(), patient_id)
    _, protocols = box.translate, {protocol.name: protocol for protocol in usable_protocols(box)[0]}
    protocol = protocols.get(request.form.get("protocol", ""))
    visit = _visit_to_start(patient_id, protocol)
    urgently = f"{_('REFER NOW, DO NOT WAIT')}. " if visit and visit.refer == "now" else ""
    if protocol is None or request.form.get("last_well", "unknown") not in LAST_WELL_BANDS:
        abort(400, urgently + _("Choose a session from the list."))
    busy = urgently + _("The box is busy with a session.")
    if box.panel.in_session:
        abort(409, busy)
    if box.panel.is_holding or visits.list_unread(the_database()):
        abort(409, urgently + _("The box shows a referral that no one has read. Read it first."))
    if box.panel.is_asking:
        abort(409, urgently + _("Someone is answering on the box. Try again when they finish."))
    if protocol.needs_side and patient.affected is None:
        abort(400, urgently + _("Save the patient's weak side first."))
    sided = protocol.for_side(patient.affected)
    if not box.panel.offer(SessionRequest(patient_id, sided, visit.id if visit else None)):
        abort(409, busy)
    return redirect("/", 303)


@views.post("/patients/<int:patient_id>/erase")
def erase(patient_id: int) -> ResponseReturnValue:
    release_reserve(the_box().home.path)
    _, patient = the_box().translate, patients.patient_by_id(the_database(), patient_id)
    if patients.tidy_identifier(request.form.get("identifier") or "?") != patient.identifier:
        abort(400, _("That is not their ID. Nothing was erased."))
    erase_patient(the_database(), patient)
    return redirect("/patients?stick" if patient.on_stick else "/patients", 303)
