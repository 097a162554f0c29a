"""Reading text files however an editor or a spreadsheet saved them."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args, get_type_hints

import msgspec

from strokebox.core.errors import InputError

_Document = TypeVar("_Document")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Section(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A misspelt key is an error, as it would otherwise be a setting that silently does nothing."""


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


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot read {path}: {error.strerror}. Check its name and permissions.")


def read_text(path: Path) -> str:
    """Return a file's text with plain line ends, refusing to guess at a legacy code page."""
    content = read_bytes(path)
    try:
        text = content.decode(detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not Unicode text. Save the file as UTF-8."
        ) from error
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_json(path: Path, shape: type[_Document]) -> _Document:
    try:
        return msgspec.json.decode(read_text(path), type=shape)
    except msgspec.DecodeError as error:
        raise InputError(f"{path} is not valid: {error}.") from error


def read_toml(path: Path, shape: type[_Document]) -> _Document:
    try:
        return msgspec.convert(tomllib.loads(read_text(path)), shape)
    except (tomllib.TOMLDecodeError, msgspec.ValidationError) as error:
        reason = str(error).replace("`$.", "`")
        raise InputError(f"{path} is not valid: {reason}.{_choices(shape, reason)}") from error


def _choices(shape: Any, reason: str) -> str:
    """msgspec names a value that is not one of the choices, but not the choices."""
    if not (refused := re.match(r"Invalid enum value .* at `([\w.\[\]]+)`", reason)):
        return ""
    for name in re.findall(r"\w+", refused[1]):
        shape = get_args(shape)[0] if name.isdigit() else get_type_hints(shape)[name]
    return f" Use one of: {', '.join(map(repr, get_args(shape)))}."
