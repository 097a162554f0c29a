"""Taking the settings file from the card's boot partition, as the daemon starts."""

import base64
import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from strokebox.acquisition.headsets.settings import HeadsetSettings
from strokebox.acquisition.labels import parse_wiring
from strokebox.appliance.settings.changing import Mistake, read_values, write_plan
from strokebox.appliance.settings.fields import FIELDS, places_of
from strokebox.appliance.settings.helper import ask_helper
from strokebox.appliance.settings.settings_file import (
    SettingsFile,
    Verdict,
    check_file,
    describe_verdict,
    emptied,
    find_filled_in,
    for_notepad,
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
    is_news: bool = True  # or else it was applied at an earlier start

    @property
    def is_refused(self) -> bool:
        return not self.verdict.plan

    def doubts_wiring(self, in_use: HeadsetSettings) -> bool:
        """Tell whether a refused file may mean other wiring than the box would use."""
        if not self.is_refused:
            return False
        if "wiring" in (values := read_values(self.file.changes)[0]):
            return parse_wiring(values["wiring"] or ()) != in_use.sites
        is_unread = not self.file.lines
        return is_unread or any("wiring" in line.lower() for line in self._mistaken_lines())

    def _mistaken_lines(self) -> list[str]:
        mistakes = self.verdict.mistakes
        return [f"{self.file.lines[line - 1]} {one.words}" for line, one in mistakes if line]


def find_boot_file() -> tuple[Path, SettingsFile] | None:
    """Find the card's file, if it is filled in. Only an installed box looks for one."""
    if folder := os.environ.get("STROKEBOX_BOOT"):
        with suppress(OSError):
            return find_filled_in(Path(folder))
    return None


def apply_boot_file(home: Home) -> BootFile | None:
    """Apply it once. If it cannot be emptied, it must not undo later changes at every start."""
    if not (found := find_boot_file()):
        return None
    path, file = found
    mark = home.path / "settings-file.sha256"
    digest = hashlib.sha256("\n".join(file.lines).encode()).hexdigest()
    is_news = True
    try:
        verdict = check_file(home, file)
        is_news = not (mark.exists() and mark.read_text() == digest)
        if verdict.plan and is_news:
            write_plan(home, verdict.plan)
            write_whole(mark, digest.encode())
    except (StrokeboxError, OSError) as error:
        verdict = Verdict(None, [(0, Mistake("", str(error)))])
    return BootFile(path.name, file, verdict, mark, is_news)


def answer_boot_file(boot: BootFile, _: Translate) -> None:
    """Write the result beside the file, and empty a file that was applied.

    Every value goes, and not only the secrets: one line that is filled in next year must not
    bring back all the others.
    """
    try:
        if not boot.is_refused:
            rest = for_notepad(emptied(boot.file, FIELDS))
            ask_helper("empty", boot.name, base64.b64encode(rest).decode())
            boot.mark.unlink(missing_ok=True)
    finally:
        if boot.is_news or boot.is_refused:
            result = for_notepad(describe_verdict(boot.file, boot.verdict, _))
            ask_helper("result", base64.b64encode(result).decode())


def preview(config: Config, changes: Mapping[str, str]) -> Config:
    """Take from a file that is not applied what it needs to say why not, and whom to call."""
    values = {name: one for name, one in read_values(changes)[0].items() if one is not None}
    change = msgspec.structs.replace
    display = msgspec.structs.asdict(config.display)
    for name, value in values.items():
        places = places_of(name, value).items()
        display |= {key: part for (section, key), part in places if section == "display"}
    with suppress(msgspec.ValidationError, StrokeboxError):
        config = change(config, display=msgspec.convert(display, DisplaySettings))
    referral = change(config.referral, phone=config.referral.phone or values.get("phone", ""))
    return change(config, language=values.get("language", config.language), referral=referral)
