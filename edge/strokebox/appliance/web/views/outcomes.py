"""What the hospital found: the referrals that lack it, and its form."""

from functools import partial

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.web.context import (
    changed_fields,
    page,
    paged,
    sent_form,
    the_box,
    the_database,
)
from strokebox.appliance.web.replies import done, refuse, report_slips
from strokebox.core.outcomes import Outcome
from strokebox.store.outcomes import OUTCOME_FACTS, enter_outcome
from strokebox.store.patients import patient_by_id
from strokebox.store.revisions import Form
from strokebox.store.visits import list_awaiting_outcome, other_visits, require_visit

views = Blueprint("outcomes", __name__)
_PAGE = 30


@views.get("/visits/awaiting-outcome")
def awaited() -> str:
    listed, skip = paged(partial(list_awaiting_outcome, the_database()), _PAGE)
    return page("awaited", visits=listed, skip=skip)


@views.get("/visits/<int:visit_id>/outcome")
def show(visit_id: int) -> str:
    database = the_database()
    with database.snapshot():
        visit = require_visit(database, visit_id)
        return page(
            "outcome",
            patient=patient_by_id(database, visit.patient_id),
            visit=visit,
            others=other_visits(database, visit),
            outcome=visit.outcome or Outcome(),
            revision=Form.of(database, visit.uuid).revision,
        )


@views.post("/visits/<int:visit_id>/outcome")
def save(visit_id: int) -> ResponseReturnValue:
    """Store the page's one answer, or a program's several. `remove` clears the whole outcome."""
    box = the_box()
    _ = box.translate
    database = the_database()
    address = f"/visits/{visit_id}/outcome"
    facts = {name: text for name, text in changed_fields().items() if name in OUTCOME_FACTS}
    if removes := "remove" in request.form:
        facts = dict.fromkeys(OUTCOME_FACTS, "")
    with database.transaction():
        key = require_visit(database, visit_id).uuid
        if request.form.get("key", key) != key:
            return refuse(409, _("This visit was deleted, or moved to another patient."))
        slips = enter_outcome(database, visit_id, facts, box.clock, sent_form())[1]
    if removes and not slips.outdated:
        return done(address, _("The outcome is removed."))
    return report_slips(slips, len(facts), address)
