"""All that the panel and the phone page work with."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from strokebox.acquisition.headsets.base import Headset
from strokebox.appliance.pairing import Pairing
from strokebox.appliance.panel.panel import Panel
from strokebox.appliance.settings.access import SettingsAccess
from strokebox.appliance.settings.boot_file import preview
from strokebox.appliance.settings.changing import plan_changes, write_plan
from strokebox.core.clock import Clock
from strokebox.core.protocol import Protocol
from strokebox.core.time_zones import use_time_zone
from strokebox.reporting.language import translator
from strokebox.reporting.wording import Translate
from strokebox.site.config import Config
from strokebox.site.home import Home
from strokebox.site.staff_pin import StaffPin


def _not_replaced(earlier: Mapping[str, str], later: Mapping[str, str]) -> dict[str, str]:
    """Return the earlier settings that still stand. A new display replaces all of the old one's."""
    is_new_display = "display" in later
    return {
        name: text
        for name, text in earlier.items()
        if name not in later and not (is_new_display and name.startswith("display"))
    }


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
    tidy_soon: Callable[[], None] = lambda: None
    count_uploading: Callable[[], int] = lambda: 0  # the records of the pass that is under way
    shows_home_of: int | None = None  # a demonstration's patient, in place of any real home kit's
    config_mistake: str = ""  # in config.toml, which is then used as far as it can be
    refused_settings: dict[str, str] | None = None  # of a file on the card that has a mistake
    # It is given the writing of new settings, to do when the other threads can take them.
    write_settings: Callable[[Callable[[], Config]], object] = lambda write: write()
    open_to_phones: Callable[[], None] = lambda: None
    # A call for help that the card has not yet taken. It tries again, and says if it now has.
    unsaved_call: Callable[[], bool] | None = None
    settings_access: SettingsAccess = field(init=False)
    staff_pin: StaffPin = field(init=False)

    def __post_init__(self) -> None:
        self.settings_access = SettingsAccess(self.clock)
        self.staff_pin = StaffPin(self.home, self.clock)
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
                if self.refused_settings:
                    self.refused_settings = _not_replaced(self.refused_settings, changes)
                self.config = preview(plan.config, self.refused_settings or {})
                self.config_mistake = ""
                return plan.config

            self.write_settings(write)
        self.panel.translate = self.translate
        if self.panel.speaker:
            self.panel.speaker.language = self.config.language
        self.panel.nudge()
