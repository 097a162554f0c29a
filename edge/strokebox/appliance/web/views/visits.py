"""Visits: their list, their form and their referral note."""

import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from flask import Blueprint, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import BadRequest

from strokebox.appliance.web.context import (
    addressed_patient,
    changed_fields,
    page,
    paged,
    phone_time,
    protocol_titles,
    sent_form,
    the_box,
    the_database,
)
from strokebox.appliance.web.replies import refuse, report_slips
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.signs import (
    ACTIONS,
    CAUTIONS,
    FAST_ED,
    MG_DL_PER_MMOL,
    MOST_TURNS,
    SIGNS,
    VITAL_NUMBERS,
    VITALS,
    Assessment,
    name_at_turn,
)
from strokebox.reporting import referral
from strokebox.reporting.language import retell
from strokebox.reporting.referral_message import note_as_text
from strokebox.reporting.referral_note import render_note
from strokebox.session.stored import reconsider
from strokebox.store import sessions, visits
from strokebox.store.patients import patient_by_id
from strokebox.store.revisions import Form
from strokebox.store.visit_facts import enter_facts, with_fact

views = Blueprint("visits", __name__)
_PAGE = 30
_PLAIN = ("weak_side", "age_years", *CAUTIONS, "head_surgery", "seen_by", "contact", "note")
_PATIENCE_S = 3.0  # with another writer; the phone then keeps the answer, and sends it again
_LAST_WELL = ("last_well", "last_well_minutes")


def _as_form(found: Assessment) -> dict[str, str]:
    values: dict[str, object] = {name: getattr(found, name) for name in _PLAIN}
    values |= {sign: found.answers.get(sign) for sign in SIGNS}
    values |= {f"fast_ed_{item}": found.fast_ed.get(item) for item in FAST_ED}
    values |= {f"done_{action}": "yes" * (action in found.done) for action in ACTIONS}
    values |= {f"passed_{sign}": "yes" * (sign in found.passed) for sign in (*SIGNS, "none")}
    for turn in range(1, MOST_TURNS + 1):
        numbers = {name: found.number(name, turn) for name in VITAL_NUMBERS}
        glucose = numbers.pop("glucose_mmol")
        numbers["glucose_mg_dl"] = glucose and glucose * MG_DL_PER_MMOL
        values[name_at_turn("glucose_mmol", turn)] = glucose
        for name, value in numbers.items():
            values[name_at_turn(name, turn)] = value and round(value)
    return {name: "" if value is None else str(value) for name, value in values.items()}


def _visit_page(patient_id: int, visit: visits.Visit | None, key: str = "") -> str:
    """Draw a visit, or else a blank form, whose `key` finds the visit that it comes to begin."""
    box = the_box()
    database = the_database()
    _ = box.translate
    is_new = visit is None and "new" in request.args
    found = visit.assessment if visit else Assessment()
    blank_address = f"/patients/{patient_id}/visit?{'new&' * is_new}key={key}"
    return page(
        "visit",
        patient=patient_by_id(database, patient_id),
        visit=visit,
        found=found,
        address=f"/visits/{visit.id}" if visit else blank_address,
        key=visit.uuid if visit else key,
        revision=Form.of(database, visit.uuid).revision if visit else 0,
        is_new=is_new,
        is_old=bool(visit and not box.clock.is_recent(visit.moment)),
        stored=_as_form(found),
        vitals=VITALS,
        name_at_turn=name_at_turn,
        most_turns=MOST_TURNS,
        settings=box.config.referral,
        since=referral.since_last_well(visit, box.clock, _) if visit else "",
        text=note_as_text(database, visit, box.config, box.clock, _) if visit else "",
        timeless_text=note_as_text(database, visit, box.config, None, _) if visit else "",
        sessions=[
            sessions.require_session(database, number)
            for number in (visit.sessions if visit else ())
        ],
        protocols=protocol_titles(),
    )


def _read_key(text: str) -> str:
    try:
        return str(uuid.UUID(text))
    except ValueError:
        raise BadRequest from None


@views.get("/visits")
def listing() -> str:
    database = the_database()
    listed, skip = paged(partial(visits.list_visits, database, now=the_box().clock.peek()), _PAGE)
    return page("visits", visits=listed, skip=skip, awaited=visits.count_awaiting_outcome(database))


@views.get("/patients/<int:patient_id>/visit")
def begin(patient_id: int) -> str:
    """Go on with the patient's open visit, unless a new one is asked for."""
    database = the_database()
    key = _read_key(request.args.get("key") or str(uuid.uuid4()))
    with database.snapshot():
        visit = visits.visit_known_as(database, patient_id, key)
        if visit is None and "new" not in request.args:
            visit = visits.open_visit(database, patient_id, the_box().clock)
        return _visit_page(patient_id, visit, key)


@views.get("/visits/<int:visit_id>")
def show(visit_id: int) -> str:
    with the_database().snapshot():
        visit = visits.require_visit(the_database(), visit_id)
        return _visit_page(visit.patient_id, visit)


def _sent_facts() -> dict[str, str]:
    """Return the posted facts. Beside other facts, an empty last-well field was only left empty."""
    known = {*_as_form(Assessment()), *_LAST_WELL, "done"}
    facts = {name: text for name, text in changed_fields().items() if name in known}
    return {
        name: text
        for name, text in facts.items()
        if text or name not in _LAST_WELL or len(facts) == 1
    }


@views.post("/patients/<int:patient_id>/visit")
def save(patient_id: int) -> ResponseReturnValue:
    """Store the page's one answer, or a program's several."""
    box = the_box()
    _ = box.translate
    facts = _sent_facts()
    key = _read_key(request.form.get("key", ""))
    form = sent_form()
    is_new = "new" in request.form or form is None  # a program's own key is its own visit
    try:
        database = the_database()
        with database.waiting_at_most(_PATIENCE_S), database.transaction():
            number = visits.visit_for_form(
                database,
                addressed_patient(patient_id).id,
                box.clock,
                key,
                is_new=is_new,
                given=form.given if form else None,
            )
            before = visits.require_visit(database, number).assessment
            visit, slips = enter_facts(
                database, number, facts, box.clock, form=form, givers_time=phone_time("phone_time")
            )
    except InputError as error:
        status = 409 if isinstance(error, visits.VisitGoneError) else 400
        return refuse(status, f"{_order_to_refer(facts)} {retell(str(error), _)}")
    except DeviceError:
        return refuse(503, _order_to_refer(facts) + " " + _("NOT saved. Write it down."))
    if visit.assessment.head_surgery != before.head_surgery:
        reconsider(database, visit.sessions, box.home.library(), box.config.sync.attach)
    return report_slips(slips, len(facts), f"/visits/{number}")


def _order_to_refer(facts: Mapping[str, str]) -> str:
    """Say what answers that could not be stored call for."""
    box = the_box()
    _ = box.translate
    visit = visits.unsaved_visit(box.clock.peek())
    for name, typed in facts.items():
        with suppress(InputError):
            visit = replace(visit, assessment=with_fact(visit, name, typed, visit.moment))
    order = referral.order_as_sentence(visit.refer, _) or _("Any sudden sign: refer now.")
    return " ".join([order, *referral.call_outs(visit.assessment, _)])


@views.get("/visits/<int:visit_id>/note")
def note(visit_id: int) -> str:
    box = the_box()
    database = the_database()
    return render_note(
        database,
        visits.require_visit(database, visit_id),
        box.config,
        box.clock,
        f"/visits/{visit_id}",
    )
