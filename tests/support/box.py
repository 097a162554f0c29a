"""A box in simulated time, and a person at its buttons."""

from contextlib import closing
from dataclasses import replace

import pytest

from strokebox.appliance.pairing import Pairing
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.hardware.display import Display, renderer_for
from strokebox.appliance.panel.loop import WorkLoop
from strokebox.appliance.panel.panel import Interruption, Panel
from strokebox.reporting.language import translator
from strokebox.site.config import Config
from support.headsets import person_wired

_PATIENCE = 15_000  # turns of the loop; a 20 minute programme takes 12,000
NO_SIGNS = [*[">No"] * 6, ">Record EEG"]
BEGIN = ("[_]", Button.NEXT)


def digit(value):
    return turn(value + 1 if value < 5 else value - 10)


def turn(steps):
    """Turn a dial up or down, and take what it then shows."""
    return [*[("[", Button.NEXT if steps > 0 else Button.BACK)] * abs(steps), "["]


def dial(tens_from_usual, last_digit):
    """Enter a number whose last digit is dialled by itself, the shorter way round."""
    return [BEGIN, *turn(tens_from_usual), *digit(last_digit)]


class OperatedPanel(Panel):
    """Follows a script. "words" waits for them and presses OK, ("words", action) does that
    instead, and ">option" moves to the option and chooses it. The words are given in English.
    """

    def __init__(self, config, clock, script):
        self.translate = translator(config.language)
        super().__init__(
            Display(renderer_for(config.display), None, clock), self.translate, lambda: None
        )
        self.presses = []  # the screen on which each was made
        self.script, self.seen, self.heard, self._waited = list(script), [], [], 0

    def show(self, screen):
        screen = replace(screen, patient=self.patient)
        if screen != self.screen and screen not in self.seen[-1:]:
            self.seen.append(screen)
        super().show(screen)

    def sound(self, name):
        super().sound(name)
        self.heard.append(name)

    def forget_presses(self):
        """The script never presses ahead."""

    def wait(self, timeout_s=1):
        if button := self._next_press(timeout_s):
            self.presses.append(self.screen)
        return button

    def _next_press(self, timeout_s):
        if not self.script:
            raise Interruption
        self._waited += 1
        if self._waited > _PATIENCE:  # not an assert, which the work loop would catch
            pytest.fail(f"{self.script[0]} never came: {self.screen.as_text()}")
        words, action = (
            self.script[0] if isinstance(self.script[0], tuple) else (self.script[0], Button.OK)
        )
        wanted, screen = words and self.translate(words.removeprefix(">")), self.screen
        if words.startswith(">"):
            if not any(option.startswith(wanted) for option in screen.options):
                return self._read_on(timeout_s)
            if screen.selected is None or not screen.options[screen.selected].startswith(wanted):
                return Button.NEXT
        elif wanted not in screen.as_text():
            return self._read_on(timeout_s)
        self.script.pop(0)
        self._waited = 0
        return action() if callable(action) else action

    def _read_on(self, timeout_s):
        return Button.OK if timeout_s and not self.screen.options else None

    def words(self):
        return "\n".join(screen.as_text() for screen in self.seen)


def make_box(home, clock, script=(), config=None, connect=None):
    config = config or Config()
    return Box(
        home=home,
        config=config,
        clock=clock,
        panel=OperatedPanel(config, clock, script),
        pairing=Pairing(clock, 3600),
        connect=connect or (lambda protocol: person_wired(protocol, clock)[0]),
        upload_soon=lambda: None,
        find_address=lambda: "192.168.100.100:8080",
    )


def operate(box):
    with closing(WorkLoop(box)) as loop:
        powered_off = loop.run()
    assert box.panel.script == []
    return powered_off
