"""The settings that the daemon starts with, and what it must say about them."""

import logging
from dataclasses import dataclass, replace

from strokebox.appliance.settings.boot_file import (
    BootFile,
    answer_boot_file,
    apply_boot_file,
    preview,
)
from strokebox.appliance.settings.helper import has_helper
from strokebox.appliance.settings.wifi import read_wifi, set_up_wifi
from strokebox.core.errors import StrokeboxError
from strokebox.core.time_zones import use_time_zone
from strokebox.reporting.language import translator
from strokebox.site.config import Config
from strokebox.site.home import Home

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Start:
    config: Config
    config_mistake: str = ""
    boot_file: BootFile | None = None

    @property
    def refused_settings(self) -> dict[str, str] | None:
        """What the card's settings file says, if it has a mistake."""
        boot = self.boot_file
        return boot.file.changes if boot and boot.is_refused else None


def read_start(home: Home) -> Start:
    """Apply any settings file on the card. No mistake, there or in config.toml, is an error."""
    boot_file = apply_boot_file(home)
    usable = home.usable_config()
    config = usable.config
    use_time_zone(config.time_zone)
    if usable.mistake:
        _log.error("%s The box goes on with the rest.", usable.mistake)
    start = Start(config, usable.mistake, boot_file)
    if (refused := start.refused_settings) is None:
        return start
    return replace(start, config=preview(config, refused))


def tell_system(home: Home, config: Config, boot_file: BootFile | None = None) -> None:
    """Do the part that needs root. It can wait for the network's manager, so give it a thread."""
    if not has_helper():
        return
    try:
        if boot_file:
            answer_boot_file(boot_file, translator(config.language))
    except (StrokeboxError, OSError) as error:
        _log.error("The settings file stays as it is. %s", error)
    try:
        if home.wifi_file.exists():
            set_up_wifi(read_wifi(home), config.time_zone)
    except StrokeboxError as error:
        _log.error("%s", error)
