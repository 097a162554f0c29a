"""Drawing on the small displays: a 128 x 64 OLED, and 20 x 4 characters."""

import unicodedata

from PIL import Image, ImageDraw

from strokebox.appliance.panel.drawing.lettering import Type, has_letters
from strokebox.appliance.panel.drawing.pictures import cue_picture, draw_disc, head_map
from strokebox.appliance.panel.drawing.screen import Screen, shorten, wrap

_WIDTH = 128
_HEIGHT = 64
_PLAIN = Type(11, 12, crisp=True)
_BOLD = Type(11, 12, bold=True, crisp=True)
_STYLES = {"figure": Type(24, 12, bold=True, crisp=True), "headline": _BOLD}
_TOP = 14
_BODY_ROWS = 4
_FIGURE = 46
COLUMNS = 20
ROWS = 4
_CELL = (14, 26)


class MonoRenderer:
    def can_show(self, text: str) -> bool:
        return has_letters(text)

    def _rows(self, screen: Screen) -> list[tuple[str, Type]]:
        width = _WIDTH - (_FIGURE + 2 if screen.picture or screen.electrodes else 0)
        rows = [
            (row, style)
            for line in screen.small_lines
            for style in [_STYLES.get(line.style, _PLAIN)]
            # A figure is two rows high.
            for row in (*style.wrap(line.text, width), *[""] * (line.style == "figure"))
        ]
        has_room = screen.is_count and len(rows) == 1
        return [*rows, (screen.corner, _STYLES["figure"]), ("", _PLAIN)] if has_room else rows

    def fits(self, screen: Screen) -> bool:
        return not (screen.picture and screen.options) and (
            len(self._rows(screen)) + (screen.bar is not None) + bool(screen.options) <= _BODY_ROWS
        )

    def is_shortened(self, screen: Screen) -> bool:
        return _BOLD.width(
            f"{screen.badge or screen.patient or screen.title} {screen.corner}"
        ) > _WIDTH - 4 or any(_PLAIN.width(option) > _WIDTH - 4 for option in screen.options)

    def draw(self, screen: Screen) -> Image.Image:
        image = Image.new("1", (_WIDTH, _HEIGHT))
        draw = ImageDraw.Draw(image)
        alert = screen.mood == "alert"
        draw.rectangle((0, 0 if alert else _TOP - 2, _WIDTH, _TOP - 2), 1)
        title = _BOLD.shorten(screen.small_heading, _WIDTH - 4 - _BOLD.width(f" {screen.corner}"))
        draw.text((1, -1), title, int(not alert), _BOLD.font)
        draw.text((_WIDTH - 1, -1), screen.corner, int(not alert), _BOLD.font, "ra")
        masks = head_map(screen.electrodes, _FIGURE) if screen.electrodes else ()
        if screen.feedback is not None:
            draw_disc(
                draw, (_FIGURE / 2, _TOP + 2 + _FIGURE / 2), _FIGURE / 2 - 1, screen.feedback, 1
            )
        elif screen.picture:
            masks = (cue_picture(screen.picture, _FIGURE),)
        for mask in masks:
            image.paste(1, (0, _TOP + 2), mask.point(lambda level: 255 if level > 100 else 0, "1"))
        left = _FIGURE + 2 if screen.picture or screen.electrodes else 0
        rows = self._rows(screen)
        for number, (row, style) in enumerate(rows):
            lift = (style.pixels - _PLAIN.pixels) // 4
            draw.text((left, _TOP + number * style.row_height - lift), row, 1, style.font)
        for number, (option, selected) in enumerate(
            screen.visible_options(_BODY_ROWS - len(rows)), len(rows)
        ):
            y = _TOP + number * _PLAIN.row_height
            if selected:
                draw.rectangle((0, y + 1, _WIDTH, y + _PLAIN.row_height + 1), 1)
            draw.text((2, y), _PLAIN.shorten(option, _WIDTH - 4), int(not selected), _PLAIN.font)
        if screen.bar is not None:
            draw.rectangle((left, _HEIGHT - 8, _WIDTH - 1, _HEIGHT - 1), outline=1)
            draw.rectangle(
                (left, _HEIGHT - 8, left + (_WIDTH - 1 - left) * screen.bar, _HEIGHT - 1), 1
            )
        return image


def _ascii(text: str) -> str:
    """Reduce a text to the letters that the display has.

    The controller's own font has no accents, and other glyphs for a backslash and a tilde.
    """
    bare = (
        letter
        for letter in unicodedata.normalize("NFKD", text)
        if not unicodedata.combining(letter)
    )
    return "".join(letter if " " <= letter <= "}" and letter != "\\" else "?" for letter in bare)


class CharacterRenderer:
    def can_show(self, text: str) -> bool:
        return _ascii(text).count("?") == text.count("?")

    def _body(self, screen: Screen) -> list[str]:
        return [
            row
            for line in screen.small_lines
            for row in wrap(_ascii(line.text), lambda row: len(row) <= COLUMNS)
        ]

    def fits(self, screen: Screen) -> bool:
        has_gauge = screen.bar is not None or screen.feedback is not None
        return len(self._body(screen)) + has_gauge + bool(screen.options) < ROWS

    def is_shortened(self, screen: Screen) -> bool:
        heading = f"{screen.badge or screen.patient or screen.title} {screen.corner}".strip()
        return len(heading) > COLUMNS or any(len(option) >= COLUMNS for option in screen.options)

    def rows(self, screen: Screen) -> list[str]:
        corner = f" {screen.corner}" if screen.corner else ""
        title = shorten(_ascii(screen.small_heading), lambda text: len(text + corner) <= COLUMNS)
        rows = [title.ljust(COLUMNS - len(corner)) + corner, *self._body(screen)]
        for option, selected in screen.visible_options(ROWS - len(rows)):
            rows.append(
                (">" if selected else " ")
                + shorten(_ascii(option), lambda text: len(text) < COLUMNS)
            )
        rows = (rows + [""] * ROWS)[:ROWS]
        if screen.bar is not None:
            rows[-1] = f"[{'#' * round(screen.bar * (COLUMNS - 2)):{COLUMNS - 2}}]"
        elif screen.feedback is not None:
            rings = round(screen.feedback * (COLUMNS // 2 - 1))
            rows[-1] = f"{'(' * rings}**{')' * rings}".center(COLUMNS)
        return [row.ljust(COLUMNS) for row in rows]

    def draw(self, screen: Screen) -> Image.Image:
        """Draw a likeness of the display, for the phone's mirror."""
        image = Image.new("RGB", (_CELL[0] * (COLUMNS + 1), _CELL[1] * ROWS + 12), "#16309c")
        draw = ImageDraw.Draw(image)
        font = Type(17, _CELL[1]).font
        for row, text in enumerate(self.rows(screen)):
            for column, letter in enumerate(text):
                draw.text(
                    (_CELL[0] * (column + 1), _CELL[1] * (row + 1)), letter, "white", font, "ms"
                )
        return image
