"""Showing a first boot's installation on the display. `systemd/first-boot.sh` runs this."""

import sys
from collections.abc import Callable
from contextlib import closing
from functools import cache, partial
from pathlib import Path

from strokebox.appliance.panel.drawing.screen import Line, Screen, paginate
from strokebox.appliance.panel.hardware.display import Display, open_device, renderer_for
from strokebox.appliance.settings.boot_file import find_boot_file, preview
from strokebox.core.clock import Clock
from strokebox.reporting.language import translator
from strokebox.reporting.wording import Translate
from strokebox.site.config import Config

# How far along each of the installer's stages begins, from their times in the virtual machine.
_STAGES = {"checking": 0.05, "packages": 0.1, "program": 0.3, "compiling": 0.6, "service": 0.95}


def progress_screen(stage: str, minutes: int, _: Translate) -> Screen:
    if stage == "failed":
        lines = (Line(_("Installing failed"), "headline"), Line(_("Prepare the card again.")))
        return Screen(title="Strokebox", lines=lines, mood="alert")
    return Screen(
        title="Strokebox",
        corner=_("{count} min").format(count=minutes),
        lines=(
            Line(_("Installing"), "headline"),
            Line(_("Leave the power on.")),
            Line(_("Any sudden sign: refer now."), "hint"),
        ),
        bar=_STAGES.get(stage, 0.0),
    )


def follow(display: Display, read_stage: Callable[[], str], _: Translate) -> None:
    """Return when the daemon is about to need the display. The log says what was drawn."""
    began_s = display.clock.monotonic()
    logged = ""

    @cache  # the installer needs the processor
    def page(stage: str, minutes: int) -> Screen:
        return paginate(progress_screen(stage, minutes, _), display.renderer)[0]

    while (stage := read_stage()) != "starting":
        minutes = int((display.clock.monotonic() - began_s) / 60)
        display.show(page(stage, minutes))
        if stage != logged and not display.failure:
            sys.stderr.write(f"strokebox: on the display: {(logged := stage)}\n")
        display.clock.sleep(1)


def main(stages: Path) -> None:
    found = find_boot_file()
    config = preview(Config(), found[1].changes) if found else Config()
    device = partial(open_device, config.display)
    with closing(Display(renderer_for(config.display), device, Clock())) as display:
        follow(display, lambda: stages.read_text().split()[-1], translator(config.language))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
