"""Printing. Text from files and servers must not be able to drive the terminal."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TextIO

from strokebox.cli.flags.common import STANDARD_OUTPUT
from strokebox.core.errors import InputError

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def _write(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    print(
        _CONTROL.sub("?", text).encode(encoding, "replace").decode(encoding),
        file=stream,
        flush=True,
    )


def say(text: str = "") -> None:
    _write(text, sys.stdout)


def complain(text: str) -> None:
    _write(text, sys.stderr)


def save_output(path: Path, content: bytes) -> None:
    from strokebox.core.disk import write_output

    if warning := write_output(path, content):
        complain(warning)


def save_table(path: Path, content: bytes, *, beside_json: bool) -> None:
    if path == STANDARD_OUTPUT:
        if beside_json:
            raise InputError("--json is printed. Give --csv a file's name.")
        say(content.decode("utf-8-sig").replace("\r\n", "\n").rstrip("\n"))
    else:
        save_output(path, content)
        complain(f"Table: {path}")


def printable(text: object) -> str:
    """Replace whatever cannot be encoded as UTF-8.

    A file's name need not be valid Unicode, but JSON and HTML must be.
    """
    return str(text).encode(errors="replace").decode()


def say_json(document: object) -> None:
    import msgspec  # `--help` needs none of it, and NumPy loads faster before it than after

    sys.stdout.buffer.write(msgspec.json.format(msgspec.json.encode(document)) + b"\n")


def say_rows(rows: Sequence[Mapping[str, object]], *, as_json: bool, if_empty: str = "") -> None:
    if as_json:
        say_json(rows)
    elif rows:
        titles = [name.replace("_", " ").capitalize() for name in rows[0]]
        say_table(titles, (list(row.values()) for row in rows))
    else:
        say(if_empty)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ", ".join(value)
    if isinstance(value, float):
        return f"{value:g}"
    return "-" if value is None else str(value).replace("\n", " ")


def say_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = [titles, *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    say("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table))
