"""What every headset offers, and the faults that any of them can have."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

from strokebox.arrays import Floats
from strokebox.errors import DeviceError
from strokebox.recording import SignalInfo
from strokebox.wording import Translate, english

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
    CHARGING = "charging"
    STALLED = "stalled"
    UNPLUGGED = "unplugged"
    GARBLED = "garbled"
    LOSING_PACKETS = "losing_packets"
    BATTERY_LOW = "battery_low"


def describe_fault(fault: Fault, _: Translate = english) -> tuple[str, str]:
    """Return what is wrong, and what to do about it."""
    return {
        Fault.NOT_FOUND: (_("No headset found"), _("Plug in its USB dongle.")),
        Fault.BUSY: (_("Headset is in use"), _("Close the other program.")),
        Fault.NOT_PERMITTED: (_("No permission for headset"), _("Run the installer again.")),
        Fault.NOT_A_HEADSET: (_("No Cyton on this port"), _("Set the dongle's switch to GPIO6.")),
        Fault.BOARD_OFF: (
            _("Cyton does not answer"),
            _("Check its switch, battery and radio channel."),
        ),
        Fault.HEADSET_OFF: (_("Headset is off"), _("Switch it on, or charge it.")),
        Fault.NO_DAISY: (_("Daisy not found"), _("Reseat it, or wire 8 channels.")),
        Fault.WRONG_KEY: (_("Cannot decode headset"), _("No known key fits this dongle.")),
        Fault.CHARGING: (_("Headset is charging"), _("Unplug its cable; use the dongle.")),
        Fault.STALLED: (_("Signal has stopped"), _("Check the headset's battery and range.")),
        Fault.UNPLUGGED: (_("Dongle unplugged"), _("Plug it back in.")),
        Fault.GARBLED: (_("Data is garbled"), _("Reseat the dongle.")),
        Fault.LOSING_PACKETS: (_("Packets are being lost"), _("Move the box nearer the headset.")),
        Fault.BATTERY_LOW: (_("Headset battery is low"), _("Charge it, but never while worn.")),
    }[fault]


def fault_sentence(fault: Fault) -> str:
    return ". ".join(describe_fault(fault))


class HeadsetError(DeviceError):
    def __init__(self, fault: Fault, detail: str = "") -> None:
        super().__init__(f"{fault_sentence(fault)} {detail}".strip())
        self.fault = fault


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
