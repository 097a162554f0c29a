"""The timing of the radios between a host and an emulated Cyton."""

import math

from strokebox.acquisition.headsets.cyton_board import CytonBoard
from strokebox.core.clock import Clock

POLL_S = 0.048  # as in OpenBCI's radio firmware; its documents say 0.08
_FOR_DONGLE = b"\xf0"
# The times and the bytes of a start are our own choice: users report only that it is garbled.
_BOOT_S = 3.0
_BOOT_NOISE = b"\x00\xfc\x80\xfe"


class CytonRadio:
    """An idle board polls the dongle, which hands a command over at one poll and empties its
    buffer at the next. Whatever the host adds in between is lost, unless a reply came first.
    """

    def __init__(self, board: CytonBoard, clock: Clock, poll_s: float = POLL_S) -> None:
        self._board = board
        self._clock = clock
        self.poll_s = poll_s
        self._handed_over_s = self._booted_s = -math.inf

    def switch_on(self) -> None:
        self._booted_s = self._clock.monotonic() + _BOOT_S

    def receive(self, data: bytes) -> bytes:
        """Take one write from the host and return the replies."""
        now_s = self._clock.monotonic()
        if self._handed_over_s < now_s <= self._handed_over_s + self.poll_s:
            return b""
        if now_s < self._booted_s and not data.startswith(_FOR_DONGLE):
            return _BOOT_NOISE
        reply = self._board.receive(data)
        is_waiting = not (reply or self._board.streaming)
        next_poll_s = (now_s // self.poll_s + 1) * self.poll_s
        self._handed_over_s = next_poll_s if is_waiting else -math.inf
        return reply
