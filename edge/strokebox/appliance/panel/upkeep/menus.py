"""The menus for looking after the box."""

from collections.abc import Callable

from strokebox.appliance.backups import is_backup_due
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing import session_screens as screens
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.upkeep.maintenance import (
    describe_upgrade,
    find_stick,
    maintenance_menu,
)
from strokebox.appliance.upgrading import Upgrader
from strokebox.core.errors import InputError
from strokebox.reporting.uploads import describe_backlog
from strokebox.store import outbox
from strokebox.store.database import LOW_DISK_MB, Database
from strokebox.sync.secrets import read_secrets


def upkeep_actions(box: Box) -> dict[str, Callable[[Box, Database], None]]:
    _ = box.translate
    return {_("Uploads"): _uploads, _("Pair a phone"): _pair_phone, _("Upkeep"): maintenance_menu}


def upkeep_notices(box: Box, database: Database) -> list[str]:
    """For the home screen, the most pressing first."""
    _, notices = box.translate, []
    if not database.can_save():
        notices.append(_("Cannot save"))
    if database.free_mb() < LOW_DISK_MB:
        notices.append(_("Disk nearly full"))
    if (upgrader := Upgrader.find(box.clock)) and upgrader.has_news():
        notices.append(describe_upgrade(upgrader.state(), _))
    if is_backup_due(database, box.config.backup, box.clock):
        notices.append(_("Backup is due"))
    backlog = outbox.backlog(database, emulated_too=box.config.sync.upload_emulated)
    if count := backlog.waiting + backlog.parked:
        notices.append(_("To upload: {count}").format(count=count))
    return notices


def _uploads(box: Box, database: Database) -> None:
    _, settings = box.translate, box.config.sync
    box.upload_soon()
    lines = describe_backlog(
        outbox.backlog(database, emulated_too=settings.upload_emulated), bool(settings.url), _
    )
    if (
        box.panel.read(Screen(title=_("Uploads"), lines=tuple(map(Line, lines))))
        and settings.public_key
        and box.panel.choose(Screen(title=_("Use USB stick?")), [_("No"), _("Yes")]) == 1
    ):
        _use_stick(box, database)


def _use_stick(box: Box, database: Database) -> None:
    from strokebox.sync import stick

    _, lines = box.translate, []
    if not (folder := find_stick(box)):
        return
    box.panel.show(screens.message(_("USB stick"), _("Do not remove it"), mood="plain"))
    if stick.receipt_path(database, folder).exists():
        try:
            lines.append(
                _("Confirmed: {count}").format(
                    count=stick.accept_receipt(database, folder, box.clock)
                )
            )
        except InputError:
            lines.append(_("Its receipt is damaged."))
    site_key = read_secrets(box.home.secrets_file).site_key
    written = stick.write_stick(
        database, box.config, site_key, folder, each=box.panel.forget_presses
    )
    lines.append(_("Written: {count}").format(count=written))
    box.panel.read(screens.message(_("USB stick"), _("You may remove it"), *lines, mood="plain"))


def _pair_phone(box: Box, _database: Database) -> None:
    _, address = box.translate, box.find_address()
    if address is None:
        box.panel.read(
            screens.message(
                _("Pair a phone"), _("Not on a network"), _("See the manual: phone page.")
            )
        )
        return
    with box.pairing.offer(box.panel.nudge) as code:
        lines = (
            Line(f"{code[:3]} {code[3:]}", "headline"),
            Line(address),
            Line(_("Open this address, and type the code."), "hint"),
        )
        while box.pairing.is_offering:
            box.panel.show(
                Screen(title=_("Pair a phone"), lines=lines, buttons=(_("Back"), "", ""))
            )
            if box.panel.wait():
                return
