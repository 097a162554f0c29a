"""Text on a pixel display. The font ships with the package, so every box draws alike."""

from dataclasses import dataclass
from functools import cache, lru_cache

import font_lato
from PIL import Image, ImageDraw, ImageFont

from strokebox.appliance.panel.drawing.screen import shorten, wrap


@cache
def _font(pixels: int, bold: bool) -> ImageFont.FreeTypeFont:
    path = font_lato.LatoBold if bold else font_lato.Lato
    return ImageFont.truetype(path, pixels, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=1024)
def _width(text: str, style: "Type") -> float:
    return style.font.getlength(text, mode="1" if style.crisp else "L")


@lru_cache(maxsize=256)
def _rows(text: str, style: "Type", width: float) -> tuple[str, ...]:
    return tuple(wrap(text, lambda row: style.width(row) <= width))


@lru_cache(maxsize=256)
def _mask(text: str, style: "Type", anchor: str) -> tuple[Image.Image, int, int]:
    """Render a text as a mask with its offset, and cache it.

    Most words stay from one second's screen to the next, and FreeType is slow.
    """
    left, top, right, bottom = map(round, style.font.getbbox(text, anchor=anchor))
    mask = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(mask).text((-left, -top), text, 255, style.font, anchor)
    return mask, left, top


@lru_cache(maxsize=4096)
def _glyph(letter: str) -> bytes:
    return bytes(_font(16, bold=False).getmask(letter))


def has_letters(text: str) -> bool:
    """Tell whether the font has every letter of a text.

    A letter that the font lacks is drawn as it draws one that no font has.
    """
    return text.isascii() or all(
        letter == " " or _glyph(letter) != _glyph("\uffff") for letter in text
    )


@dataclass(frozen=True)
class Type:
    pixels: int
    row_height: int
    bold: bool = False
    crisp: bool = False  # drawn without smoothing, which changes its width

    @property
    def font(self) -> ImageFont.FreeTypeFont:
        return _font(self.pixels, self.bold)

    def width(self, text: str) -> float:
        return _width(text, self)

    def wrap(self, text: str, width: float) -> tuple[str, ...]:
        return _rows(text, self, width)

    def write(
        self,
        draw: ImageDraw.ImageDraw,
        at: tuple[float, float],
        text: str,
        ink: str,
        anchor: str = "la",
    ) -> None:
        mask, left, top = _mask(text, self, anchor)
        draw.bitmap((round(at[0]) + left, round(at[1]) + top), mask, ink)

    def shorten(self, text: str, width: float) -> str:
        return shorten(text, lambda row: self.width(row) <= width)
