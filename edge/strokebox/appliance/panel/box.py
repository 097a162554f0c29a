"""All that the panel and the phone page work with."""

from collections.abc import Callable
from dataclasses import dataclass

from strokebox.acquisition.headsets.base import Headset
from strokebox.appliance.pairing import Pairing
from strokebox.appliance.panel.panel import Panel
from strokebox.core.clock import Clock
from strokebox.core.protocol import Protocol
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

    @property
    def translate(self) -> Translate:
        return translator(self.config.language)
