"""What follows new slowing at a clinic: the signs, whom to call, and a repeat."""

from dataclasses import replace

from strokebox.appliance.panel.bedside.referral_screens import show_alert
from strokebox.appliance.panel.bedside.signs import SignsFlow
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.appliance.panel.recording.running import visit_of
from strokebox.core.phases import EYES_CLOSED
from strokebox.core.programme import DAILY_CHECK
from strokebox.reporting.referral import whom_to_call
from strokebox.session.protocol_files import find_protocol
from strokebox.session.state import SessionState
from strokebox.store.database import Database
from strokebox.store.visits import join_visit


def follow_alarm(
    box: Box, database: Database, request: SessionRequest, state: SessionState
) -> SessionRequest | None:
    """Return the repeat, if one is wanted. A sudden sign leaves no time for it."""
    _ = box.translate
    visit = visit_of(database, request)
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
            request, protocol=protocol, visit_id=visit.id if visit else None, adds_to=None
        )
    call = whom_to_call(box.config.referral, _)
    show_alert(box, message(_("New slowing"), _("Get help now"), *call, mood="alert"), tune="fault")
    return None
