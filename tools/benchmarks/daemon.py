"""The real daemon on mock pins and a dummy display. The emulated Cyton is in another process."""

import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import urllib3

from benchmarks.measuring import (
    Place,
    Row,
    Usage,
    environment_for,
    plain_install,
    process_cost,
    usage_of,
)
from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.emulated import person_on_cyton
from strokebox.acquisition.headsets.emulation import CytonTerminal
from strokebox.core.clock import Clock
from strokebox.core.sides import BodySide
from strokebox.core.sites import CYTON_16
from strokebox.session.protocol_files import find_protocol
from strokebox.simulation.person import Person
from strokebox.site.config import PinSettings
from strokebox.site.home import Home
from strokebox.store.database import Database

_MOCK_PINS = Path(__file__).resolve().parents[2] / "tests/support/mock_pins.py"
_HOME_SCREEN = "> New visit"
UNTIL_SHOWN = """
import os
from strokebox.appliance.panel.hardware.display import Display
from strokebox.cli.main import main
os.environ.update(GPIOZERO_PIN_FACTORY="mock", GPIOZERO_MOCK_PIN_CLASS="mockpwmpin")
os.dup2(1, 2)
show = Display.show
Display.show = lambda *given: show(*given) or "{}" in given[1].as_text() and os._exit(0)
main(["serve", "--port", "0"])
"""
_PATIENCE_S = 120
_IDLE_S = 60
_SESSIONS = 200
_SESSIONS_APART = 50


class Daemon:
    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self._process = process
        self._url = next(line for line in process.stderr or () if "http://" in line).split()[-1]

    def usage(self) -> Usage:
        return usage_of(self._process.pid)

    def fetch(self, path: str) -> None:
        if (status := urllib3.request("GET", self._url + path, timeout=60).status) != 200:
            raise RuntimeError(f"{path} gave status {status}.")

    def press_at(self, words: str, pin: int | None = None) -> None:
        """Wait for the words, and then press once, if at all."""
        deadline_s = time.monotonic() + _PATIENCE_S
        while words not in (
            text := urllib3.request("GET", f"{self._url}panel.json").json()["text"]
        ):
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"The panel never showed '{words}': {text}")
            time.sleep(0.1)
        if pin is not None:
            print(pin, file=self._process.stdin, flush=True)

    def press_until(self, words: str) -> None:
        """The first answers lead through a visit with no signs and a screening."""
        deadline_s = time.monotonic() + _PATIENCE_S
        pins = PinSettings()
        pressed_on = None
        pressed_s = 0.0
        while (
            words not in (panel := urllib3.request("GET", f"{self._url}panel.json").json())["text"]
        ):
            if time.monotonic() > deadline_s:
                raise TimeoutError(f"The panel never showed '{words}': {panel['text']}")
            pin = pins.ok if panel["buttons"][2] else pins.next
            # A press that is late must not answer the screen after this one.
            if panel["screen"] != pressed_on or time.monotonic() > pressed_s + 2:
                pressed_on = panel["screen"]
                pressed_s = time.monotonic()
                is_past_eeg = any(title in panel["text"] for title in ("Measurements", "was done"))
                print(pins.back if is_past_eeg else pin, file=self._process.stdin, flush=True)
            time.sleep(0.02)


@contextmanager
def running(home: Path, speed: float, protocol: str = "screening") -> Iterator[Daemon]:
    signal_uv = person_on_cyton(
        Person(), find_protocol(protocol).for_side(BodySide.RIGHT).annotations(), CYTON_16
    )
    with closing(CytonTerminal(CytonBoard(signal_uv), Clock(), speed)) as terminal:
        Home(home).config_file.write_text(
            f'[headset]\nport = "{terminal.path}"\n[display]\nkind = "dummy"\n'
            "[speech]\nenabled = false"
        )
        with subprocess.Popen(  # noqa: S603
            [plain_install("strokebox"), _MOCK_PINS, "serve", "--port", "0"],
            env=environment_for(home) | {"MALLOC_ARENA_MAX": "2"},  # as the systemd unit has it
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            try:
                yield Daemon(process)
            finally:
                process.terminate()


def idle_and_recording(place: Place) -> Iterator[Row]:
    with running(place.scratch, speed=1) as daemon:
        daemon.press_until("Eyes open")
        began = daemon.usage()
        time.sleep(find_protocol("screening").seconds + 1)
        ended = daemon.usage()
        daemon.press_until(_HOME_SCREEN)
        time.sleep(5)
        resting = daemon.usage()
        time.sleep(_IDLE_S)
        rested = daemon.usage()
    cpu_pct = ended.cpu_pct_since(began)
    yield Row(
        "Daemon through a 16-channel session in real time",
        f"{cpu_pct:.2f}% of a core, {ended.peak_mib:.1f} MiB at its peak",
        "under 1.5% and 90 MiB",
        cpu_pct < 1.5 and ended.peak_mib < 90,
    )
    cpu_pct = rested.cpu_pct_since(resting)
    written = rested.written_bytes - resting.written_bytes
    yield Row(
        f"Daemon idle for {_IDLE_S} s",
        f"{cpu_pct:.2f}% of a core, {written} bytes written",
        "under 0.2%, no writes",
        cpu_pct < 0.2 and not written,
    )


def start(place: Place) -> Iterator[Row]:
    Home(place.scratch).config_file.write_text('[display]\nkind = "dummy"')
    programs = [
        "import numpy, PIL.Image",
        *(UNTIL_SHOWN.format(words) for words in ("Starting", "New visit")),
    ]
    commands: list[list[str | Path]] = [
        [plain_install("strokebox"), "-c", program] for program in programs
    ]
    times_s = [[process_cost(command, place.scratch)[0] for command in commands] for _ in range(10)]
    imports_s, first_s, menu_s = map(statistics.median, zip(*times_s[1:], strict=True))
    yield Row(
        "Daemon's start to its first screen, against importing NumPy and Pillow",
        f"{first_s:.2f} s against {imports_s:.2f} s: {first_s / imports_s:.1f}x; "
        f"to the menu, {menu_s:.2f} s",
        "within 2x",
        first_s <= 2 * imports_s,
    )


def many_sessions(place: Place) -> Iterator[Row]:
    seen = []
    with running(place.scratch, speed=200) as daemon:
        for _ in range(_SESSIONS):
            daemon.press_until("Face")
            daemon.press_until(_HOME_SCREEN)
            seen.append(daemon.usage())
    with Database(place.scratch) as database:
        complete = database.value("SELECT count(*) FROM sessions WHERE status = 'complete'")
    stages = seen[_SESSIONS_APART - 1 :: _SESSIONS_APART]
    early = stages[0]
    late = stages[-1]
    yield Row(
        f"Daemon after every {_SESSIONS_APART} of {complete} sessions in a row",
        ", ".join(f"{stage.resident_mib:.1f}" for stage in stages)
        + f" MiB; {early.threads} to {late.threads} threads; "
        f"{early.open_files} to {late.open_files} files",
        "no growth (under 0.5 MiB)",
        complete >= _SESSIONS
        and late.resident_mib < early.resident_mib + 0.5
        and late.threads <= early.threads
        and late.open_files <= early.open_files,
    )
