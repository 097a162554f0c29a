"""The person's own menu, which never needs the PIN, and the way from it to the staff's."""

from collections.abc import Callable
from functools import partial

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.home.ending import show_progress
from strokebox.appliance.panel.home.staff import staff_at_home
from strokebox.appliance.panel.home.stick import stick_menu
from strokebox.appliance.panel.upkeep.menus import upkeep_notices
from strokebox.appliance.panel.upkeep.phones import pair_phone
from strokebox.store.database import Database
from strokebox.store.patients import Patient


def own_menu(box: Box, database: Database, patient: Patient) -> bool:
    """Offer it once. Return False to shut down, which is first so that it takes three presses."""
    _ = box.translate
    panel = box.panel
    actions: dict[str, Callable[[], None]] = {
        _("My progress"): partial(show_progress, box, database, patient.id),
        _("USB stick"): partial(stick_menu, box, database, patient),
        _("Pair a phone"): partial(pair_phone, box),
    }
    notices = (Line(notice, "hint") for notice in upkeep_notices(box, database)[:1])
    heading = Screen(title=_("Menu"), lines=tuple(notices))
    place = panel.choose(heading, [_("Shut down"), *actions, _("Staff")])
    if place == 0:
        return panel.choose(Screen(title=_("Shut down?"), mood="caution"), [_("Yes"), _("No")]) != 0
    if place == len(actions) + 1:
        with panel.at_home(is_at_home=False):
            return staff_at_home(box, database)
    if place is not None:
        list(actions.values())[place - 1]()
    return True
