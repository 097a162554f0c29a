"""A list of facts to fill in, in which an answer leads straight on to the next question."""

from collections.abc import Callable
from dataclasses import dataclass

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Screen


@dataclass(frozen=True)
class Row:
    words: str
    is_blank: bool
    ask: Callable[[], bool]  # returns whether it was answered
    follows: bool = True  # while it is blank, it is asked as soon as the row above has been filled


def fill_in(box: Box, title: str, list_rows: Callable[[], list[Row]]) -> None:
    """Begin with the first question if all is blank, and otherwise with the list."""
    rows = list_rows()
    place: int | None = 0
    is_running = all(row.is_blank for row in rows)
    while True:
        if not is_running:
            place = box.panel.choose(Screen(title=title), [row.words for row in rows], place)
        if place is None:
            return
        has_filled = rows[place].ask() and rows[place].is_blank
        rows = list_rows()
        is_running = False
        if has_filled and place + 1 < len(rows):
            place += 1
            is_running = rows[place].is_blank and rows[place].follows
