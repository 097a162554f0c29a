"""An emulated Emotiv dongle, which sends encrypted reports to the real driver."""

import socket
from collections.abc import Container
from contextlib import suppress

import numpy as np

from strokebox.acquisition.headsets import emotiv_reports as reports
from strokebox.acquisition.headsets.emotiv import ReportReader
from strokebox.acquisition.headsets.emulation import Pacer
from strokebox.core.arrays import Floats
from strokebox.core.clock import Clock
from strokebox.core.sites import EMOTIV
from strokebox.core.worker import Worker

SERIAL = "UD20000000004321"
_MOTION_EVERY = 4


class EmotivDongle:
    """Plays `signal_uv`, in the vendor's channel order and centred on zero, round and round.

    The public attributes can be changed at any time to make it fail as real headsets do.
    """

    def __init__(self, signal_uv: Floats, *, model: str = "epoc-x", rate_hz: int = 128) -> None:
        self._signal_uv = signal_uv[[EMOTIV.index(site) for site in reports.WIRE_SITES]]
        self.scheme = reports.SCHEMES[model]
        self.rate_hz = rate_hz
        self.serial = SERIAL
        self.powered = True
        self.battery_raw = 245 if self.scheme.bits == 14 else 110
        self.contact_raw = 3000 if model == "epoc-x" else 500
        self.lost_packets: Container[int] = ()

    def reports(self, first: int, count: int) -> list[bytes]:
        """Return the reports for `count` samples, with the motion reports between them."""
        numbers = [
            number for number in range(first, first + count) if number not in self.lost_packets
        ]
        if not self.powered or not numbers:
            return []
        bits = self.scheme.bits
        cycle = reports.BATTERY_REPORT + 1 if bits == 14 else self.rate_hz
        signal_uv = self._signal_uv[:, np.array(numbers) % self._signal_uv.shape[1]]
        samples = reports.Samples(
            counters=np.array(numbers) % cycle,
            counts=np.rint(signal_uv.T / reports.UV_PER_COUNT[bits]).astype(int) + 2 ** (bits - 1),
            quality=np.full(len(numbers), self.contact_raw),
            battery=np.full(len(numbers), self.battery_raw),
        )
        plain = []
        for number, report in zip(numbers, reports.encode(samples, bits, cycle), strict=True):
            plain.append(report)
            if bits == 16 and number % _MOTION_EVERY == 0:
                plain.append(reports.motion_report(number // _MOTION_EVERY))
        sent = self.scheme.encrypt(self.serial, np.array(plain))
        return [
            sent[at : at + reports.REPORT_BYTES] for at in range(0, len(sent), reports.REPORT_BYTES)
        ]


class EmulatedReader(ReportReader):
    """The real reader, on a socket that keeps reports apart as a hidraw node does."""

    def __init__(self, dongle: EmotivDongle, clock: Clock, speed: float = 1.0) -> None:
        self._dongle = dongle
        self._pacer = Pacer(clock, dongle.rate_hz, speed)
        self._socket, host = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        super().__init__(host.detach())
        self._sender = Worker(self._send, "emotiv-emulator")

    def _send(self, worker: Worker) -> None:
        sent = 0
        with suppress(OSError):  # the other end has closed
            while not worker.stopping:
                count, pause_s = self._pacer.take_due()
                for report in self._dongle.reports(sent, count):
                    self._socket.send(report)
                sent += count
                worker.wait([], [], pause_s)

    def unplug(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._sender.stop()
        self._socket.close()

    def close(self) -> None:
        self.unplug()
        super().close()
