"""Text on a pixel display. The font ships with the package, so every box draws alike."""

from dataclasses import dataclass
from functools import cache, lru_cache

import font_lato
from PIL import ImageFont

from strokebox.appliance.panel.screen import shorten, wrap


@cache
def _font(pixels: int, bold: bool) -> ImageFont.FreeTypeFont:
    path = font_lato.LatoBold if bold else font_lato.Lato
    return ImageFont.truetype(path, pixels, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=1024)
def _width(text: str, style: "Type") -> float:
    return style.font.getlength(text, mode="1" if style.crisp else "L")


@lru_cache(maxsize=4096)
def _glyph(letter: str) -> bytes:
    return bytes(_font(16, bold=False).getmask(letter))


def has_letters(text: str) -> bool:
    """A letter that the font lacks is drawn as it draws one that no font has."""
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

    def wrap(self, text: str, width: float) -> list[str]:
        return wrap(text, lambda row: self.width(row) <= width)

    def shorten(self, text: str, width: float) -> str:
        return shorten(text, lambda row: self.width(row) <= width)
