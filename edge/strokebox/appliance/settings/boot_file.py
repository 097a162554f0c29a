"""Taking the settings file from the card's boot partition, as the daemon starts."""

import base64
import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from strokebox.appliance.settings.changing import Mistake, read_values, write_plan
from strokebox.appliance.settings.fields import FIELDS, places_of
from strokebox.appliance.settings.helper import ask_helper
from strokebox.appliance.settings.settings_file import (
    SettingsFile,
    Verdict,
    check_file,
    describe_verdict,
    emptied,
    find_settings_files,
    for_notepad,
    read_settings_file,
)
from strokebox.core.disk import write_whole
from strokebox.core.errors import StrokeboxError
from strokebox.reporting.wording import Translate
from strokebox.site.config import Config, DisplaySettings
from strokebox.site.home import Home


@dataclass(frozen=True)
class BootFile:
    name: str
    file: SettingsFile
    verdict: Verdict
    mark: Path  # is there from when the file was applied until it has been emptied


def find_boot_file() -> tuple[Path, SettingsFile] | None:
    """Return the first that is not blank. Only an installed box looks for one."""
    folder = os.environ.get("STROKEBOX_BOOT")
    with suppress(OSError):
        for path in find_settings_files(Path(folder)) if folder else ():
            if not (file := read_settings_file(path)).is_blank:
                return path, file
    return None


def apply_boot_file(home: Home) -> BootFile | None:
    """Apply it once. If it cannot be emptied, it must not undo later changes at every start."""
    if not (found := find_boot_file()):
        return None
    path, file = found
    mark = home.path / "settings-file.sha256"
    digest = hashlib.sha256("\n".join(file.lines).encode()).hexdigest()
    try:
        verdict = check_file(home, file)
        if verdict.plan and not (mark.exists() and mark.read_text() == digest):
            write_plan(home, verdict.plan)
            write_whole(mark, digest.encode())
    except (StrokeboxError, OSError) as error:
        verdict = Verdict(None, [(0, Mistake("", str(error)))])
    return BootFile(path.name, file, verdict, mark)


def answer_boot_file(boot: BootFile, _: Translate) -> None:
    """Write the result beside the file, and empty a file that was applied.

    Every value goes, and not only the secrets: one line that is filled in next year must not
    bring back all the others.
    """
    result = for_notepad(describe_verdict(boot.file, boot.verdict, _))
    ask_helper("result", base64.b64encode(result).decode())
    if boot.verdict.plan:
        rest = for_notepad(emptied(boot.file, FIELDS))
        ask_helper("empty", boot.name, base64.b64encode(rest).decode())
        boot.mark.unlink(missing_ok=True)


def preview(config: Config, file: SettingsFile) -> Config:
    """Take the language and the display from a file that is not applied, for showing why not."""
    values = read_values(file.changes)[0]
    display = msgspec.structs.asdict(config.display)
    for name, value in values.items():
        places = places_of(name, value).items() if value is not None else ()
        display |= {key: part for (section, key), part in places if section == "display"}
    with suppress(msgspec.ValidationError, StrokeboxError):
        config = msgspec.structs.replace(config, display=msgspec.convert(display, DisplaySettings))
    return msgspec.structs.replace(config, language=values.get("language") or config.language)
