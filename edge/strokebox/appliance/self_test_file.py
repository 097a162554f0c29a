"""The self-test's file, for sending to us. It holds no patient data, signal or secret."""

import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from strokebox.appliance.diagnosis import Diagnosis
from strokebox.core.clock import Clock
from strokebox.core.disk import write_output, write_whole
from strokebox.core.errors import InputError
from strokebox.core.text import read_json
from strokebox.core.version import __version__
from strokebox.site.config import Config

FILE_NAME = "strokebox-self-test.json"
_BOARD = Path("/proc/device-tree/model")


def _is_self_test(path: Path) -> bool:
    with suppress(OSError, InputError):
        if path.is_file():
            return {"strokebox", "checks"} <= read_json(path, dict).keys()
    return False


def save_self_test(
    path: Path,
    config: Config,
    clock: Clock,
    found: Sequence[Diagnosis],
    levels_uv: Mapping[str, Mapping[str, float]],
) -> None:
    system = {"machine": platform.machine(), "kernel": platform.release()}
    with suppress(OSError):
        system["os"] = platform.freedesktop_os_release()["PRETTY_NAME"]
        system["board"] = _BOARD.read_text().rstrip("\0")
    document = {
        "strokebox": __version__,
        "made_at": clock.now().isoformat(timespec="seconds"),
        "system": system | {"python": platform.python_version()},
        "settings": {"headset": config.headset, "display": config.display, "pins": config.pins},
        "checks": found,
        "rms_uv": levels_uv,
    }
    # A builder mends a fault and tests again, so an earlier test gives way.
    write = write_whole if _is_self_test(path) else write_output
    write(path, msgspec.json.format(msgspec.json.encode(document)) + b"\n")
