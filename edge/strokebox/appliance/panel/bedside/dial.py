"""Entering a number on three buttons, in few presses.

Next begins it at a usual value. From then on Next is plus and Back is minus. No number is on show
until the user has dialled it, so pressing OK over and over stores nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Line, Screen
from strokebox.appliance.panel.hardware.controls import Button

_DIGITS = tuple("0123456789")


@dataclass(frozen=True)
class Dial:
    box: Box
    title: str
    question: str

    def turn(
        self, values: Sequence[str], start: int, pattern: str = "{}", *, is_begun: bool = False
    ) -> int | None:
        """Return the chosen place, or None. On an empty value OK cancels, as does passing below."""
        _ = self.box.translate
        panel = self.box.panel
        place = start if is_begun else None
        while place is None or place >= 0:
            value = "" if place is None else values[place]
            if place is None:
                hint = _("Press Next to begin")
                buttons = (_("Back"), _("Next"), "")
            else:
                hint = _("Back: -  Next: +")
                buttons = ("-", "+", _("OK") if value else _("Cancel"))
            shown = Line(pattern.format(f"[{value or '_'}]"), "headline")
            lines = (Line(self.question), shown, Line(hint, "hint"))
            panel.show(Screen(title=self.title, lines=lines, buttons=buttons))
            with panel.asking():
                button = panel.wait()
            if button == Button.NEXT:
                place = start if place is None else min(place + 1, len(values) - 1)
            elif button == Button.BACK:
                place = -1 if place is None else place - 1
            elif button and place is not None:
                return place if value else None
        return None

    def whole(self, values: range, usual: int, pattern: str) -> str | None:
        """Dial a number that is seldom far from `usual`. One step below that, it is empty again."""
        start = values.index(usual)
        texts = [*map(str, values[:start]), "", *map(str, values[start:])]
        place = self.turn(texts, start + 1, pattern)
        return None if place is None else texts[place]

    def digit(self, pattern: str) -> str | None:
        """Dial one digit. From the empty place, minus gives 9, 8, 7 and plus gives 0, 1, 2."""
        digits = [*_DIGITS, "", *_DIGITS]
        place = self.turn(digits, len(_DIGITS), pattern, is_begun=True)
        return None if place is None else digits[place]

    def tens_then_digit(self, tens: range, usual: int, pattern: str) -> str | None:
        """Dial all but the last digit, and then that. `pattern` is like `{}.{} mmol/L`."""
        place = self.turn(list(map(str, tens)), tens.index(usual), pattern.format("{}", "_"))
        if place is None:
            return None
        last = self.digit(pattern.format(tens[place], "{}"))
        return None if last is None else pattern.format(tens[place], last).split()[0]
