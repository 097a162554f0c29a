"""Patients: finding and adding them, their facts, and starting their sessions."""

from collections.abc import Mapping
from functools import partial

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.panel.bedside.intake import usable_protocols
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.appliance.web.context import (
    addressed_patient,
    changed_fields,
    page,
    paged,
    protocol_titles,
    sent_form,
    the_box,
    the_database,
)
from strokebox.appliance.web.privacy import locked_household
from strokebox.appliance.web.replies import Choice, done, refuse
from strokebox.core.protocol import Protocol
from strokebox.core.signs import LAST_WELL_BANDS, SIGNS
from strokebox.reporting.language import retell
from strokebox.reporting.referral import order_as_sentence
from strokebox.reporting.uploads import warn_of_stick
from strokebox.store import patients, scores, sessions, visits
from strokebox.store.alarms import list_alarms
from strokebox.store.corrections import list_corrections
from strokebox.store.erasure import erase_patient, release_reserve
from strokebox.store.labels import OutdatedFormError, label_patient
from strokebox.store.programmes import list_on_programme
from strokebox.store.revisions import Form
from strokebox.store.visit_facts import enter_facts
from strokebox.sync.identity import find_by_pseudonym
from strokebox.sync.secrets import read_secrets

views = Blueprint("patients", __name__)


_PAGE = 100
_SHORTEST_PSEUDONYM = 32


@views.get("/patients")
def listing() -> str:
    box = the_box()
    database = the_database()
    sought = request.args.get("q", "").strip()
    found, skip = paged(partial(patients.list_patients, database, containing=sought), _PAGE)
    if not found and len(sought) >= _SHORTEST_PSEUDONYM:
        found = find_by_pseudonym(
            database, sought, box.config.sync, read_secrets(box.home.secrets_file).site_key
        )
    at_home = len(list_on_programme(database))
    return page("patients", patients=found, sought=sought, skip=skip, at_home=at_home)


@views.post("/patients")
def add() -> ResponseReturnValue:
    _ = the_box().translate
    database = the_database()
    typed = request.form.get("identifier", "").strip()
    if not typed:
        patient = patients.number_new_patient(database)
    elif known := patients.find_patient(database, typed):
        return done(f"/patients/{known.id}", _("{name} is already on this box.").format(name=typed))
    elif "someone_else" not in request.form and (alike := patients.lookalikes(database, typed)):
        choices = [
            Choice(
                words=f"{_('Yes')}: {name}",
                address=f"/patients/{patients.require_patient(database, name).id}",
            )
            for name in alike
        ]
        choices.append(Choice(words=_("No, someone else"), field="someone_else"))
        return refuse(409, _("Is this the same person?"), choices)
    else:
        patient = patients.ensure_patient(database, typed)
    return done(f"/patients/{patient.id}", _("{name} was added.").format(name=patient.identifier))


def _consent(patient: patients.Patient) -> str:
    return {True: "yes", False: "no", None: ""}[patient.consent]


def _form_of_unknown_age(patient: patients.Patient) -> Form | None:
    """Return a form older than any revision, if the consent that it showed has changed.

    A program written for an earlier release sends no revision, only what each field was.
    """
    consent = _consent(patient)
    return None if request.form.get("was_consent", consent) == consent else Form("", 0)


@views.get("/patients/<int:patient_id>")
def show(patient_id: int) -> str:
    box = the_box()
    database = the_database()
    with database.snapshot():
        patient = patients.patient_by_id(database, patient_id)
        return page(
            "patient",
            patient=patient,
            consent=_consent(patient),
            warning=warn_of_stick(box.translate) * (patient.on_stick and not patient.consent),
            revision=Form.of(database, patient.uuid).revision,
            protocols=protocol_titles(),
            scores=scores.latest_scores(database, patient),
            open_visit=visits.open_visit(database, patient_id, box.clock),
            visits=visits.list_visits(database, patient_id, limit=10),
            sessions=sessions.list_sessions(database, patient_id, limit=10),
            alarms=list_alarms(database, patient_id),
            # A reason may name the patient to whom a record was moved.
            corrections=[] if locked_household() else list_corrections(database, patient_id),
        )


def _label(patient_id: int, facts: Mapping[str, str]) -> None:
    with the_database().transaction():
        patient = addressed_patient(patient_id)
        label_patient(
            the_database(),
            patient.identifier,
            facts,
            the_box().clock,
            corrects="corrects" in facts,
            form=sent_form() or _form_of_unknown_age(patient),
        )


@views.post("/patients/<int:patient_id>")
def save(patient_id: int) -> ResponseReturnValue:
    try:
        _label(patient_id, changed_fields())
    except OutdatedFormError as error:
        return refuse(400, retell(str(error), the_box().translate), outdated=error.facts)
    return done(f"/patients/{patient_id}")


@views.post("/patients/<int:patient_id>/<any(nihss, fugl_meyer):scale>")
def add_score(patient_id: int, scale: scores.Scale) -> ResponseReturnValue:
    _ = the_box().translate
    facts = {
        name: request.form[name] for name in (scale, "date", "corrects") if name in request.form
    }
    if not (points := facts.get(scale, "").strip()):
        return refuse(400, _("Type the score."))
    _label(patient_id, facts)
    words = (
        _("{scale} was corrected to {points}.")
        if "corrects" in facts
        else _("{scale} {points} was added.")
    )
    return done(
        f"/patients/{patient_id}", words.format(scale=scores.SCALE_NAMES[scale], points=points)
    )


def _visit_to_start(patient_id: int, protocol: Protocol | None) -> visits.Visit | None:
    """Return the visit that a session will join.

    Signs that come with the request are stored before anything can refuse it.
    """
    box = the_box()
    database = the_database()
    if number := request.form.get("visit", type=int):
        named = [one for one in visits.list_visits(database, patient_id) if one.id == number]
        _ = box.translate
        gone = _("This visit was deleted, or moved to another patient.")
        return named[0] if named else abort(400, gone)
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
    box = the_box()
    patient = addressed_patient(patient_id)
    _ = box.translate
    protocols = {protocol.name: protocol for protocol in usable_protocols(box)[0]}
    protocol = protocols.get(request.form.get("protocol", ""))
    visit = _visit_to_start(patient_id, protocol)
    urgently = f"{order_as_sentence(visit.refer, _)} " if visit and visit.refer else ""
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
        abort(400, urgently + _("Choose the weak side first, on the patient's page."))
    sided = protocol.for_side(patient.affected)
    if not box.panel.offer(SessionRequest(patient_id, sided, visit.id if visit else None)):
        abort(409, busy)
    return done(
        "/", _("The box is starting the session of {name}.").format(name=patient.identifier)
    )


@views.post("/patients/<int:patient_id>/erase")
def erase(patient_id: int) -> ResponseReturnValue:
    release_reserve(the_box().home.path)
    _ = the_box().translate
    patient = addressed_patient(patient_id)
    if patients.tidy_identifier(request.form.get("identifier") or "?") != patient.identifier:
        abort(400, _("That is not their ID. Nothing was erased."))
    erase_patient(the_database(), patient)
    erased = _("{name} was erased.").format(name=patient.identifier)
    return done("/patients", f"{erased} {warn_of_stick(_)}" if patient.on_stick else erased)
