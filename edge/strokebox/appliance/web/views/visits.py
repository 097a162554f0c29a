"""Visits: their list, their form and their referral note."""

import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from flask import Blueprint, abort, redirect, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.web.context import (
    changed_fields,
    number_in_address,
    page,
    phone_time,
    protocol_titles,
    sent_form,
    the_box,
    the_database,
)
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.signs import FAST_ED, MG_DL_PER_MMOL, SIGNS, Assessment
from strokebox.reporting import referral
from strokebox.reporting.referral_note import note_as_text, render_note
from strokebox.session.stored import reconsider
from strokebox.store import sessions, visits
from strokebox.store.patients import patient_by_id
from strokebox.store.revisions import Form
from strokebox.store.visit_facts import enter_facts, with_fact

views = Blueprint("visits", __name__)
_PAGE = 30
_PLAIN = (
    "weak_side",
    "age_years",
    "glucose_mmol",
    "systolic_mmhg",
    "diastolic_mmhg",
    "oxygen_pct",
    "blood_thinners",
    "head_surgery",
    "contact",
    "note",
)


def _as_form(found: Assessment) -> dict[str, str]:
    """The time since last well is only ever entered, as a stored one would go stale."""
    values: dict[str, object] = {name: getattr(found, name) for name in _PLAIN}
    values |= {sign: found.answers.get(sign) for sign in SIGNS}
    values |= {f"fast_ed_{item}": found.fast_ed.get(item) for item in FAST_ED}
    values["glucose_mg_dl"] = found.glucose_mmol and round(found.glucose_mmol * MG_DL_PER_MMOL)
    values |= {"done": ",".join(["", *found.done]), "last_well_minutes": None, "last_well": None}
    return {name: "" if value is None else str(value) for name, value in values.items()}


def _form_page(
    patient_id: int,
    visit: visits.Visit | None,
    problems: Sequence[str] = (),
    typed: Mapping[str, str] | None = None,
) -> str:
    box = the_box()
    database = the_database()
    _ = box.translate
    stored = _as_form(visit.assessment if visit else Assessment())
    form = Form.of(database, visit.uuid) if visit else Form.blank()
    return page(
        "visit",
        patient=patient_by_id(database, patient_id),
        visit=visit,
        key=visit.uuid if visit else form.author,
        drawn=form,
        is_new=visit is None and "new" in request.values,
        is_old=bool(visit and not box.clock.is_recent(visit.moment)),
        stored=stored,
        typed=stored | dict(typed or {}),
        problems=problems,
        saved="saved" in request.args,
        settings=box.config.referral,
        since=referral.since_last_well(visit, box.clock, _) if visit else "",
        text=note_as_text(database, visit, box.clock, _) if visit else "",
        sessions=[sessions.require_session(database, number) for number in visit.sessions]
        if visit
        else [],
        protocols=protocol_titles(),
    )


@views.get("/visits")
def listing() -> str:
    skipped = number_in_address("skip") or 0
    listed = visits.list_visits(
        the_database(), now=the_box().clock.peek(), limit=_PAGE + 1, offset=skipped
    )
    return page(
        "visits", visits=listed[:_PAGE], skip=skipped + _PAGE if len(listed) > _PAGE else None
    )


@views.get("/patients/<int:patient_id>/visit")
def begin(patient_id: int) -> str:
    """Go on with the patient's open visit, unless a new one is asked for."""
    visit = visits.open_visit(the_database(), patient_id, the_box().clock)
    return _form_page(patient_id, None if "new" in request.args else visit)


@views.get("/visits/<int:visit_id>")
def show(visit_id: int) -> str:
    visit = visits.require_visit(the_database(), visit_id)
    return _form_page(visit.patient_id, visit)


@views.post("/patients/<int:patient_id>/visit")
def save(patient_id: int) -> ResponseReturnValue:
    """The page sends each answer as it is given, and all of them at Save. `key` joins them."""
    box = the_box()
    database = the_database()
    _ = box.translate
    known = _as_form(Assessment())
    facts = {name: value for name, value in changed_fields().items() if name in known}
    try:
        key = str(uuid.UUID(request.form.get("key", "")))
    except ValueError:
        abort(400)
    try:
        with database.transaction():
            is_new = "new" in request.form
            number = visits.visit_for_form(database, patient_id, box.clock, key, is_new=is_new)
            visit, slips = enter_facts(
                database,
                number,
                facts,
                box.clock,
                form=sent_form(),
                givers_time=phone_time("phone_time"),
            )
    except visits.VisitGoneError:
        gone = _("This visit was deleted, or moved to another patient. Nothing was saved.")
        return page("problem", problem=f"{_order_to_refer(facts)} {gone}".strip()), 409
    except DeviceError:
        unsaved = f"{_order_to_refer(facts)} {_('NOT saved. Write it down.')}".strip()
        return _form_page(patient_id, None, [unsaved], facts), 503
    box.upload_soon()
    if "head_surgery" in facts:
        reconsider(database, visit.sessions, box.home.library(), box.config.sync.attach)
        box.upload_soon()
    rest = _("The rest was saved.")
    problems = [f"{slip} {rest}" for slip in slips.unreadable]
    if slips.outdated:
        problems.append(_("Someone else has changed that answer. Reload the page to see it."))
    if problems:
        typed = {name: value for name, value in facts.items() if name not in slips.outdated}
        return _form_page(patient_id, visit, problems, typed), 400 if slips.unreadable else 409
    return redirect(f"/visits/{number}?saved", 303)


def _order_to_refer(facts: Mapping[str, str]) -> str:
    """Say what answers that could not be stored call for."""
    box = the_box()
    _ = box.translate
    visit = visits.unsaved_visit(box.clock.peek())
    for name, typed in facts.items():
        with suppress(InputError):
            visit = replace(visit, assessment=with_fact(visit, name, typed, visit.moment))
    order = f"{_('REFER NOW, DO NOT WAIT')}." if visit.refer else _("Any sudden sign: refer now.")
    return " ".join([order, *referral.call_outs(visit.assessment, _)])


@views.get("/visits/<int:visit_id>/note")
def note(visit_id: int) -> str:
    box, database = the_box(), the_database()
    return render_note(
        database,
        visits.require_visit(database, visit_id),
        box.config,
        box.clock,
        f"/visits/{visit_id}",
    )
