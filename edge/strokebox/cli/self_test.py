"""`doctor --self-test`: the panel's test, echoed in the terminal in case the display is dark."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from strokebox.acquisition.headsets.discovery import open_headset
from strokebox.appliance.diagnosis import Diagnosis
from strokebox.appliance.doctor import is_daemon_running
from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.appliance.panel.hardware.controls import Controls
from strokebox.appliance.panel.hardware.display import Display, open_device, renderer_for
from strokebox.appliance.panel.panel import Panel
from strokebox.appliance.panel.upkeep.self_test import SelfTest
from strokebox.appliance.self_test_file import FILE_NAME, save_self_test
from strokebox.cli.output import complain
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError
from strokebox.reporting.language import translator
from strokebox.site.home import Home


class _EchoingPanel(Panel):
    _echoed = ""

    def show(self, screen: Screen) -> None:
        words = replace(screen, title="", corner="").as_text().replace("\n", "  ")
        if words != self._echoed:
            self._echoed = words
            complain(f"... {words}")
        super().show(screen)


def self_test(home: Home, clock: Clock, out: Path | None) -> Iterator[Diagnosis]:
    if is_daemon_running(home):
        raise DeviceError(
            "The daemon has the display and the pins. Choose Upkeep, then Self-test, on the box; "
            "or first run: sudo systemctl stop strokebox"
        )
    config = home.config()
    found = []
    _ = translator(config.language)
    with ExitStack() as parts:
        display = Display(renderer_for(config.display), partial(open_device, config.display), clock)
        panel = _EchoingPanel(parts.enter_context(closing(display)), _, lambda: None)
        panel.show(Screen(title=_("Self-test")))
        try:
            panel.controls = parts.enter_context(closing(Controls(config.pins, panel.press, clock)))
        except DeviceError as error:
            found.append(Diagnosis("pins", "failed", str(error)))
            yield found[-1]
        test = SelfTest(panel, home, clock, _, lambda _: open_headset(config.headset, clock))
        for diagnosis in test.run():
            found.append(diagnosis)
            yield diagnosis
    path = out or home.path / FILE_NAME
    save_self_test(path, config, clock, found, test.levels_uv)
    complain(f"{path} holds these results and no patient data. Send it to us with any question.")
