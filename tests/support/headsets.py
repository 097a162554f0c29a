"""The real drivers and emulators, joined in simulated time instead of by threads."""

import numpy as np

from strokebox.acquisition.headsets.base import Fault, HeadsetError
from strokebox.acquisition.headsets.cyton import Cyton
from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.cyton_link import CytonLink
from strokebox.acquisition.headsets.cyton_radio import CytonRadio
from strokebox.acquisition.headsets.emulated import person_on_cyton
from strokebox.core.sites import CYTON_8
from strokebox.simulation.person import Person


def ramps(channels, samples=7500):
    """Each value tells its channel and its sample, which exposes a swap, a loss or a repeat."""
    return np.arange(channels)[:, None] * 100.0 + np.arange(samples) % 97 - 700


class WiredPort:
    def __init__(self, board, clock):
        self.board, self.clock, self.radio = board, clock, CytonRadio(board, clock)
        self.waiting, self.plugged, self.held = b"", True, False
        self.spoil = lambda data: data

    def read(self, size):
        self._check()
        self.clock.sleep(0.1)
        self.waiting += self.spoil(self.board.stream(25))
        if self.held:
            return b""
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        return data

    def write(self, data):
        self._check()
        self.waiting += self.radio.receive(data)

    def _check(self):
        if not self.plugged:
            raise OSError("device reports readiness to read but returned no data")

    def close(self):
        self.waiting = b""


def wire_cyton(signal_uv, clock, **options):
    port = WiredPort(CytonBoard(signal_uv), clock)
    return Cyton(CytonLink(port, clock), **options), port


def person_wired(protocol, clock, person=None, **options):
    return wire_cyton(
        person_on_cyton(person or Person(), protocol.annotations(), CYTON_8), clock, **options
    )


class WiredReader:
    def __init__(self, dongle):
        self.dongle, self.ticks, self.sent = dongle, 0, 0

    def take(self, clock):
        clock.sleep(0.1)
        if getattr(self.dongle, "unplugged", False):
            raise HeadsetError(Fault.UNPLUGGED)
        self.ticks += 1
        first, self.sent = self.sent, self.ticks * self.dongle.rate_hz // 10
        return self.dongle.reports(first, self.sent - first)

    def close(self):
        self.ticks = self.sent = 0


def read_samples(headset, count):
    parts = []
    while sum(part.shape[1] for part in parts) < count:
        parts.append(headset.read())
    return np.concatenate(parts, axis=1)[:, :count]


def seconds_until(headset, clock, fault):
    began_s = clock.monotonic()
    while headset.status.fault != fault and clock.monotonic() - began_s < 10:
        headset.read()
    return clock.monotonic() - began_s
