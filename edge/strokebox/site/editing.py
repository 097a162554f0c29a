"""Changing a TOML file's values, and leaving its comments and its order as they are."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from strokebox.core.errors import InputError
from strokebox.core.text import read_text, read_toml
from strokebox.site.salvage import Place

if TYPE_CHECKING:
    from tomlkit import TOMLDocument


def open_document(path: Path) -> "TOMLDocument":
    """Open a file to change it. One that is missing, or is not TOML, gives an empty document."""
    import tomlkit  # the daemon spends its memory on this only when a setting changes
    from tomlkit.exceptions import TOMLKitError

    document = tomlkit.document()
    with suppress(InputError, TOMLKitError, RecursionError):
        return tomlkit.parse(read_text(path).removesuffix("\n") + "\n")
    # The box reads with another parser. If only that takes the file, its values must still stay.
    with suppress(InputError):
        document.update(read_toml(path, dict[str, Any]))
    return document


def read_given(path: Path) -> dict[Place, Any]:
    """Return the values that a valid file states, rather than leaving them at their defaults."""
    given: dict[Place, Any] = {}
    for name, held in (read_toml(path, dict[str, Any]) if path.exists() else {}).items():
        is_section = isinstance(held, dict)
        given |= {(name, key): held[key] for key in held} if is_section else {("", name): held}
    return given


def set_values(document: "TOMLDocument", values: Mapping[Place, Any]) -> None:
    """Write values into a TOML document. A value of None removes its key."""
    for (section, key), value in values.items():
        if section and section not in document:
            if value is None:
                continue
            document[section] = {}
        table: Any = document[section] if section else document
        if value is None:
            table.pop(key, None)
        elif table.get(key) != value:
            table[key] = value


def keep_only(document: "TOMLDocument", values: Mapping[Place, Any]) -> None:
    sections = {section for section, _ in values}
    for name, held in document.unwrap().items():
        if name in sections and isinstance(held, dict):
            set_values(document, {(name, key): None for key in held if (name, key) not in values})
        elif ("", name) not in values:
            del document[name]
    set_values(document, values)
