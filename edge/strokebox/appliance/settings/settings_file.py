"""The settings file: lines of `name = value`, which Notepad can edit on any computer."""

import codecs
import difflib
import re
import textwrap
from collections.abc import Container, Iterable
from dataclasses import dataclass
from pathlib import Path

from strokebox.appliance.settings.changing import (
    Mistake,
    Plan,
    SettingsError,
    plan_changes,
    read_values,
)
from strokebox.appliance.settings.fields import FIELDS, SECRETS, show_values
from strokebox.appliance.settings.wording import describe_settings
from strokebox.core.disk import replace_wiping
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import decode_text, read_bytes
from strokebox.reporting.language import retell
from strokebox.reporting.wording import Translate
from strokebox.site.home import Home

FILE_NAME = "strokebox-settings.txt"
RESULT_NAME = "strokebox-settings-result.txt"
MOST_BYTES = 2**15  # ten times the blank file, and within what `helper.sh` takes
_QUOTES = ('""', "''", "\u201c\u201d", "\u2018\u2019")
_COMMENT_COLUMNS = 76
_MOST_NAMED = 20


@dataclass(frozen=True, repr=False)
class SettingsFile:
    lines: list[str]
    changes: dict[str, str]  # the settings that are filled in, by name; empty text for `none`
    numbers: dict[str, int]  # the line that each is on, from 1
    mistakes: list[tuple[int, Mistake]]  # in the lines themselves, with 0 for the whole file

    @property
    def is_blank(self) -> bool:
        return not (self.changes or self.mistakes)


def find_settings_files(folder: Path) -> list[Path]:
    """Find the settings file, also under a doubled ending.

    Windows hides a name's ending, so that people type it a second time.
    """
    return [path for name in (FILE_NAME, f"{FILE_NAME}.txt") if (path := folder / name).is_file()]


def find_filled_in(folder: Path) -> tuple[Path, SettingsFile] | None:
    """Return the first settings file that is not blank."""
    files = ((path, read_settings_file(path)) for path in find_settings_files(folder))
    return next(((path, file) for path, file in files if not file.is_blank), None)


def read_settings_file(path: Path) -> SettingsFile:
    try:
        if len(content := read_bytes(path, 1)) > MOST_BYTES:
            raise InputError(phrase("It is too long. Begin again with a blank settings file."))
        lines = decode_text(content, path.name).split("\n")
    except InputError as error:
        return SettingsFile([], {}, {}, [(0, Mistake("", str(error)))])
    file = SettingsFile(lines, {}, {}, [])
    for number, line in enumerate(lines, start=1):
        if (bare := line.strip().lstrip("\ufeff")) and not bare.startswith("#"):
            try:
                _read_line(file, number, bare)
            except SettingsError as error:
                file.mistakes.append((number, error.mistakes[0]))
    return file


def _read_line(file: SettingsFile, number: int, line: str) -> None:
    """Read one line of the file.

    No part of a wrong line is quoted back, as it may be a password.
    """
    written, equals, value = line.partition("=")
    name = re.sub(r"[\s-]+", "_", written.strip().lower()).replace("wi_fi", "wifi")
    if not equals:
        words = phrase("Write a name, then =, then its value. Or begin the line with #.")
        raise SettingsError(Mistake("", words))
    if name not in FIELDS:
        if alike := difflib.get_close_matches(name, FIELDS, 1):
            words = phrase("There is no such setting. Did you mean {name}?", name=alike[0])
        else:
            words = phrase("There is no such setting. Remove the line.")
        raise SettingsError(Mistake("", words))
    if not (value := value.strip()):
        return
    if name in file.changes:
        words = phrase("It is also on line {line}. Keep one.", line=file.numbers[name])
        raise SettingsError(Mistake(name, words))
    file.changes[name] = "" if value.lower() == "none" else _unquoted(value)
    file.numbers[name] = number


def _unquoted(value: str) -> str:
    """Take off a pair of quotes that is around the whole value, and no other."""
    is_wrapped = len(value) > 1 and value[0] + value[-1] in _QUOTES
    return value[1:-1] if is_wrapped and not {value[0], value[-1]} & set(value[1:-1]) else value


@dataclass(frozen=True)
class Verdict:
    """A plan, or else every mistake with its line."""

    plan: Plan | None
    mistakes: list[tuple[int, Mistake]]


def check_file(home: Home, file: SettingsFile) -> Verdict:
    found = read_values(file.changes)[1]
    if not (found or file.mistakes):
        try:
            return Verdict(plan_changes(home, file.changes), [])
        except SettingsError as error:
            found = list(error.mistakes)
    placed = [*file.mistakes, *((file.numbers.get(one.name, 0), one) for one in found)]
    return Verdict(None, sorted(placed, key=lambda mistake: mistake[0])[:_MOST_NAMED])


def word_mistake(line: int, mistake: Mistake, _: Translate) -> tuple[str, str]:
    """Say where it is, and what to do."""
    where = [_("Line {number}").format(number=line) if line else "", mistake.name]
    return ", ".join(filter(None, where)) or _("The file"), retell(mistake.words, _)


def list_changes(file: SettingsFile, plan: Plan, _: Translate) -> dict[str, str]:
    """Give each changed setting as the box understood it, and no secret."""
    shown = show_values(plan.config, file.changes.get("wifi_name", ""))
    return {
        name: (shown.get(name, _("(hidden)")) if text else shown.get(name, "")) or "none"
        for name, text in file.changes.items()
    }


def describe_verdict(file: SettingsFile, verdict: Verdict, _: Translate) -> list[str]:
    if verdict.plan:
        listed = list_changes(file, verdict.plan, _)
        return [_("These settings were saved:"), *(" = ".join(one) for one in listed.items())]
    named = (": ".join(word_mistake(line, one, _)) for line, one in verdict.mistakes)
    return [_("Nothing was changed. Mend the settings file, and try again."), *named]


def emptied(file: SettingsFile, names: Container[str]) -> list[str]:
    """Return the file's lines with these settings left blank."""
    blanks = {number: f"{name} =" for name, number in file.numbers.items() if name in names}
    return [blanks.get(number, line) for number, line in enumerate(file.lines, start=1)]


def remove_secrets(path: Path, file: SettingsFile) -> None:
    """Leave the rest, so that another box needs only the secrets typed again."""
    if SECRETS & set(file.changes):
        replace_wiping(path, for_notepad(emptied(file, SECRETS)))


def for_notepad(lines: Iterable[str]) -> bytes:
    """Encode lines for Windows.

    The byte order mark has an old Notepad save the file as Unicode again.
    """
    return codecs.BOM_UTF8 + ("\r\n".join(lines).rstrip("\r\n") + "\r\n").encode()


def blank_file(_: Translate) -> list[str]:
    def comment(text: str) -> list[str]:
        return textwrap.wrap(text, _COMMENT_COLUMNS, initial_indent="# ", subsequent_indent="# ")

    lines = comment(
        _(
            "Strokebox's settings. Type each value after its = sign, and save the file. A "
            "setting that you leave blank stays as it is, and the word none clears one. The "
            "whole rest of the line is the value. The box removes passwords once it has read "
            "them, and says what it did in {name}."
        ).format(name=RESULT_NAME)
    )
    for group, settings in describe_settings(_).items():
        lines += ["", "", f"# ===== {group} ====="]
        for name, (title, explanation) in settings.items():
            choices = f" ({', '.join(FIELDS[name].choices)})" if FIELDS[name].choices else ""
            lines += ["", *comment(f"{title}{choices}. {explanation}"), f"{name} ="]
    return lines
