"""All that the panel and the phone page work with."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import msgspec

from strokebox.acquisition.headsets.base import Headset
from strokebox.appliance.pairing import Pairing
from strokebox.appliance.panel.panel import Panel
from strokebox.appliance.settings.access import SettingsAccess
from strokebox.appliance.settings.changing import plan_changes, write_plan
from strokebox.core.clock import Clock
from strokebox.core.protocol import Protocol
from strokebox.core.time_zones import use_time_zone
from strokebox.reporting.language import translator
from strokebox.reporting.wording import Translate
from strokebox.site.config import Config
from strokebox.site.home import Home


@dataclass(kw_only=True)
class Box:
    home: Home
    config: Config
    clock: Clock
    panel: Panel
    pairing: Pairing
    connect: Callable[[Protocol], Headset]  # an emulator needs the protocol, to act it
    upload_soon: Callable[[], None]
    find_address: Callable[[], str | None]  # of the phone page, if a phone could reach it
    count_uploading: Callable[[], int] = lambda: 0  # the records of the pass that is under way
    shows_home_of: int | None = None  # a demonstration's patient, in place of any real home kit's
    config_mistake: str = ""  # in config.toml, which is then used as far as it can be
    is_card_refused: bool = False  # the settings file on the card has a mistake
    # It is given the writing of new settings, to do when the other threads can take them.
    write_settings: Callable[[Callable[[], Config]], object] = lambda write: write()
    open_to_phones: Callable[[], None] = lambda: None
    settings_access: SettingsAccess = field(init=False)

    def __post_init__(self) -> None:
        self.settings_access = SettingsAccess(self.clock)
        self._changing = threading.Lock()

    @property
    def translate(self) -> Translate:
        return translator(self.config.language)

    def change_settings(self, changes: Mapping[str, str]) -> None:
        """Check, store and use typed settings. A `SettingsError` means that nothing changed."""
        with self._changing:
            plan = plan_changes(self.home, changes)

            def write() -> Config:
                write_plan(self.home, plan)
                use_time_zone(plan.config.time_zone)
                config = plan.config
                if not any(name.startswith("display") for name in changes):
                    # The one in use may be from a settings file that has a mistake elsewhere.
                    config = msgspec.structs.replace(config, display=self.config.display)
                self.config, self.config_mistake = config, ""
                return plan.config

            self.write_settings(write)
        self.panel.translate = self.translate
        if self.panel.speaker:
            self.panel.speaker.language = self.config.language
        self.panel.nudge()
