"""A patient's home programme, their log of practice, their alarms, and who needs a call."""

import itertools

import msgspec
from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from strokebox.appliance.web.context import (
    addressed_patient,
    page,
    paged,
    sent_form,
    the_box,
    the_database,
)
from strokebox.appliance.web.privacy import LockedError, locked_household
from strokebox.appliance.web.replies import done, is_from_script, refuse
from strokebox.appliance.web.views.staff import as_staff
from strokebox.core.errors import InputError
from strokebox.core.phases import MOVEMENTS
from strokebox.core.practice import PracticeDay
from strokebox.core.programme import KINDS, MOST_EXERCISES, MOST_MINUTES, Exercise, Programme
from strokebox.core.sides import BodySide
from strokebox.reporting.calls import render_calls
from strokebox.reporting.language import retell
from strokebox.reporting.printable import Bar
from strokebox.site.boxes import BoxRecords
from strokebox.site.calls import list_calls
from strokebox.site.staff_pin import read_pin, set_pin
from strokebox.store import programmes
from strokebox.store.alarms import accept_session, deal_with_alarms
from strokebox.store.labels import OutdatedFormError
from strokebox.store.patients import has_others, patient_by_id
from strokebox.store.practice import decide_goals, list_practice_days
from strokebox.store.revisions import Form
from strokebox.store.sessions import require_session

views = Blueprint("home_kit", __name__)
_DOSE = ("goal", "least", "most")
_FIELDS_OF = {"affected": ["weak_arm"], "programme": ["kind", "minutes", "days", *_DOSE]}
_PAGE = 30


@views.get("/patients/<int:patient_id>/programme")
def show(patient_id: int) -> str:
    box = the_box()
    database = the_database()
    with database.snapshot():
        patient = patient_by_id(database, patient_id)
        stored = programmes.programme_of(database, patient_id)
        now = box.clock.peek()
        goals = decide_goals(database, patient, stored, now, for_tomorrow=True) if stored else {}
        return page(
            "programme",
            patient=patient,
            revision=Form.of(database, patient.uuid).revision,
            at_home=programmes.patient_at_home(database),
            programme=stored or Programme(),
            next_goals=list(map(goals.get, stored.slots)) if stored else [],
            is_stored=stored is not None,
            may_set_pin=locked_household() is None,
            has_pin=box.staff_pin.is_set,
            kinds=KINDS,
            most_minutes=MOST_MINUTES,
            most_exercises=MOST_EXERCISES,
        )


def _read_exercise(number: int, row: dict[str, str]) -> Exercise:
    _ = the_box().translate
    if row.get("kind") not in MOVEMENTS:  # the page hides its goal, which may be left from another
        row = {name: text for name, text in row.items() if name not in _DOSE}
    try:
        return msgspec.convert(row, Exercise, strict=False)
    except msgspec.ValidationError as error:
        if isinstance(error.__cause__, InputError):
            reason = retell(str(error.__cause__), _)
        else:
            reason = _("give 1 to {count} minutes, and whole numbers").format(count=MOST_MINUTES)
        words = _("Exercise {number}: {reason}. Nothing was saved.")
        raise InputError(words.format(number=number, reason=reason)) from None


def _read_programme() -> Programme:
    _ = the_box().translate
    names = ("kind", "minutes", *_DOSE)
    rows = itertools.zip_longest(*map(request.form.getlist, names), fillvalue="")
    exercises = [
        _read_exercise(
            number,
            {name: text.strip() for name, text in zip(names, row, strict=True) if text.strip()},
        )
        for number, row in enumerate(rows, start=1)
        if row[0]
    ]
    given = {"days": request.form.getlist("days"), "exercise": msgspec.to_builtins(exercises)}
    try:
        return msgspec.convert(given, Programme)
    except msgspec.ValidationError:
        problem = _("Choose a day, and exercises of 1 to {count} minutes. Nothing was saved.")
        raise InputError(problem.format(count=MOST_MINUTES)) from None


def _read_new_pin(patient_id: int) -> str:
    """Return any new PIN. Without one, home mode would lock staff out of other patients."""
    box = the_box()
    database = the_database()
    _ = box.translate
    typed = request.form.get("staff_pin", "").strip()
    if locked_household() and (typed or "at_home" not in request.form):
        raise LockedError
    begins = "at_home" in request.form and programmes.patient_at_home(database) is None
    is_needed = begins and has_others(database, patient_id) and not box.staff_pin.is_set
    if is_needed and is_from_script() and not typed:
        raise InputError(
            _("Choose a staff PIN, as this box has other patients. Nothing was saved.")
        )
    return read_pin(typed) if typed else ""


@views.post("/patients/<int:patient_id>/programme")
def save(patient_id: int) -> ResponseReturnValue:
    """Store a programme whole, as the box must never offer half of one."""
    box = the_box()
    _ = box.translate
    if request.form.get("weak_arm") not in list(BodySide):
        return refuse(400, _("Choose the weak arm. Nothing was saved."))
    weak_arm = BodySide(request.form["weak_arm"])
    programme = _read_programme()
    pin = _read_new_pin(patient_id)
    try:
        with the_database().transaction():
            programmes.save_programme(
                the_database(),
                addressed_patient(patient_id).id,
                weak_arm,
                programme,
                at_home="at_home" in request.form,
                form=sent_form(),
                written=programmes.Written.now(box.clock),
            )
            if pin:
                set_pin(box.home, pin)
    except OutdatedFormError as error:
        outdated = [name for fact in error.facts for name in _FIELDS_OF[fact]]
        return refuse(409, f"{_('Not saved.')} {retell(str(error), _)}", outdated=outdated)
    arm = _("Left arm") if weak_arm == BodySide.LEFT else _("Right arm")
    saved = _("The programme is saved: {arm}.").format(arm=arm)
    response = done(f"/patients/{patient_id}/programme", saved)
    return as_staff(response) if pin else response


@views.get("/patients/<int:patient_id>/practice")
def log(patient_id: int) -> str:
    database = the_database()
    patient = patient_by_id(database, patient_id)

    def list_days(*, limit: int, offset: int) -> list[PracticeDay]:
        days = list_practice_days(database, patient, the_box().clock.peek())
        return list(itertools.islice(days, offset, offset + limit))

    days, skip = paged(list_days, _PAGE)
    return page("practice", patient=patient, days=days, skip=skip)


@views.get("/calls")
def calls() -> str:
    box = the_box()
    now = box.clock.peek()
    listed = list_calls([BoxRecords(the_database(), box.config)], now, are_backups=False)
    return render_calls(listed, box.config.language, now, Bar("/patients"))


@views.post("/patients/<int:patient_id>/alarms")
def deal(patient_id: int) -> ResponseReturnValue:
    box = the_box()
    _ = box.translate
    left = deal_with_alarms(
        the_database(),
        addressed_patient(patient_id).id,
        request.form.get("alarms", "").split(),
        request.form.get("clinician", ""),
        box.clock,
    )
    words = _("There is a newer alarm. Read it.") if left else _("No alarm is left open.")
    return done(f"/patients/{patient_id}", words)


@views.post("/sessions/<int:session_id>/accept")
def accept(session_id: int) -> ResponseReturnValue:
    _ = the_box().translate
    accept_session(the_database(), session_id, request.form.get("clinician", ""), the_box().clock)
    return done(
        f"/patients/{require_session(the_database(), session_id).patient_id}",
        _("Session {number} is accepted into the baseline.").format(number=session_id),
    )
