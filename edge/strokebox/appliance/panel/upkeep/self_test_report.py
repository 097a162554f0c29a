"""Running the self-test from the menu, and reading what it found."""

from pathlib import Path

from strokebox.appliance.diagnosis import Diagnosis
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.drawing.session_screens import message
from strokebox.appliance.panel.upkeep.self_test import SelfTest
from strokebox.appliance.self_test_file import FILE_NAME, save_self_test
from strokebox.reporting.language import retell
from strokebox.reporting.wording import Translate
from strokebox.sync.stick_place import is_stick


def run_self_test(box: Box) -> None:
    _ = box.translate
    stick = box.config.sync.stick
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
