"""The cue pictures and the head map, drawn on a grid of 100 by 100."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from PIL import Image, ImageDraw, ImageOps

from strokebox.core.phases import Activity, is_own_movement
from strokebox.core.sides import BodySide
from strokebox.core.sites import POSITIONS

_SCALE = 4  # drawn large and then reduced, as Pillow does not smooth its lines
Point = tuple[float, float]


class _Pen:
    def __init__(self) -> None:
        self.image = Image.new("L", (100 * _SCALE, 100 * _SCALE))
        self._draw = ImageDraw.Draw(self.image)

    def dot(self, centre: Point, radius: float, ink: int = 255) -> None:
        x, y = centre
        self._draw.ellipse(
            [edge * _SCALE for edge in (x - radius, y - radius, x + radius, y + radius)], ink
        )

    def line(self, points: Sequence[Point], width: float = 6, ink: int = 255) -> None:
        self._draw.line([(x * _SCALE, y * _SCALE) for x, y in points], ink, round(width * _SCALE))
        for point in points:
            self.dot(point, width / 2, ink)

    def arrow(self, points: Sequence[Point], width: float = 4, barb: float = 9) -> None:
        (x, y) = points[-1]
        (from_x, from_y) = points[-2]
        back = math.atan2(from_y - y, from_x - x)
        barbs = [
            (x + barb * math.cos(back + turn), y + barb * math.sin(back + turn))
            for turn in (-0.6, 0.6)
        ]
        self.line(points, width)
        self.line([barbs[0], (x, y), barbs[1]], width)


def _lid(bulge: float, middle: float) -> list[Point]:
    return [
        (50 + 44 * step / 10, middle + bulge * (1 - (step / 10) ** 2)) for step in range(-10, 11)
    ]


def _eye_open(pen: _Pen) -> None:
    pen.line(_lid(-26, 50) + _lid(26, 50)[::-1])
    pen.dot((50, 50), 14)


def _eye_closed(pen: _Pen) -> None:
    lid = _lid(22, 36)
    pen.line(lid)
    for x, y in lid[2::4]:
        pen.line([(x, y), (x + (x - 50) / 5, y + 15)], 5)


def _hand(pen: _Pen) -> None:
    for x, top in ((48, 20), (59, 13), (70, 18), (81, 30)):
        pen.line([(x, top), (x - (x - 64) / 8, 66)], 9)
    pen.dot((64, 70), 20)
    pen.line([(52, 78), (31, 55)], 10)


def _imagine(pen: _Pen) -> None:
    _hand(pen)
    for centre, radius in (((7, 38), 3), ((14, 26), 4.5), ((26, 14), 7)):
        pen.dot(centre, radius)


def _grasp(pen: _Pen) -> None:
    pen.dot((50, 60), 25)
    for x in (31, 44, 57, 70):
        pen.line([(x, 32), (x, 56)], 11.5)
    pen.line([(24, 62), (54, 62)], 15, ink=0)
    pen.line([(22, 62), (54, 62)], 10)
    pen.line([(50, 80), (50, 88)], 22)


def _body(pen: _Pen) -> None:
    pen.dot((30, 16), 11)
    pen.line([(30, 40), (30, 88)], 18)


def _elbow(pen: _Pen) -> None:
    _body(pen)
    pen.line([(36, 37), (50, 68), (80, 68)], 8, ink=110)
    pen.line([(36, 37), (50, 68), (62, 38)], 8)
    pen.arrow([(92, 60), (89, 46), (77, 34)])


def _shoulder(pen: _Pen) -> None:
    _body(pen)
    pen.line([(38, 38), (56, 86)], 8, ink=110)
    pen.line([(36, 38), (86, 22)], 8)
    pen.arrow([(72, 80), (85, 63), (89, 40)])


def _cross(pen: _Pen) -> None:
    pen.line([(26, 50), (74, 50)], 8)
    pen.line([(50, 26), (50, 74)], 8)


def _pause(pen: _Pen) -> None:
    for x in (37, 63):
        pen.line([(x, 26), (x, 74)], 14)


def _arc(centre: Point, radius: float, first_deg: int, last_deg: int) -> list[Point]:
    angles = (math.radians(degrees) for degrees in range(first_deg, last_deg + 1, 10))
    return [(centre[0] + radius * math.cos(at), centre[1] + radius * math.sin(at)) for at in angles]


def _telephone(pen: _Pen) -> None:
    pen.line(_arc((76, 24), 56, 90, 180), 15)
    pen.line([(22, 18), (32, 30)], 22)
    pen.line([(70, 68), (82, 78)], 22)
    for radius in (18, 34):
        pen.line(_arc((54, 46), radius, 270, 360), 5)


def _drooping_face(pen: _Pen) -> None:
    pen.line(_arc((50, 50), 43, 0, 360), 5)
    pen.dot((35, 38), 5)
    pen.line([(59, 40), (71, 44)], 5)
    pen.line([(30, 62), (42, 68), (54, 68), (63, 72), (69, 79)], 5)


def _speech(pen: _Pen) -> None:
    pen.line([(10, 16), (90, 16), (90, 68), (46, 68), (26, 88), (28, 68), (10, 68), (10, 16)], 5)
    pen.line([(24 + 6.5 * step, 42 + (-9, 9)[step % 2]) for step in range(9)], 5)


def _falling(pen: _Pen) -> None:
    pen.dot((72, 18), 10)
    pen.line([(62, 34), (46, 60), (40, 88)], 9)
    pen.line([(46, 60), (16, 68)], 9)
    pen.line([(34, 20), (62, 34), (86, 54)], 7)
    pen.line([(12, 95), (88, 95)], 3)


def _bell(pen: _Pen) -> None:
    pen.dot((50, 40), 23)
    pen.line([(50, 44), (50, 52)], 46)
    pen.line([(20, 72), (30, 56), (70, 56), (80, 72), (20, 72)], 9)
    pen.line([(30, 65), (70, 65)], 12)
    pen.dot((50, 86), 7)
    for first_deg in (180, 320):
        pen.line(_arc((50, 42), 42, first_deg, first_deg + 40), 4)


def _pressing(pen: _Pen) -> None:
    pen.arrow([(50, 8), (50, 46)], 9, 20)
    pen.line([(30, 70), (70, 70)], 22)
    pen.line([(14, 84), (86, 84)], 12, ink=0)
    pen.line([(14, 87), (86, 87)], 10)


# Each is drawn for the right side, and mirrored for the left.
_PICTURES: dict[str, Callable[[_Pen], None]] = {
    "eyes_open": _eye_open,
    "eyes_closed": _eye_closed,
    "rest": _cross,
    "pause": _pause,
    "imagine": _imagine,
    "grasp": _grasp,
    "elbow": _elbow,
    "shoulder": _shoulder,
    "call": _telephone,
    "face": _drooping_face,
    "arm": _shoulder,
    "speech": _speech,
    "balance": _falling,
    "eyes": _eye_open,
    "wake": _bell,
    "press": _pressing,
    "think": lambda pen: pen.arrow([(12, 50), (88, 50)], 12, 36),
    "think_forward": lambda pen: pen.arrow([(50, 88), (50, 12)], 12, 36),
    "think_backward": lambda pen: pen.arrow([(50, 12), (50, 88)], 12, 36),
}


@lru_cache(maxsize=32)
def cue_picture(phase: str, pixels: int) -> Image.Image:
    """Return a mask."""
    pen = _Pen()
    action, side = Activity.of(phase)
    # A movement that we have no drawing of gets an arrow towards its arm.
    _PICTURES["think" if is_own_movement(phase) else action](pen)
    image = pen.image.resize((pixels, pixels), Image.Resampling.LANCZOS)
    return ImageOps.mirror(image) if side == BodySide.LEFT else image


@lru_cache(maxsize=4)
def head_map(electrodes: tuple[tuple[str, bool], ...], pixels: int) -> tuple[Image.Image, ...]:
    """Return masks of the head from above, of its good electrodes (dots) and its bad (crosses)."""
    head = _Pen()
    good = _Pen()
    bad = _Pen()
    head.line([(43, 11), (50, 2), (57, 11)], 2)
    head.dot((50, 54), 45)
    head.dot((50, 54), 43, ink=0)
    for site, is_good in electrodes:
        x = 50 + 36 * POSITIONS[site][0]
        y = 54 - 36 * POSITIONS[site][1]
        if is_good:
            good.dot((x, y), 3.6)
        else:
            for slope in (-5, 5):
                bad.line([(x - 5, y - slope), (x + 5, y + slope)], 3.4)
    return tuple(
        pen.image.resize((pixels, pixels), Image.Resampling.LANCZOS) for pen in (head, good, bad)
    )


def draw_disc(
    draw: ImageDraw.ImageDraw, centre: Point, radius: float, level: float, ink: str | int
) -> None:
    """A ring, and a disc that grows to fill it."""
    x, y = centre
    for reach, fill in ((radius, None), (radius * (0.1 + 0.9 * level), ink)):
        draw.ellipse((x - reach, y - reach, x + reach, y + reach), fill, ink)


def qr_picture(text: str, most_pixels: int) -> Image.Image:
    """Draw a QR code, dark on light, with whole pixels for each module."""
    import segno  # only pairing needs it

    rows = [list(row) for row in segno.make_qr(text).matrix_iter(border=2)]
    modules = Image.new("1", (len(rows), len(rows)))
    modules.putdata([0 if is_dark else 255 for row in rows for is_dark in row])
    pixels = most_pixels // len(rows) * len(rows)
    return modules.resize((pixels, pixels), Image.Resampling.NEAREST)
