"""What is on the LCD, apart from how any one display draws it."""

import typing
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from PIL import Image

Mood = Literal["plain", "caution", "alert"]


@dataclass(frozen=True)
class Line:
    """A sentence that stays on one page. A hint is left out where there is no room for it.

    A figure is a number in the largest type, which the next line names.
    """

    text: str
    style: Literal["figure", "headline", "body", "hint"] = "body"


@dataclass(frozen=True, kw_only=True)
class Screen:
    title: str
    patient: str = ""  # whom it is about
    corner: str = ""  # a countdown or a page number
    is_count: bool = False  # the corner is of repetitions, and must not look like a countdown
    lines: tuple[Line, ...] = ()
    options: tuple[str, ...] = ()
    selected: int | None = 0  # None until a first press of Next
    picture: str = ""  # a phase's name, or another of `pictures.py`
    qr_code: str = ""  # its text; only a colour display has the pixels for it
    electrodes: tuple[tuple[str, bool], ...] = ()  # each site, and whether it is good
    side_names: tuple[str, str] = ("", "")  # beside the head map
    bar: float | None = None  # the time that has passed
    feedback: float | None = None  # how well they are doing, drawn so as not to look like time
    buttons: tuple[str, str, str] = ("", "", "")  # back, next, OK
    mood: Mood = "plain"
    badge: str = ""  # marks an emulated signal; a small display shows it in place of the title

    def without_hints(self) -> "Screen":
        return replace(self, lines=tuple(line for line in self.lines if line.style != "hint"))

    @property
    def large_corner(self) -> str:
        """A number that stands beside the picture. A page number never does."""
        return self.corner if self.picture and self.corner.isdigit() else ""

    @property
    def small_heading(self) -> str:
        """A small display has one row for all three, and the title matters least."""
        return " ".join(filter(None, [self.badge, self.patient])) or self.title

    @property
    def small_lines(self) -> tuple[Line, ...]:
        """A title that lost its row comes back as a line, if nothing else says what is asked."""
        return self.lines or ((Line(self.title),) if self.patient and self.title else ())

    def visible_options(self, rows: int) -> list[tuple[str, bool]]:
        first = min(max(0, (self.selected or 0) - rows // 2), max(0, len(self.options) - rows))
        return [(text, row == self.selected) for row, text in enumerate(self.options)][
            first : first + rows
        ]

    @property
    def chosen(self) -> str:
        return self.options[self.selected] if self.options and self.selected is not None else ""

    def aloud_after(self, last: "Screen") -> str:
        """Return what to say aloud when this screen follows `last`.

        Moving through a list says only the option.
        """
        is_same = (self.title, self.lines) == (last.title, last.lines)
        lines = () if is_same else self.lines or (Line(self.title),)
        return " ".join(
            line.text if line.style == "figure" or line.text[-1] in ".?!" else f"{line.text}."
            for line in (*lines, Line(self.chosen))
            if line.text
        )

    def as_text(self) -> str:
        chosen = [f"> {self.chosen}"] if self.chosen else []
        parts = [
            self.badge,
            self.patient,
            self.title,
            self.corner,
            *(line.text for line in self.lines),
            *chosen,
        ]
        return "\n".join(filter(None, parts))


class Renderer(typing.Protocol):
    def fits(self, screen: Screen) -> bool: ...

    def is_shortened(self, screen: Screen) -> bool:
        """Whether a title, an option or a button's label would be cut."""

    def can_show(self, text: str) -> bool:
        """Whether it has every letter."""

    def draw(self, screen: Screen) -> Image.Image: ...


def paginate(screen: Screen, renderer: Renderer) -> list[Screen]:
    """Spread the lines over as many pages as this display needs."""
    if renderer.fits(screen):
        return [screen]
    screen = screen.without_hints()

    def fits(*lines: Line) -> bool:
        return renderer.fits(replace(screen, lines=lines))

    pages: list[tuple[Line, ...]] = [()]
    for line in screen.lines:
        for part in [line] if fits(line) else _split(line, fits):
            if pages[-1] and not fits(*pages[-1], part):
                pages.append(())
            pages[-1] += (part,)
    if len(pages) == 1:
        return [screen]
    return [
        replace(screen, lines=lines, corner=f"{number}/{len(pages)}")
        for number, lines in enumerate(pages, 1)
    ]


def _split(line: Line, fits: Callable[[Line], bool]) -> list[Line]:
    """Split a line into parts that each fit.

    Only text from outside, such as an error that holds a path, is longer than a page.
    """
    return [
        replace(line, text=text)
        for text in wrap(line.text, lambda text: fits(replace(line, text=text)))
    ]


def wrap(text: str, fits: Callable[[str], bool]) -> list[str]:
    """Break at spaces, and inside a word only if it is too long by itself."""
    rows: list[str] = []
    for word in text.split():
        if rows and fits(f"{rows[-1]} {word}"):
            rows[-1] += f" {word}"
            continue
        rest = word
        while len(rest) > 1 and not fits(rest):
            length = next(length for length in range(1, len(rest)) if not fits(rest[: length + 1]))
            rows.append(rest[:length])
            rest = rest[length:]
        rows.append(rest)
    return rows


def shorten(text: str, fits: Callable[[str], bool]) -> str:
    """Cut from the middle, as identifiers tend to differ at their ends."""
    for kept in range(len(text), 0, -1):
        candidate = (
            text
            if kept == len(text)
            else f"{text[: kept // 2]}..{text[len(text) - (kept + 1) // 2 :]}"
        )
        if fits(candidate):
            return candidate
    return ""
