"""Finding and opening whichever headset is plugged in."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from serial.tools.list_ports import comports

from strokebox.acquisition.headsets.base import Fault, Headset, HeadsetError
from strokebox.acquisition.headsets.brainflow_board import BrainFlowBoard
from strokebox.acquisition.headsets.cyton import open_cyton
from strokebox.acquisition.headsets.cyton_link import explain_open_error
from strokebox.acquisition.headsets.emotiv import Emotiv, ReportReader
from strokebox.acquisition.headsets.settings import HeadsetSettings
from strokebox.core.clock import Clock

# Every FTDI FT-X gadget has this id, so only the banner proves a Cyton.
_CYTON_USB_ID = (0x0403, 0x6015)
_EMOTIV_HID_IDS = ("00001234:0000ED02", "000021A1:00000001")
_EMOTIV_KINDS = ("emotiv", "epoc-plus")
_CHARGING_PRODUCT = "EPOC+"  # a dongle's name may have EPOC in it too
_HIDRAW = Path("/sys/class/hidraw")


@dataclass(frozen=True)
class EmotivNode:
    path: str
    serial: str
    charging: bool


def cyton_ports() -> list[str]:
    return sorted(port.device for port in comports() if (port.vid, port.pid) == _CYTON_USB_ID)


def emotiv_nodes(hidraw: Path = _HIDRAW) -> list[EmotivNode]:
    """Return the data interface of each Emotiv. Its other interface carries no EEG."""
    nodes = []
    for device in sorted(hidraw.glob("*/device")):
        lines = _read(device / "uevent").splitlines()
        fields = dict(line.partition("=")[::2] for line in lines)
        if not fields.get("HID_ID", "").upper().endswith(_EMOTIV_HID_IDS):
            continue
        interface = device.resolve().parent
        charging = _read(interface.parent / "product") == _CHARGING_PRODUCT
        is_second = _read(interface / "bInterfaceNumber") == "01"
        if charging or is_second or fields.get("HID_PHYS", "").endswith("/input1"):
            serial = fields.get("HID_UNIQ") or _read(interface.parent / "serial")
            nodes.append(EmotivNode(f"/dev/{device.parent.name}", serial, charging))
    return sorted(nodes, key=lambda node: node.charging)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""


def open_emotiv(node: EmotivNode, clock: Clock, *, is_epoc_plus: bool = False) -> Emotiv:
    if node.charging:
        raise HeadsetError(Fault.CHARGING)

    def connect() -> ReportReader:
        try:
            return ReportReader(os.open(node.path, os.O_RDONLY))
        except OSError as error:
            raise explain_open_error(error.errno, node.path, "plugdev") from error

    return Emotiv(connect, node.serial, clock, is_epoc_plus=is_epoc_plus)


def open_headset(settings: HeadsetSettings, clock: Clock) -> Headset:
    """Open the configured headset, or the first that answers. None answering is an error."""
    kind = settings.kind.strip().lower()
    port = settings.port
    if kind not in ("auto", "cyton", *_EMOTIV_KINDS):
        return BrainFlowBoard(
            kind, clock, port=port, address=settings.address, wiring=settings.sites
        )
    is_hid = Path(os.path.realpath(port)).name.startswith("hidraw")
    attempts: list[Callable[[], Headset]] = []
    if kind not in _EMOTIV_KINDS and not is_hid:
        attempts += [
            partial(
                open_cyton, path, clock, wiring=settings.sites, radio_channel=settings.radio_channel
            )
            for path in ([port] if port else cyton_ports())
        ]
    if kind != "cyton":
        nodes = [node for node in emotiv_nodes() if not port or node.path == os.path.realpath(port)]
        attempts += [
            partial(open_emotiv, node, clock, is_epoc_plus=kind == "epoc-plus") for node in nodes
        ]
    failures = []
    for attempt in attempts:
        try:
            return attempt()
        except HeadsetError as error:
            failures.append(error)
    # A stranger's gadget that merely shares the USB id is the least likely thing to be meant.
    failures.sort(key=lambda error: error.fault == Fault.NOT_A_HEADSET)
    raise (
        failures[0] if failures else HeadsetError(Fault.NOT_FOUND, "Or name its port with --port.")
    )
