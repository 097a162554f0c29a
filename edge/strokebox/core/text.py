"""Reading text files however an editor or a spreadsheet saved them, within stated limits."""

import codecs
import itertools
import os
import re
from enum import Enum, EnumType
from pathlib import Path
from types import NoneType
from typing import Any, TypeVar, get_args, get_type_hints

import msgspec

from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_Document = TypeVar("_Document")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# docs/files.md states these limits.
MOST_TOML_MIB = 1  # the longest protocol, written out in steps of a second, is a third of this
MOST_FILE_MIB = 128  # a reference takes 10 to 15 kB a person, so this is some 9,000 people
MOST_LEVELS = 32  # our own documents have under 10, and a parser runs out of stack at some 300
MOST_DIGITS = 100  # a float holds 17, and overflows at 309

# These patterns match a string that never ends too, so that no text is searched twice.
_JSON_STRING = re.compile(rb'"[^"]*"?')
_TOML_STRING_OR_COMMENT = (
    rb"(?s)#[^\n]*"
    rb'|"""(?:\\.?|[^\\])*?(?:"{3,5}|\Z)'
    rb"|'''.*?(?:'{3,5}|\Z)"
    rb'|"(?:\\.?|[^"\\\n])*"?'
    rb"|'[^'\n]*'?"
)
_DEEP_TOML_KEY = re.compile(rb"(?:\.[^.,=\n]*){%d}" % MOST_LEVELS)
_BRACKETS_TO_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")  # +1 and -1, as signed bytes
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[{]}"))
_DIGITS_TO_ZEROS = bytes.maketrans(b"123456789abcdefABCDEF", b"0" * 21)  # TOML has hexadecimal


class LimitError(InputError):
    """Input is past a stated limit of size or nesting."""


class Section(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A table of a file that refuses unknown keys.

    A misspelt key is an error, as it would otherwise be a setting that silently does nothing.
    """


def detect_encoding(head: bytes) -> str:
    """Name the Unicode encoding that a file's first bytes show, which by default is UTF-8."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:200]
    for encoding, high_bytes in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) > 0 and sample.count(0) < 0.6 * len(sample):
            return encoding
    return "utf-8-sig"


def _check_size(size_bytes: int, most_mib: int, name: str | Path) -> None:
    if size_bytes > most_mib * 2**20:
        raise LimitError(
            phrase(
                "{name} is larger than the limit of {most} MiB. Check that it is the right "
                "file, or shorten it.",
                name=name,
                most=most_mib,
            )
        )


def read_bytes(path: Path, most_mib: int = MOST_FILE_MIB) -> bytes:
    """Return a whole file, unless it is larger than `most_mib`."""
    try:
        with path.open("rb") as stream:
            stated_bytes = os.fstat(stream.fileno()).st_size
            _check_size(stated_bytes, most_mib, path)
            # A pipe or a device states no size, and may never end.
            content = stream.read() if stated_bytes else stream.read(most_mib * 2**20 + 1)
    except OSError as error:
        raise unreadable(path, error) from error
    _check_size(len(content), most_mib, path)
    return content


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(
        phrase(
            "Cannot read {path}: {detail}. Check its name and permissions.",
            path=path,
            detail=error.strerror,
        )
    )


def read_text(path: Path) -> str:
    """Return a file's text with plain line ends, refusing to guess at a legacy code page."""
    return decode_text(read_bytes(path), path)


def decode_text(content: bytes, name: str | Path) -> str:
    try:
        text = content.decode(detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            phrase(
                "{name}, line {line}: this is not Unicode text. Save the file as UTF-8.",
                name=name,
                line=line,
            )
        ) from error
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _too_deep(name: str | Path) -> LimitError:
    return LimitError(
        phrase(
            "{name} is nested deeper than the limit of {most} levels. Check that it is "
            "the right file, or remove the nested part.",
            name=name,
            most=MOST_LEVELS,
        )
    )


def _check_structure(structure: bytes, name: str | Path) -> None:
    """Refuse deep brackets and long numbers, in a document without its strings and comments."""
    steps = memoryview(structure.translate(_BRACKETS_TO_STEPS, _ALL_BUT_BRACKETS)).cast("b")
    if MOST_LEVELS + 1 in itertools.accumulate(steps):
        raise _too_deep(name)
    if b"0" * (MOST_DIGITS + 1) in structure.translate(_DIGITS_TO_ZEROS, b"_"):
        raise LimitError(
            phrase(
                "{name} has a number longer than the limit of {most} digits. Correct the "
                "number, or put it in quotes if it is text.",
                name=name,
                most=MOST_DIGITS,
            )
        )


def check_json(content: bytes, name: str | Path) -> None:
    """Refuse UTF-8 JSON that is past a limit, before a parser sees it."""
    _check_size(len(content), MOST_FILE_MIB, name)
    unescaped = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    _check_structure(_JSON_STRING.sub(b"", unescaped), name)


def decode_json(content: bytes, shape: type[_Document], name: str | Path) -> _Document:
    """Decode UTF-8 JSON that is already in memory. `name` says what it is, in a refusal."""
    check_json(content, name)
    try:
        return msgspec.json.decode(content, type=shape)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(_not_valid(name, str(error))) from error


def read_json(path: Path, shape: type[_Document]) -> _Document:
    return decode_json(read_text(path).encode(), shape, path)


def decode_toml(content: bytes, shape: type[_Document], name: str | Path) -> _Document:
    """Decode TOML that is already in memory. `name` says what it is, in a refusal."""
    import tomllib  # a data folder need hold no TOML

    _check_size(len(content), MOST_TOML_MIB, name)
    text = decode_text(content, name)
    structure = re.sub(_TOML_STRING_OR_COMMENT, b"", text.encode())
    _check_structure(structure, name)
    if _DEEP_TOML_KEY.search(structure):
        raise _too_deep(name)
    try:
        return msgspec.convert(tomllib.loads(text), shape)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_not_valid(name, str(error)) + _pasting_advice(structure)) from error
    except msgspec.ValidationError as error:
        reason = str(error).replace("`$.", "`")
        advice = _quoting_advice(reason) or _choices(shape, reason)
        raise InputError(_not_valid(name, reason) + advice) from error


def read_toml(path: Path, shape: type[_Document]) -> _Document:
    return decode_toml(read_bytes(path, MOST_TOML_MIB), shape, path)


def _not_valid(name: str | Path, complaint: str) -> str:
    """Word a parser's complaint, which may be a phrase that a section's own check raised."""
    reason, is_placed, place = complaint.rpartition(" - at ")
    if is_placed:
        return phrase(
            "{name} is not valid: {reason} - at {place}.", name=name, reason=reason, place=place
        )
    return phrase("{name} is not valid: {reason}.", name=name, reason=complaint)


def _pasting_advice(structure: bytes) -> str:
    """Name what a copy from a page or a word processor left outside the strings and comments."""
    text = structure.decode()
    if "```" in text:
        return " " + phrase("Remove the lines that start with ```.")
    if re.search("[\u2018\u2019\u201c\u201d]", text):
        return " " + phrase('Type plain quotes (") in place of curly ones.')
    if re.search(r"[^\S \t\n]", text):
        return " " + phrase("Type plain spaces in place of non-breaking ones.")
    return ""


def _quoting_advice(reason: str) -> str:
    if re.match(r"Expected `str( \| null)?`, got `(int|float|bool|date|time|datetime)`", reason):
        return " " + phrase("Put the value in quotes.")
    if re.match(r"Expected `(int|float|bool)( \| null)?`, got `str`", reason):
        return " " + phrase("Write a number, true or false without quotes.")
    return ""


def _choices(shape: Any, reason: str) -> str:
    """Return a sentence that lists the choices, if `reason` refuses a value for not being one.

    msgspec names the value, but not the choices.
    """
    if not (refused := re.match(r"Invalid enum value .* at `([\w.\[\]]+)`", reason)):
        return ""
    for name in re.findall(r"\w+", refused[1]):
        shape = get_args(shape)[0] if name.isdigit() else get_type_hints(shape)[name]
    return " " + phrase("Use one of: {choices}.", choices=", ".join(map(repr, _values_of(shape))))


def _values_of(shape: Any) -> list[object]:
    """List the values of a literal, an enumeration or a union of them, as a file has them."""
    if isinstance(shape, EnumType):
        members: list[Enum] = list(shape)
        return [member.value for member in members]
    if parts := get_args(shape):
        return [value for part in parts for value in _values_of(part)]
    return [] if shape is NoneType else [shape]
