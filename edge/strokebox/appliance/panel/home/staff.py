"""The staff menu of a home kit, behind its PIN."""

from collections.abc import Callable

from strokebox.appliance.panel.bedside.dial import Dial
from strokebox.appliance.panel.bedside.referral_screens import show_referral
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.menus import offer_staff_menu, staff_actions
from strokebox.appliance.panel.upkeep import sticks
from strokebox.appliance.panel.upkeep.menus import show_uploads
from strokebox.appliance.panel.upkeep.self_test_report import run_self_test
from strokebox.appliance.privacy import Household, find_household
from strokebox.core.clock import format_day_and_time
from strokebox.reporting.practice import describe_alarm, refuse_pin
from strokebox.store.alarms import deal_with_alarms, list_alarms
from strokebox.store.database import Database
from strokebox.store.visits import list_unread


def _gives_pin(box: Box) -> bool:
    _ = box.translate
    typed = ""
    dial = Dial(box, _("Staff"), _("PIN"))
    while left := box.staff_pin.digits - len(typed):
        if (digit := dial.digit("*" * len(typed) + "{}" + "_" * (left - 1))) is None:
            return False
        typed += digit
    if (verdict := box.staff_pin.check(typed)) != "right":
        box.panel.read(message(_("Staff"), refuse_pin(verdict, _), _("Forgotten? See the manual.")))
    return verdict == "right"


def _deal_with_alarms(box: Box, database: Database, patient_id: int) -> None:
    _ = box.translate
    alarms = list_alarms(database, patient_id, open_only=True)
    told = (
        Screen(
            title=format_day_and_time(alarm.moment.at, alarm.moment.trusted),
            lines=tuple(map(Line, describe_alarm(alarm, _))),
            mood="alert",
        )
        for alarm in alarms
    )
    question = Screen(title=_("Alarms"), lines=(Line(_("Has a clinician dealt with this?")),))
    if box.panel.read(*told) and box.panel.ask(question, {False: _("No"), True: _("Yes")}):
        keys = [alarm.key for alarm in alarms]
        deal_with_alarms(database, patient_id, keys, _("staff, at the box"), box.clock)


def _actions(
    box: Box, database: Database, household: Household, *, is_open: bool
) -> dict[str, Callable[[Box, Database], None]]:
    _ = box.translate
    patient_id = household.resident.id
    actions: dict[str, Callable[[Box, Database], None]] = {}
    if list_alarms(database, patient_id, open_only=True):
        actions[_("Alarms")] = lambda box, database: _deal_with_alarms(box, database, patient_id)
    if is_open:
        return actions | staff_actions(box)
    return actions | {  # what shows no one, and cannot end home mode
        _("Uploads"): show_uploads,
        _("Self-test"): lambda box, _database: run_self_test(box),
        _("Upgrade"): lambda box, _database: sticks.upgrade(box),
    }


def staff_at_home(box: Box, database: Database) -> bool:
    """Stay in the staff menu until Back, or until no one is there. Return False to shut down."""
    _ = box.translate
    if (household := find_household(box, database)) is None:
        return True
    if household.has_pin and not _gives_pin(box):
        return True
    is_open = household.has_pin or not household.has_others
    if is_open:
        for visit in list_unread(database):
            show_referral(box, database, visit)
    else:
        advice = _("Other patients stay hidden until one is. See the manual.")
        if not box.panel.read(message(_("Staff"), _("No PIN is set"), advice)):
            return True
    ending = "again"
    while ending == "again":
        ending = offer_staff_menu(
            box, database, _actions(box, database, household, is_open=is_open)
        )
    return ending != "off"
