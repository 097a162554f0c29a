"""Which headset to open, and how it is wired."""

from typing import Annotated

from msgspec import Meta

from strokebox.acquisition.labels import parse_wiring
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import Section


class HeadsetSettings(Section, frozen=True):
    kind: str = "auto"
    port: str = ""
    address: str = ""
    wiring: tuple[str, ...] = ()
    radio_channel: Annotated[int, Meta(ge=1, le=25)] | None = None
    impedance: bool = False
    reconnect_s: Annotated[float, Meta(ge=0, le=600)] = 20.0

    def __post_init__(self) -> None:
        if self.kind in ("auto", "cyton") and len(self.sites) not in (0, 8, 16):
            raise InputError(
                phrase(
                    "wiring names {count} inputs, but a Cyton has 8 or 16 (use - if unused)",
                    count=len(self.sites),
                )
            )

    @property
    def sites(self) -> tuple[str | None, ...]:
        return parse_wiring(self.wiring)
