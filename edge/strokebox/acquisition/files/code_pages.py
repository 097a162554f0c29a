"""Marks that were saved in a legacy code page, which no format names.

A reader takes bytes that are not Unicode as Windows-1252, which loses nothing. A mark is too short
for a general detector, so the right code page is the one in which the marks are understood.
"""

import codecs
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from strokebox.acquisition.mark_words import understand
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation
from strokebox.core.text import detect_encoding

# Those of the languages in `mark_words`.
_CODE_PAGES = (
    *("gbk", "big5", "shift_jis", "euc_kr", "cp1251", "koi8_r", "cp866", "cp1250", "cp1254"),
    *("cp1253", "cp1256", "cp874", "utf_8"),
)


@cache
def _windows_letters() -> dict[int, str]:
    """Where Windows-1252 differs from Latin-1. Its five unused bytes stay as they are."""
    return {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)}


def decode_any(content: bytes, encoding: str | None = None) -> str:
    try:
        return content.decode(encoding or detect_encoding(content))
    except UnicodeDecodeError:
        return content.decode("latin-1").translate(_windows_letters())


def check_encoding(name: object) -> None:
    try:
        b"a".decode(codecs.lookup(str(name)).name, "ignore")
    except (LookupError, ValueError) as error:
        raise InputError(f"{name!r} is not an encoding, such as gbk or cp1251.") from error


def _stored_bytes(text: str) -> bytes | None:
    """Undo `decode_any`, unless the text is plain ASCII or cannot have come from bytes so."""
    plain = text.translate({ord(letter): byte for byte, letter in _windows_letters().items()})
    return None if text.isascii() or max(plain) > "\xff" else plain.encode("latin-1")


def _is_garbled(text: str) -> bool:
    """Tell whether a text was probably decoded with the wrong code page.

    A language of Western Europe has more plain letters than accented ones.
    """
    return sum(not letter.isascii() for letter in text) > max(1, len(text) / 2)


def _read_as(stored: dict[str, bytes], encoding: str) -> dict[str, str]:
    return {text: content.decode(encoding, "replace") for text, content in stored.items()}


def _score(reading: dict[str, str]) -> int:
    return sum(bool(understand(new)) and not understand(old) for old, new in reading.items())


def recode_marks(
    marks: Sequence[Annotation], encoding: str | None, warnings: list[str]
) -> tuple[Annotation, ...]:
    """Return the marks in the code page that the user gave, or else in the one that fits."""
    texts = dict.fromkeys(mark.text for mark in marks)
    stored = {text: content for text in texts if (content := _stored_bytes(text))}
    if not stored:
        if encoding:
            warnings.append(
                phrase("The encoding that was given has no effect: no mark needs one")
                + " (see --encoding)."
            )
        return tuple(marks)
    if not encoding:
        encoding = max(_CODE_PAGES, key=lambda name: _score(_read_as(stored, name)))
        if not _score(_read_as(stored, encoding)):
            if any(map(_is_garbled, stored)):
                warnings.append(
                    phrase("The marks are in an encoding that could not be told, and are garbled")
                    + " (see --encoding)."
                )
            return tuple(marks)
        warnings.append(phrase("The marks were read in the {name} encoding.", name=encoding))
    reading = _read_as(stored, encoding)
    return tuple(replace(mark, text=reading.get(mark.text, mark.text)) for mark in marks)
