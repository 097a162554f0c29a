"""What the buttons do with a USB stick: a backup, an upload and an upgrade."""

from pathlib import Path

from strokebox.appliance.backups import make_backup, name_on_stick
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.waiting import show_while
from strokebox.appliance.upgrading import BUNDLE, Upgrader
from strokebox.core.errors import InputError
from strokebox.reporting.wording import Translate
from strokebox.store.database import Database
from strokebox.sync.secrets import read_secrets
from strokebox.sync.stick_place import is_stick


def find_stick(box: Box) -> Path | None:
    """Return the stick's folder. If there is none, say so on the panel."""
    _ = box.translate
    folder = Path(box.config.sync.stick)
    if is_stick(folder, box.config.sync.stick):
        return folder
    box.panel.read(message(_("USB stick"), _("No stick found"), _("Plug it in, and try again.")))
    return None


def _agrees(box: Box, question: Screen) -> bool:
    _ = box.translate
    return box.panel.choose(question, [_("No"), _("Yes")]) == 1


def back_up(box: Box, database: Database) -> None:
    _ = box.translate
    settings = box.config.backup
    if not find_stick(box):
        return
    plain = message(_("Back up"), _("It is not encrypted."), _("Go on?"))
    if not (settings.public_key or _agrees(box, plain)):
        return
    target = name_on_stick(database, box.config, box.clock)

    def write() -> None:
        with Database(box.home.path) as own:
            make_backup(own, settings, target, box.clock)

    show_while(box.panel, message(_("USB stick"), _("Do not remove it"), mood="plain"), write)
    box.tidy_soon()
    box.panel.read(
        message(_("USB stick"), _("Backup verified"), _("You may remove it"), mood="plain")
    )


def upload_by_stick(box: Box, database: Database) -> None:
    from strokebox.sync import stick

    _ = box.translate
    lines = []
    if not (folder := find_stick(box)):
        return
    box.panel.show(message(_("USB stick"), _("Do not remove it"), mood="plain"))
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
    box.panel.read(message(_("USB stick"), _("You may remove it"), *lines, mood="plain"))


def describe_upgrade(state: str, _: Translate) -> str:
    said = {"running": _("Upgrading"), "installed": _("Upgrade done")}
    return said.get(state, _("Upgrade failed"))


def upgrade(box: Box) -> None:
    _ = box.translate
    panel = box.panel
    upgrader = Upgrader.find(box.clock)
    if not (stick := find_stick(box)):
        return
    if not (stick / BUNDLE).is_dir():
        panel.read(message(_("Upgrade"), _("The stick has no upgrade on it.")))
        return
    if not _agrees(box, message(_("Upgrade"), _("It takes minutes."), _("Go on?"))):
        return
    panel.show(message(_("Upgrade"), _("Upgrading"), _("Leave the power and the stick in.")))
    state = "failed"
    if upgrader and upgrader.begin():
        # When all goes well, the installer ends this wait by restarting the daemon.
        with panel.busy():
            while (state := upgrader.state()) == "running":
                box.clock.sleep(1)
                panel.forget_presses()
    reason = _("The box does not know its key.") if state == "refused" else ""
    panel.read(message(_("Upgrade"), describe_upgrade(state, _), reason))
