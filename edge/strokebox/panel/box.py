"""All that the panel and the phone page work with."""

from collections.abc import Callable
from dataclasses import dataclass

from strokebox.clock import Clock
from strokebox.config import Config
from strokebox.headsets.base import Headset
from strokebox.home import Home
from strokebox.language import translator
from strokebox.pairing import Pairing
from strokebox.panel.panel import Panel
from strokebox.session.protocol import Protocol
from strokebox.wording import Translate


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

    @property
    def translate(self) -> Translate:
        return translator(self.config.language)
