"""The wait between a session's last sample and its result on the display."""

import cProfile
import statistics
import time
from collections.abc import Iterator
from contextlib import closing
from functools import partial

from benchmarks.measuring import Place, Row, top_three
from strokebox.acquisition.headsets.base import Headset
from strokebox.acquisition.headsets.emulated import open_emulated
from strokebox.appliance.pairing import Pairing
from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.hardware.controls import Button
from strokebox.appliance.panel.hardware.display import Display, open_device, renderer_for
from strokebox.appliance.panel.panel import Panel, SessionRequest
from strokebox.appliance.panel.recording.guide import guide
from strokebox.core.arrays import Floats
from strokebox.core.clock import Clock
from strokebox.core.protocol import Protocol
from strokebox.reporting.wording import english
from strokebox.session.protocol_files import find_protocol
from strokebox.simulation.person import Person
from strokebox.site.config import Config, DisplaySettings
from strokebox.site.home import Home
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient


class _TimedPanel(Panel):
    """Always presses OK. The closing tune starts just after the result has been drawn."""

    def __init__(self, display: Display) -> None:
        super().__init__(display, english, lambda: None)
        self.last_sample_s = 0.0
        self.waits_ms: list[float] = []
        self.profile: cProfile.Profile | None = None  # of the time since the last sample

    def wait(self, timeout_s: float = 0) -> Button:
        return Button.OK

    def forget_presses(self) -> None:
        """None is waiting."""

    def sound(self, name: str) -> None:
        if name == "finished":
            self.waits_ms.append(1000 * (time.perf_counter() - self.last_sample_s))
            if self.profile:
                self.profile.disable()

    def connect(self, protocol: Protocol) -> Headset:
        headset = open_emulated("daisy", Person(), protocol.annotations(), Clock(), 40)
        read = headset.read

        def read_and_note() -> Floats:
            signal_uv = read()
            if self.profile:
                self.profile.disable()
                self.profile = cProfile.Profile()
                self.profile.enable()
            self.last_sample_s = time.perf_counter()
            return signal_uv

        headset.read = read_and_note  # type: ignore[method-assign]
        return headset


def last_sample_to_screen(place: Place) -> Iterator[Row]:
    settings = DisplaySettings(kind="dummy")
    clock = Clock()
    display = Display(renderer_for(settings), partial(open_device, settings), clock)
    panel = _TimedPanel(display)
    box = Box(
        home=Home(place.scratch),
        config=Config(),
        clock=clock,
        panel=panel,
        pairing=Pairing(clock, 1),
        connect=panel.connect,
        upload_soon=lambda: None,
        find_address=lambda: None,
    )
    with closing(display), Database(place.scratch) as database:
        order = SessionRequest(ensure_patient(database, "a").id, find_protocol("screening"))
        for _ in range(9):
            guide(box, database, order)
        median_ms = statistics.median(panel.waits_ms)
        worst_ms = max(panel.waits_ms)

        def profile() -> list[str]:
            panel.profile = cProfile.Profile()
            guide(box, database, order)
            return top_three(panel.profile)

        yield Row(
            "Last sample to the saved result on the LCD, 16 channels",
            f"{median_ms:.0f} ms; the worst of 9, {worst_ms:.0f} ms",
            "under 50 ms",
            median_ms < 50,
            profile,
        )
