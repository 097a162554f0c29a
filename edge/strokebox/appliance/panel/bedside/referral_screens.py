"""The order to refer for signs, which stays until it has been read."""

from contextlib import suppress

from strokebox.appliance.panel.bedside.patients import name_on_panel
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.core.errors import DeviceError
from strokebox.reporting import referral
from strokebox.store.database import Database
from strokebox.store.visits import Visit, mark_read


def referral_screen(box: Box, visit: Visit, *, is_saved: bool = True) -> Screen:
    _ = box.translate
    found = visit.assessment
    lines = [*referral.call_outs(found, _), *referral.whom_to_call(box.config.referral, _)]
    if found.last_well_band or visit.last_well_time:
        lines.append(
            _("Last well: {when}.").format(when=referral.since_last_well(visit, box.clock, _))
        )
    if not is_saved:
        lines.append(_("NOT saved. Write it down."))
    return message(_("Warning signs"), referral.name_urgency(visit.refer, _), *lines, mood="alert")


def advice_screen(box: Box, visit: Visit) -> Screen:
    _ = box.translate
    lines = referral.advice_meanwhile(box.config.referral, _, visit.refer_for_signs)
    return Screen(title=_("Meanwhile"), lines=tuple(map(Line, lines)), mood="caution")


def show_alert(box: Box, *screens: Screen, tune: str = "refer") -> bool:
    """Sound a tune, and hold screens until they are read. Return False if the reader went back."""
    box.panel.forget_presses()
    box.panel.sound(tune)
    with box.panel.holding(), box.panel.reading_aloud():
        return box.panel.read(*screens)


def show_referral(box: Box, database: Database, visit: Visit) -> bool:
    if not visit.refer_for_signs:
        return True
    with box.panel.about(name_on_panel(box, visit.patient_id, visit.patient)):
        went_on = show_alert(box, referral_screen(box, visit), advice_screen(box, visit))
    with suppress(DeviceError):  # it is then shown once more, which does no harm
        mark_read(database, visit.id)
    return went_on
