"""What follows new slowing, or someone's feeling worse: the signs, whom to call, and a repeat."""

from dataclasses import replace

from strokebox.appliance.panel.bedside.referral_screens import insist
from strokebox.appliance.panel.bedside.signs import SignsFlow
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import emulated_badge, message
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.appliance.panel.recording.running import visit_of
from strokebox.core.phases import EYES_CLOSED
from strokebox.core.programme import DAILY_CHECK
from strokebox.reporting.referral import whom_to_call
from strokebox.reporting.wording import name_alarm
from strokebox.session.protocol_files import find_protocol
from strokebox.session.state import SessionState
from strokebox.store.database import Database
from strokebox.store.visits import join_visit, open_visit


def _call_for_advice(box: Box, title: str, headline: str, *sentences: str) -> Screen:
    _ = box.translate
    call = whom_to_call(box.config.referral, _)
    return message(title, headline, *call, *sentences, mood="alert")


def urge_to_call(box: Box, title: str, headline: str, *sentences: str) -> None:
    insist(box, _call_for_advice(box, title, headline, *sentences), tune="fault")


def raise_alarm(box: Box, state: SessionState) -> None:
    """For someone at home, who sees no result."""
    _, alarm = box.translate, state.result and state.result.new_slowing
    if alarm:
        screen = _call_for_advice(
            box, _("Daily check"), name_alarm(alarm, _), _("A new stroke is one possible cause.")
        )
        insist(box, replace(screen, badge=emulated_badge(state.emulated, _)))


def follow_alarm(
    box: Box, database: Database, request: SessionRequest, state: SessionState
) -> SessionRequest | None:
    """Return the repeat, if one is wanted. A sudden sign leaves no time for it."""
    _, visit = box.translate, visit_of(database, request)
    if not (visit and visit.assessment.answers):
        signs = SignsFlow(box, database, request.patient_id, visit)
        signs.run()
        if (visit := signs.visit) and state.session_id:
            join_visit(database, state.session_id, visit.id)
        if signs.is_referred:
            return None
    if visit and visit.refer_for_signs:
        return None
    question = Screen(
        title=_("New slowing"), lines=(Line(_("Reseat the headset and repeat?")),), mood="alert"
    )
    if box.panel.ask(question, {True: _("Yes"), False: _("No")}):
        is_closed = state.result and state.result.quality.phase == EYES_CLOSED
        protocol = find_protocol("eyes-closed") if is_closed else DAILY_CHECK
        return replace(
            request,
            protocol=protocol,
            visit_id=visit.id if visit else None,
            adds_to=None,
            is_seated=False,
        )
    urge_to_call(box, _("New slowing"), _("Get help now"))
    return None


def feel_worse(box: Box, database: Database, patient_id: int) -> None:
    _ = box.translate
    visit = open_visit(database, patient_id, box.clock)
    # Someone who is unwell is not asked whether a box that has been off is still on the same day.
    is_of_today = visit and box.clock.is_recent(visit.moment)
    signs = SignsFlow(box, database, patient_id, visit if is_of_today else None)
    signs.run()
    if not signs.is_referred:
        urge_to_call(
            box,
            _("I feel worse"),
            _("Feeling worse? Get help"),
            _("This does not rule out a stroke."),
        )
