"""Backing up, testing and upgrading the box from its buttons."""

from pathlib import Path

from strokebox.appliance.backups import make_backup, name_on_stick
from strokebox.appliance.diagnosis import Diagnosis
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.upkeep.self_test import SelfTest
from strokebox.appliance.panel.waiting import show_while
from strokebox.appliance.self_test_file import FILE_NAME, save_self_test
from strokebox.appliance.upgrading import BUNDLE, Upgrader
from strokebox.reporting.language import retell
from strokebox.reporting.wording import Translate
from strokebox.store.database import Database
from strokebox.sync.stick_place import is_stick


def maintenance_menu(box: Box, database: Database) -> None:
    _ = box.translate
    actions = {_("Back up"): _back_up, _("Self-test"): _self_test, _("Upgrade"): _upgrade}
    place = box.panel.choose(Screen(title=_("Upkeep")), list(actions))
    if place is not None:
        list(actions.values())[place](box, database)


def find_stick(box: Box) -> Path | None:
    """If there is none, say so."""
    _, folder = box.translate, Path(box.config.sync.stick)
    if is_stick(folder, box.config.sync.stick):
        return folder
    box.panel.read(message(_("USB stick"), _("No stick found"), _("Plug it in, and try again.")))
    return None


def _agrees(box: Box, question: Screen) -> bool:
    _ = box.translate
    return box.panel.choose(question, [_("No"), _("Yes")]) == 1


def _back_up(box: Box, database: Database) -> None:
    _, settings = box.translate, box.config.backup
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
    box.panel.read(
        message(_("USB stick"), _("Backup verified"), _("You may remove it"), mood="plain")
    )


def _self_test(box: Box, _database: Database) -> None:
    _, stick = box.translate, box.config.sync.stick
    test = SelfTest(box.panel, box.home, box.clock, _, box.connect)
    found = list(test.run())
    has_stick = is_stick(Path(stick), stick)
    for folder in (box.home.path, Path(stick)) if has_stick else (box.home.path,):
        save_self_test(folder / FILE_NAME, box.config, box.clock, found, test.levels_uv)
    failed, warned = (
        [one for one in found if one.status == status] for status in ("failed", "warning")
    )
    box.panel.read(
        message(
            _("Self-test"),
            _("Faults: {count}").format(count=len(failed)),
            _("Warnings: {count}").format(count=len(warned)),
            _("Saved on the stick") if has_stick else "",
            mood="alert" if failed else "plain",
        ),
        *(
            Screen(title=title, lines=(Line(_describe(one, _)),), mood="caution")
            for title, listed in ((_("Fault"), failed), (_("Warning"), warned))
            for one in listed
        ),
    )


def _describe(diagnosis: Diagnosis, _: Translate) -> str:
    return f"{name_check(diagnosis.check, _)}: {retell(diagnosis.message, _)}"


def name_check(check: str, _: Translate) -> str:
    return {
        "alpha": _("alpha"),
        "backups": _("backups"),
        "blinks": _("blinks"),
        "buttons": _("buttons"),
        "buzzer": _("buzzer"),
        "clock": _("clock"),
        "configuration": _("configuration"),
        "database": _("database"),
        "disk": _("disk"),
        "display": _("display"),
        "headset": _("headset"),
        "light": _("light"),
        "models": _("models"),
        "pins": _("pins"),
        "power": _("power"),
        "radio": _("radio"),
        "self-test": _("self-test"),
        "sides": _("sides"),
        "speaker": _("speaker"),
        "test signal": _("test signal"),
        "uploads": _("uploads"),
    }[check]


def describe_upgrade(state: str, _: Translate) -> str:
    said = {"running": _("Upgrading"), "installed": _("Upgrade done")}
    return said.get(state, _("Upgrade failed"))


def _upgrade(box: Box, _database: Database) -> None:
    _, panel, upgrader = box.translate, box.panel, Upgrader.find(box.clock)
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
