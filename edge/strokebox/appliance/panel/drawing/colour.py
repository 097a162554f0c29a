"""Drawing on a colour display of 240 pixels or more each way."""

from PIL import Image, ImageDraw

from strokebox.appliance.panel.drawing.lettering import Type, has_letters
from strokebox.appliance.panel.drawing.pictures import cue_picture, draw_disc, head_map, qr_picture
from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.core.phases import Activity
from strokebox.core.sides import BodySide

_GROUND = "#0c1117"
_INK = "#ffffff"
_DIM = "#b4c0cc"
_ACCENT = "#7cc7ff"
# Nothing is green, which would read as an all-clear.
_HEADER = {"plain": "#1f3b57", "caution": "#7a5200", "alert": "#b3151b"}
_HEADLINE_INK = {"plain": _INK, "caution": "#ffd25e", "alert": "#ffb3a8"}
_BADGE = "#e6c8ff"
_FEEDBACK = "#ffb000"

_TITLE = Type(16, 28, bold=True)
_SMALL = Type(13, 22, bold=True)
_OPTION = Type(19, 30, bold=True)
_PATIENT = Type(14, 17, bold=True)
_COUNTDOWN = Type(48, 54, bold=True)
_TYPES = {
    "figure": Type(56, 58, bold=True),
    "headline": Type(23, 27, bold=True),
    "body": Type(18, 22),
    "hint": Type(15, 18),
}
_UNDER_CODE = Type(17, 20, bold=True)
_MARGIN = 8
_GAP = 5
_BAR = 14
_PICTURE = 76
_HEAD = 106
_LARGEST_PICTURE = 136
_QR_CODE = 132  # four pixels a module, up to version 3
_FEWEST_OPTIONS = 3


class ColourRenderer:
    def __init__(self, width: int, height: int) -> None:
        self._width = width
        self._height = height
        self._inner = width - 2 * _MARGIN

    def can_show(self, text: str) -> bool:
        return has_letters(text)

    def fits(self, screen: Screen) -> bool:
        return (
            self._spare_height(screen)
            >= min(len(screen.options), _FEWEST_OPTIONS) * _OPTION.row_height
        )

    def is_shortened(self, screen: Screen) -> bool:
        return (
            _TITLE.width(screen.title) > self._title_width(screen)
            or any(_OPTION.width(option) > self._inner - 16 for option in screen.options)
            or any(_SMALL.width(label) > self._width / 3 - 4 for label in screen.buttons)
        )

    def _title_width(self, screen: Screen) -> float:
        beside = screen.badge if screen.large_corner else f"{screen.badge}{screen.corner}"
        return self._inner - _SMALL.width(beside) - (20 if screen.badge else 6)

    def _top(self, screen: Screen) -> int:
        return _TITLE.row_height + (_PATIENT.row_height + 1 if screen.patient else _GAP)

    def _spare_height(self, screen: Screen) -> int:
        used = self._top(screen) + _SMALL.row_height
        used += _PICTURE if screen.picture else _HEAD if screen.electrodes else 0
        used += _QR_CODE if screen.qr_code else 0
        if screen.bar is not None:
            used += _BAR + _GAP
        for line in screen.lines:
            style = _UNDER_CODE if screen.qr_code else _TYPES[line.style]
            used += len(style.wrap(line.text, self._inner)) * style.row_height + _GAP
        return self._height - used

    def draw(self, screen: Screen) -> Image.Image:
        image = Image.new("RGB", (self._width, self._height), _GROUND)
        draw = ImageDraw.Draw(image)
        self._draw_frame(draw, screen)
        spare = self._spare_height(screen)
        centred = bool(screen.picture or screen.electrodes or screen.qr_code) or any(
            line.style == "figure" for line in screen.lines
        )
        unused = max(0, spare - len(screen.options) * _OPTION.row_height)
        growth = min(unused, _LARGEST_PICTURE - _PICTURE) if screen.picture else 0
        y = self._top(screen) + ((unused - growth) // 2 if centred else 0)
        if screen.picture:
            y += self._draw_cue(image, draw, screen, y, _PICTURE + growth)
        elif screen.electrodes:
            y += self._draw_head(image, draw, screen, y)
        elif screen.qr_code:
            code = qr_picture(screen.qr_code, _QR_CODE)
            image.paste(code, ((self._width - code.width) // 2, y))
            y += _QR_CODE + 2
        for line in screen.lines:
            style = _UNDER_CODE if screen.qr_code else _TYPES[line.style]
            ink = {
                "figure": _FEEDBACK,
                "headline": _HEADLINE_INK[screen.mood],
                "body": _INK,
                "hint": _DIM,
            }[line.style]
            for row in style.wrap(line.text, self._inner):
                style.write(
                    draw,
                    (self._width / 2 if centred else _MARGIN, y),
                    row,
                    ink,
                    "ma" if centred else "la",
                )
                y += style.row_height
            y += _GAP
        for option, selected in screen.visible_options(spare // _OPTION.row_height):
            if selected:
                draw.rounded_rectangle(
                    (4, y, self._width - 5, y + _OPTION.row_height - 2), 5, _ACCENT
                )
            label = _OPTION.shorten(option, self._inner - 16)
            _OPTION.write(draw, (_MARGIN + 6, y + 14), label, _GROUND if selected else _INK, "lm")
            y += _OPTION.row_height
        return image

    def _draw_cue(
        self, image: Image.Image, draw: ImageDraw.ImageDraw, screen: Screen, y: int, size: int
    ) -> int:
        # A picture of the left arm stands on the left.
        side = 1 if Activity.of(screen.picture).side == BodySide.RIGHT else -1
        middle = self._width // 2
        aside = side * 46 if screen.large_corner or screen.feedback is not None else 0
        ink = _HEADLINE_INK["alert"] if screen.mood == "alert" else _ACCENT
        image.paste(ink, (middle + aside - size // 2, y), cue_picture(screen.picture, size))
        centre = (middle - side * 70, y + size / 2)
        if screen.feedback is None:
            number_ink = _FEEDBACK if screen.is_count else _INK
            _COUNTDOWN.write(draw, centre, screen.large_corner, number_ink, "mm")
        else:
            radius = min(44, size // 2 - 1)
            draw_disc(draw, centre, radius, screen.feedback, _FEEDBACK)
        return size

    def _draw_head(
        self, image: Image.Image, draw: ImageDraw.ImageDraw, screen: Screen, y: int
    ) -> int:
        middle = self._width // 2
        for mask, ink in zip(
            head_map(screen.electrodes, _HEAD), (_DIM, _ACCENT, "#ffb000"), strict=True
        ):
            image.paste(ink, (middle - _HEAD // 2, y), mask)
        for side, name in zip((-1, 1), screen.side_names, strict=True):
            _SMALL.write(draw, (middle + side * (_HEAD / 2 + 26), y + _HEAD / 2), name, _DIM, "mm")
        return _HEAD

    def _draw_frame(self, draw: ImageDraw.ImageDraw, screen: Screen) -> None:
        width = self._width
        middle = _TITLE.row_height / 2
        draw.rectangle((0, 0, width, _TITLE.row_height - 1), _HEADER[screen.mood])
        _TITLE.write(
            draw,
            (_MARGIN, middle),
            _TITLE.shorten(screen.title, self._title_width(screen)),
            _INK,
            "lm",
        )
        name = _PATIENT.shorten(screen.patient, self._inner)
        _PATIENT.write(draw, (_MARGIN, _TITLE.row_height), name, _ACCENT)
        right: float = width - _MARGIN
        if screen.corner and not screen.large_corner:
            _SMALL.write(draw, (right, middle), screen.corner, _INK, "rm")
            right -= _SMALL.width(screen.corner) + 6
        if screen.badge:
            draw.rounded_rectangle(
                (right - _SMALL.width(screen.badge) - 8, 5, right, 22), 4, _BADGE
            )
            _SMALL.write(draw, (right - 4, middle), screen.badge, _GROUND, "rm")
        top = self._height - _SMALL.row_height
        for place, label in enumerate(screen.buttons):
            if label:
                draw.rectangle(
                    (place * width // 3 + 1, top, (place + 1) * width // 3 - 2, self._height),
                    "#28323d",
                )
                _SMALL.write(draw, ((place + 0.5) * width / 3, top + 11), label, _INK, "mm")
        if screen.bar is not None:
            edges = (top - _GAP - _BAR, top - _GAP)
            draw.rectangle(
                (_MARGIN, edges[0], _MARGIN + self._inner * screen.bar, edges[1]), _ACCENT
            )
            draw.rectangle((_MARGIN, edges[0], width - _MARGIN, edges[1]), outline=_DIM)
