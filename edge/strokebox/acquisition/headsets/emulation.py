"""Running an emulated device on a thread, behind a file descriptor that a real driver can use."""

import fcntl
import os
import termios
import tty

from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.acquisition.headsets.cyton_link import EMULATOR_WINDOW
from strokebox.acquisition.headsets.cyton_packets import PACKETS_PER_S
from strokebox.acquisition.headsets.cyton_radio import CytonRadio
from strokebox.core.clock import Clock
from strokebox.core.worker import Worker

BATCH_S = 0.016  # how Linux batches a real dongle's bytes
_LARGEST_BATCH = 120


class Pacer:
    """Says how many packets are due. A speed of 0 means as fast as the reader takes them."""

    def __init__(self, clock: Clock, packets_per_s: float, speed: float) -> None:
        self._clock = clock
        self._packets_per_s = packets_per_s * speed
        self.restart()

    def restart(self) -> None:
        self._began_s = self._clock.monotonic()
        self._sent = 0

    def take_due(self) -> tuple[int, float]:
        """Return how many packets to send now, and how long to wait before asking again."""
        if not self._packets_per_s:
            return _LARGEST_BATCH, 0.0
        due = int((self._clock.monotonic() - self._began_s) * self._packets_per_s) - self._sent
        self._sent += min(due, _LARGEST_BATCH)
        return min(due, _LARGEST_BATCH), 0.0 if due > _LARGEST_BATCH else BATCH_S


class CytonTerminal:
    """Serves an emulated board on a pseudo-terminal, whose name is `path`."""

    def __init__(self, board: CytonBoard, clock: Clock, speed: float = 1.0) -> None:
        self.board = board
        self._radio = CytonRadio(board, clock)
        self._pacer = Pacer(clock, PACKETS_PER_S, speed)
        # Our end of the host's side stays open, or reads would fail whenever no host has it.
        self._device, self._host = os.openpty()
        tty.setraw(self._host)
        fcntl.ioctl(self._host, termios.TIOCSWINSZ, EMULATOR_WINDOW)
        os.set_blocking(self._device, False)
        self.path = os.ttyname(self._host)
        self._worker = Worker(self._serve, "cyton-emulator")

    def _serve(self, worker: Worker) -> None:
        unsent = b""
        pause_s = 0.0
        while not worker.stopping:
            timeout_s = pause_s if self.board.streaming and not unsent else None
            readable, writable = worker.wait(
                [self._device], [self._device] if unsent else [], timeout_s
            )
            if writable:
                unsent = unsent[os.write(self._device, unsent) :]
            if readable:
                commands = os.read(self._device, 256)
                unsent += self._radio.receive(commands)
                if b"b" in commands:
                    self._pacer.restart()
            elif self.board.streaming and not unsent and not writable:
                count, pause_s = self._pacer.take_due()
                unsent = self.board.stream(count)

    def close(self) -> None:
        """To a driver, this is the dongle being pulled out."""
        if not self._worker.stopping:
            self._worker.stop()
            os.close(self._device)
            os.close(self._host)
