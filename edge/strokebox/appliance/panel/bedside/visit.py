"""A visit on the panel: who, the signs, and then whatever else there is time for."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from strokebox.appliance.panel.bedside.following import say_it_is_gone, showing_session
from strokebox.appliance.panel.bedside.intake import ask_protocol
from strokebox.appliance.panel.bedside.measurements import VisitFacts
from strokebox.appliance.panel.bedside.outcome import OutcomeFacts
from strokebox.appliance.panel.bedside.patients import (
    find_patient_on_panel,
    name_on_panel,
    recent_patients,
)
from strokebox.appliance.panel.bedside.referral_screens import show_referral
from strokebox.appliance.panel.bedside.signs import SignsFlow
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing import session_screens as screens
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.appliance.panel.recording.guide import guide
from strokebox.core.clock import format_day_and_time
from strokebox.core.errors import DeviceError, InputError
from strokebox.reporting.earlier import mention_earlier
from strokebox.reporting.referral import caution_on_date, name_urgency
from strokebox.reporting.wording import beside_clinical_facts
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.earlier import changed_finding
from strokebox.store.patients import Patient, discard_if_unused, number_new_patient, patient_by_id
from strokebox.store.scores import has_clinical_facts
from strokebox.store.visits import find_visit, open_visit, require_visit

_REDRAW = -1  # in place of a choice


def new_visit(box: Box, database: Database) -> None:
    _ = box.translate
    (recent, names) = recent_patients(box, database)
    while (
        place := box.panel.choose(Screen(title=_("Patient")), [_("New patient"), *names])
    ) is not None:
        if place > len(recent):
            patient = find_patient_on_panel(box, database)
        elif place:
            patient = recent[place - 1]
        else:
            try:
                patient = number_new_patient(database)
            except (DeviceError, InputError):  # the card is failing
                SignsFlow(box, None, None).run()
                return
        try:
            if patient and see_patient(box, database, patient, is_new=not place):
                return
        finally:
            if patient and not place:
                with suppress(DeviceError):
                    discard_if_unused(database, patient.id)


def see_patient(box: Box, database: Database, patient: Patient, *, is_new: bool = False) -> bool:
    """Go on with their open visit, or begin one. Return whether anything was answered."""
    _ = box.translate
    with box.panel.about(name_on_panel(box, patient.id, patient.identifier)):
        visit = open_visit(database, patient.id, box.clock)
        if visit and not box.clock.is_recent(visit.moment):
            # The box has been off since, for who knows how long.
            seen = format_day_and_time(visit.moment.at, visit.moment.trusted)
            question = Screen(title=seen, lines=(Line(_("Same visit as before?")),))
            is_same = box.panel.ask(question, {True: _("Yes"), False: _("No, a new visit")})
            if is_same is None:
                return False
            visit = visit if is_same else None
        if visit and visit.refer == "now":
            show_referral(box, database, visit)
            visit_menu(box, database, visit.id)
            return True
        signs = SignsFlow(box, database, patient.id, visit)
        signs.run()
        if not signs.is_saved:
            return True
        if signs.visit is None:
            return False
        if is_new:
            box.panel.read(
                screens.message(
                    _("New patient"),
                    patient.identifier,
                    _("Write this number on their card."),
                    mood="plain",
                )
            )
    visit_menu(box, database, signs.visit.id)
    return True


def _outline(database: Database, visit_id: int) -> object:
    """Return what the visit's menu shows, which a phone may change."""
    visit = find_visit(database, visit_id)
    consent = visit and patient_by_id(database, visit.patient_id).consent
    return visit and (visit.uuid, visit.refer, visit.sessions, consent)


def visit_menu(box: Box, database: Database, visit_id: int) -> None:
    _ = box.translate
    facts = VisitFacts(box, database, visit_id)
    place = 0
    while visit := find_visit(database, visit_id):
        patient = patient_by_id(database, visit.patient_id)
        consent = {True: _("Yes"), False: _("No"), None: "-"}[patient.consent]
        actions: dict[str, Callable[[], object]] = {}
        if visit.refer_for_signs:
            actions[_("Referral advice")] = partial(show_referral, box, database, visit)
        actions |= {
            _("Record EEG"): partial(_record, box, database, visit_id),
            _("Measurements"): facts.measure,
            _("What was done"): facts.tick_actions,
            f"{_('Consent')}: {consent}": facts.ask_consent,
            _("Warning signs"): SignsFlow(box, database, patient.id, visit).run,
        }
        for number in visit.sessions:
            actions[f"{_('Result')} {number}"] = partial(show_stored, box, database, number)
        actions[_("Outcome")] = OutcomeFacts(box, database, visit_id).enter
        title = name_urgency(visit.refer, _) or f"{_('Visit')} {visit.id}"
        with box.panel.about(name_on_panel(box, patient.id, patient.identifier)):
            screen = Screen(title=title, mood="alert" if visit.refer else "plain")
            chosen: int | None = _REDRAW
            with box.panel.until_changed(partial(_outline, database, visit_id)):
                chosen = box.panel.choose(screen, [*actions, _("Finish")], min(place, len(actions)))
            if chosen is None or chosen == len(actions):
                box.upload_soon()
                return
            if chosen != _REDRAW:
                list(actions.values())[chosen]()
        place = chosen + 1
    say_it_is_gone(box)


def _record(box: Box, database: Database, visit_id: int) -> None:
    visit = require_visit(database, visit_id)
    if protocol := ask_protocol(box, database, visit.patient_id, is_urgent=visit.refer == "now"):
        guide(box, database, SessionRequest(visit.patient_id, protocol, visit_id))


def show_stored(box: Box, database: Database, session_id: int) -> None:
    session = sessions.require_session(database, session_id)
    if session.visit:
        show_referral(box, database, require_visit(database, session.visit))
    with showing_session(box, database, session_id):
        _read_stored(box, database, session)


def _read_stored(box: Box, database: Database, session: sessions.SessionRow) -> None:
    _ = box.translate
    result = sessions.latest_result(database, session.id)
    if result is None:
        box.panel.read(screens.message(_("Session"), _("Stopped early"), _("There is no result.")))
        return
    if caution := caution_on_date(session, find_visit(database, session.visit), _):
        box.panel.read(screens.message(_("Session"), _("Check its date"), caution))
    shown = beside_clinical_facts(result) if has_clinical_facts(database, session) else result
    earlier = mention_earlier(changed_finding(database, session), _)
    pages = screens.within_four_pages(screens.result_screens(shown, _, earlier), box.panel.pages)
    box.panel.read(*pages)
