"""Using what can be used of a config.toml with a mistake, so that it never stops a referral."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from strokebox.core.errors import InputError
from strokebox.core.text import MOST_TOML_MIB, LimitError, detect_encoding, read_bytes
from strokebox.site.config import Config, read_config

Place = tuple[str, str]  # a section, which is empty at the top, and a key

_HEADING = re.compile(r"\s*\[+\s*([^\],]*?)\s*(?:\]+\s*)?(?:#.*)?")
_ASSIGNMENT = re.compile(r"\s*([\w.-]+)\s*=(.*)", re.DOTALL)
_MOST_STATEMENTS = 300  # there are some 60 keys
# These are only shown, or are checked before they are used, so their bare text cannot mislead.
_TAKEN_AS_TEXT = {
    ("", "language"),
    ("", "time_zone"),
    ("", "clinic"),
    ("", "clinic_phone"),
    ("referral", "phone"),
    ("referral", "place"),
    ("referral", "glucose_unit"),
    ("display", "kind"),
    ("backup", "public_key"),
}
# Half of one of these is worse than none: default wiring can name the wrong side, and a server
# could get what it should not.
_ALL_OR_NOTHING = frozenset({"headset", "sync", "trainer"})


class UsableConfig(msgspec.Struct, frozen=True):
    config: Config
    mistake: str = ""  # what the strict reader says, if it refuses the file
    doubted: frozenset[str] = frozenset()  # sections that must not be acted on
    kept: dict[Place, Any] = msgspec.field(default_factory=dict)  # what was salvaged
    lost: tuple[Place, ...] = ()  # the real settings among what was not


def read_usable_config(path: Path) -> UsableConfig:
    try:
        return UsableConfig(read_config(path))
    except LimitError as error:
        return UsableConfig(Config(), str(error), _ALL_OR_NOTHING)
    except (InputError, OSError) as error:
        mistake = str(error)
    try:
        content = read_bytes(path, MOST_TOML_MIB)
        statements = list(_statements(content.decode(detect_encoding(content), "replace")))
    except (InputError, RecursionError):
        statements = []
    if not 0 < len(statements) <= _MOST_STATEMENTS:
        return UsableConfig(Config(), mistake, _ALL_OR_NOTHING)
    kept = _keep_what_fits(statements)
    lost = [place for place, values in statements if kept.get(place, values) not in values]
    doubted = frozenset(section for place in lost for section in _doubts(place))
    if "trainer" in doubted:
        kept.pop(("trainer", "pin"), None)
    no_uploads = {("sync", "url"): "", ("sync", "public_key"): ""} if "sync" in doubted else {}
    config = _as_config(kept | no_uploads) or Config()
    return UsableConfig(config, mistake, doubted, kept, tuple(filter(_is_setting, lost)))


def _statements(text: str) -> Iterator[tuple[Place, list[Any]]]:
    """Yield each setting with the values that it may mean. A line that is no setting has none."""
    section = ""
    lines = [line for line in text.splitlines() if line.strip() and line.strip()[0] != "#"]
    while lines:
        line = lines.pop(0)
        if heading := _HEADING.fullmatch(line):
            section = heading[1]
        elif not (assignment := _ASSIGNMENT.fullmatch(line)):
            yield (section, line), []
        else:
            written = assignment[2].strip()
            while lines and _is_unfinished(written, lines[0]):
                written += "\n" + lines.pop(0)
            outer, _, key = f"{section}.{assignment[1]}".strip(".").rpartition(".")
            yield (outer, key), _readings((outer, key), written)


def _is_unfinished(written: str, next_line: str) -> bool:
    begins_another = _ASSIGNMENT.fullmatch(next_line) or _HEADING.fullmatch(next_line)
    return written.startswith("[") and not begins_another and not _parsed(written)


def _parsed(written: str) -> list[Any]:
    try:
        return [tomllib.loads(f"value = {written}")["value"]]
    except ValueError:
        return []


def _readings(place: Place, written: str) -> list[Any]:
    if place not in _TAKEN_AS_TEXT:
        return _parsed(written)
    bare = written.partition(" #")[0].strip("\"' \u201c\u201d\u2018\u2019")
    return [*_parsed(written), bare, bare.lower(), bare.lower().removesuffix("l") + "L"]


def _as_config(values: dict[Place, Any]) -> Config | None:
    tables: dict[str, Any] = {}
    try:
        for (section, key), value in values.items():
            table = tables.setdefault(section, {}) if section else tables
            table[key] = dict(value) if isinstance(value, dict) else value
        return msgspec.convert(tables, Config)
    except (msgspec.ValidationError, TypeError):
        return None


def _keep_what_fits(statements: list[tuple[Place, list[Any]]]) -> dict[Place, Any]:
    """Take whole sections first, then single keys. One may fit only once a later one is in."""
    sections: dict[str, dict[Place, Any]] = {}
    for place, values in statements:
        if values:
            sections.setdefault(place[0], {}).setdefault(place, values[0])
    singles = [{place: value} for place, values in statements for value in values]
    kept: dict[Place, Any] = {}
    for offered in 2 * [*sections.values(), *singles]:
        if _as_config(offered | kept):
            kept = offered | kept
    return kept


def _is_setting(place: Place) -> bool:
    section, key = place
    known = msgspec.to_builtins(Config())
    table = known.get(section) if section else known
    return isinstance(table, dict) and key in table and not isinstance(table[key], dict)


def _doubts(place: Place) -> frozenset[str]:
    """Name the sections that a lost line may have belonged to."""
    section, key = place
    is_garbled = not key.expandtabs().isprintable() or "\ufffd" in key  # as on a damaged card
    if is_garbled or section not in ("", *Config.__struct_fields__):
        return _ALL_OR_NOTHING
    if _is_setting(place):
        return _ALL_OR_NOTHING & {section}
    known = msgspec.to_builtins(Config())
    words = re.findall(r"\w+", key.lower())
    return frozenset(
        name
        for name in _ALL_OR_NOTHING
        if name == section
        or any(difflib.get_close_matches(word, [name, *known[name]], cutoff=0.8) for word in words)
    )
