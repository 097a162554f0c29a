"""The data folder, and where everything is in it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from strokebox.core.errors import InputError
from strokebox.core.swap import finish_swap
from strokebox.core.text import read_json
from strokebox.core.time_zones import use_time_zone
from strokebox.site.config import Config, read_config

if TYPE_CHECKING:
    from strokebox.analysis.library import Library
    from strokebox.core.clock import Clock
    from strokebox.site.salvage import UsableConfig


class Home(msgspec.Struct, frozen=True):
    path: Path

    @classmethod
    def from_environment(cls) -> "Home":
        """Find a command's data folder, and give the process that box's time zone."""
        data = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share"
        chosen = os.environ.get("STROKEBOX_HOME")
        path = Path(chosen).expanduser() if chosen else Path(data) / "strokebox"
        finish_swap(path)  # a restore that was killed, before any setting is read
        home = cls(path)
        has_settings = os.path.exists(home.config_file)  # noqa: PTH110 - this one never raises
        use_time_zone(home.usable_config().config.time_zone if has_settings else "")
        return home

    def clock(self) -> "Clock":
        from strokebox.core.clock import Clock

        return Clock(self.path / "clock.json")

    @property
    def config_file(self) -> Path:
        return self.path / "config.toml"

    @property
    def secrets_file(self) -> Path:
        return self.path / "secrets.toml"

    @property
    def wifi_file(self) -> Path:
        return self.path / "wifi.json"

    @property
    def pin_file(self) -> Path:
        return self.path / "staff-pin.json"

    @property
    def daemon_lock(self) -> Path:
        return self.path / "daemon.lock"

    @property
    def protocols(self) -> Path:
        return self.path / "protocols"

    @property
    def references(self) -> Path:
        return self.path / "references"

    @property
    def models(self) -> Path:
        return self.path / "models"

    @property
    def installed_models_file(self) -> Path:
        return self.models / "installed.json"

    def config(self) -> Config:
        return read_config(self.config_file)

    def usable_config(self) -> "UsableConfig":
        """Read what can be used of the settings, for work that no mistake in them may stop."""
        from strokebox.site.salvage import read_usable_config

        return read_usable_config(self.config_file)

    def installed_models(self) -> list[list[str]]:
        """Return the folder names of each installation, oldest first."""
        path = self.installed_models_file
        return read_json(path, list[list[str]]) if path.exists() else []

    def library(self) -> "Library":
        """Load the site's own references and models, ahead of the shipped ones."""
        from strokebox.analysis.library import read_library, shipped_library
        from strokebox.analysis.notes import Note, Topic

        notes = []
        try:
            names = [name for step in reversed(self.installed_models()) for name in step]
        except InputError as error:
            names = []
            notes = [Note(Topic.INSTALLED_MODELS_UNREADABLE, details=(str(error),))]
        own = read_library(self.references, [self.models / name for name in names])
        return own.before(shipped_library(), notes)
