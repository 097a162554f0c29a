"""A real driver joined to an emulator that plays a simulated person."""

from collections.abc import Sequence

from strokebox.acquisition.headsets.base import Headset
from strokebox.acquisition.headsets.cyton import Cyton
from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.cyton_link import CytonLink, open_port
from strokebox.acquisition.headsets.cyton_packets import PACKETS_PER_S
from strokebox.acquisition.headsets.emotiv import Emotiv
from strokebox.acquisition.headsets.emotiv_emulator import SERIAL, EmotivDongle, EmulatedReader
from strokebox.acquisition.headsets.emulation import CytonTerminal
from strokebox.core.arrays import Floats
from strokebox.core.clock import Clock
from strokebox.core.recording import Annotation
from strokebox.core.sites import CYTON_8, CYTON_16, EMOTIV
from strokebox.simulation.lesion import REFERENCE_ELECTRODES
from strokebox.simulation.person import Person, add_electrode_effects


def cyton_rate_hz(channels: int) -> float:
    return PACKETS_PER_S * 8 / channels


def person_on_cyton(person: Person, phases: Sequence[Annotation], sites: Sequence[str]) -> Floats:
    rate_hz = cyton_rate_hz(len(sites))
    signal_uv = person.perform(phases, sites, rate_hz, REFERENCE_ELECTRODES["cyton"])
    return add_electrode_effects(signal_uv, rate_hz, person.seed)


class _CytonWithEmulator(Cyton):
    def __init__(self, terminal: CytonTerminal, clock: Clock) -> None:
        self._terminal = terminal
        port, emulated = open_port(terminal.path)
        super().__init__(CytonLink(port, clock), emulated=emulated)

    def close(self) -> None:
        super().close()
        self._terminal.close()


def open_emulated(
    kind: str, person: Person, phases: Sequence[Annotation], clock: Clock, speed: float
) -> Headset:
    """`kind` is `cyton`, `daisy` or `emotiv`. The person begins `phases` at each `start`."""
    if kind == "emotiv":
        dongle = EmotivDongle(person.perform(phases, EMOTIV, 128, REFERENCE_ELECTRODES["emotiv"]))
        return Emotiv(lambda: EmulatedReader(dongle, clock, speed), SERIAL, clock, emulated=True)
    board = CytonBoard(person_on_cyton(person, phases, {"cyton": CYTON_8, "daisy": CYTON_16}[kind]))
    return _CytonWithEmulator(CytonTerminal(board, clock, speed), clock)
