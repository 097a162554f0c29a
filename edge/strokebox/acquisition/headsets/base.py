"""What every headset offers, and the faults that any of them can have."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

from strokebox.core.arrays import Floats
from strokebox.core.errors import DeviceError
from strokebox.core.recording import SignalInfo

READ_TIMEOUT_S = 0.1


class Fault(StrEnum):
    NOT_FOUND = "not_found"
    BUSY = "busy"
    NOT_PERMITTED = "not_permitted"
    NOT_A_HEADSET = "not_a_headset"
    BOARD_OFF = "board_off"
    HEADSET_OFF = "headset_off"
    NO_DAISY = "no_daisy"
    WRONG_KEY = "wrong_key"
    MAYBE_INSIGHT = "maybe_insight"
    CHARGING = "charging"
    STALLED = "stalled"
    UNPLUGGED = "unplugged"
    GARBLED = "garbled"
    LOSING_PACKETS = "losing_packets"
    WRONG_RATE = "wrong_rate"
    BATTERY_LOW = "battery_low"


class HeadsetError(DeviceError):
    def __init__(self, fault: Fault, detail: str = "") -> None:
        super().__init__(f"{fault} {detail}".strip())
        self.fault = fault
        self.detail = detail


@dataclass(frozen=True)
class HeadsetStatus:
    fault: Fault | None = None
    battery_pct: int | None = None
    battery_raw: int | None = None
    contact: dict[str, float] = field(default_factory=dict)  # by site, from 0 (none) to 1 (good)


class Headset(Protocol):
    """An open headset. It may be started and stopped any number of times."""

    @property
    def info(self) -> SignalInfo: ...

    @property
    def status(self) -> HeadsetStatus: ...

    def start(self) -> None:
        """Begin a new stream, discarding whatever came before."""

    def read(self) -> Floats:
        """Return the next microvolts, shaped (channels, samples), within about 0.1 s.

        There may be no samples. Lost samples are NaN, so the count of samples is always the time.
        A fault that needs the headset to be opened again raises `HeadsetError`.
        """

    def stop(self) -> None: ...

    def close(self) -> None:
        """Release the device. This never fails, even if the device has gone."""
