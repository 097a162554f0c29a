"""The menus for looking after the box."""

from collections.abc import Callable

from strokebox.appliance.backups import is_backup_due
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.upkeep import sticks
from strokebox.appliance.panel.upkeep.phones import pair_phone
from strokebox.appliance.panel.upkeep.self_test_report import run_self_test
from strokebox.appliance.panel.upkeep.settings import settings_menu
from strokebox.appliance.settings.helper import has_helper
from strokebox.appliance.settings.wifi import HOTSPOT_ADDRESS
from strokebox.appliance.upgrading import Upgrader
from strokebox.reporting.uploads import describe_backlog
from strokebox.store import outbox
from strokebox.store.database import LOW_DISK_MB, Database


def upkeep_actions(box: Box) -> dict[str, Callable[[Box, Database], None]]:
    _ = box.translate
    return {
        _("Uploads"): show_uploads,
        _("Pair a phone"): lambda box, _database: pair_phone(box),
        _("Upkeep"): _upkeep_menu,
    }


def _upkeep_menu(box: Box, database: Database) -> None:
    _ = box.translate
    actions: dict[str, Callable[[Box], None]] = {
        _("Back up"): lambda box: sticks.back_up(box, database),
        _("Self-test"): run_self_test,
        _("Upgrade"): sticks.upgrade,
        _("Settings"): settings_menu,
    }
    if (place := box.panel.choose(Screen(title=_("Upkeep")), list(actions))) is not None:
        list(actions.values())[place](box)


def upkeep_notices(box: Box, database: Database) -> list[str]:
    """Return the notices for the home screen, the most pressing first."""
    _ = box.translate
    notices = []
    if not database.can_save():
        notices.append(_("Cannot save"))
    if database.free_mb() < LOW_DISK_MB:
        notices.append(_("Disk nearly full"))
    if box.config_mistake:
        notices.append(_("Check the settings"))
    elif box.refused_settings is not None:
        notices.append(_("Mend settings file"))
    elif has_helper() and not box.config.time_zone:
        notices.append(_("Set the time zone"))
    if (upgrader := Upgrader.find(box.clock)) and upgrader.has_news():
        notices.append(sticks.describe_upgrade(upgrader.state(), _))
    if is_backup_due(database, box.config.backup, box.clock):
        notices.append(_("Backup is due"))
    backlog = outbox.backlog(database, emulated_too=box.config.sync.upload_emulated)
    if count := backlog.waiting + backlog.parked:
        notices.append(_("To upload: {count}").format(count=count))
    return notices


def show_uploads(box: Box, database: Database) -> None:
    _ = box.translate
    settings = box.config.sync
    box.upload_soon()
    lines = describe_backlog(
        outbox.backlog(database, emulated_too=settings.upload_emulated), bool(settings.url), _
    )
    if settings.url and (box.find_address() or "").startswith(f"{HOTSPOT_ADDRESS}:"):
        lines = [_("The box's hotspot is on, and has no internet."), *lines]
    if (
        box.panel.read(Screen(title=_("Uploads"), lines=tuple(map(Line, lines))))
        and settings.public_key
        and box.panel.choose(Screen(title=_("Use USB stick?")), [_("No"), _("Yes")]) == 1
    ):
        sticks.upload_by_stick(box, database)
