"""Sockets on which no wait outlasts one deadline, however slowly the other end drips."""

import io
import socket
from dataclasses import dataclass
from typing import Any

from strokebox.core.clock import Clock

# Each piece has its own timeout, so a large attachment can cross a slow link.
_PIECE_BYTES = 2**15


@dataclass(frozen=True)
class Deadline:
    clock: Clock
    monotonic_s: float
    longest_wait_s: float

    def next_wait_s(self, share: float = 1.0) -> float:
        """Return how long one wait may take, given its share of the time left, or raise."""
        left_s = self.monotonic_s - self.clock.monotonic()
        if left_s <= 0:
            raise TimeoutError
        return min(self.longest_wait_s, left_s * share)


def dial(host: str, port: int, deadline: Deadline) -> socket.socket:
    """Connect to the first of the host's addresses that answers."""
    places = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    for tried, (family, kind, protocol, _, place) in enumerate(places):
        # Dead addresses, as on a network with broken IPv6, must leave time for the others.
        wait_s = deadline.next_wait_s(share=1 / (len(places) - tried))
        try:
            line = socket.socket(family, kind, protocol)
        except OSError:  # the kernel lacks this family of addresses
            continue
        line.settimeout(wait_s)
        if line.connect_ex(place) == 0:
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return line
        line.close()
    raise ConnectionError


class Wire(io.RawIOBase):
    """Stands in for a socket in http.client for one exchange. Closing it leaves the socket open."""

    def __init__(self, line: socket.socket, deadline: Deadline) -> None:
        self._line = line
        self._deadline = deadline

    def sendall(self, content: bytes) -> None:
        for start in range(0, len(content), _PIECE_BYTES):
            self._line.settimeout(self._deadline.next_wait_s())
            self._line.sendall(content[start : start + _PIECE_BYTES])

    def makefile(self, _mode: str) -> io.BufferedReader:
        # http.client closes its socket as soon as a reply says that it is the last, then reads on.
        return io.BufferedReader(Wire(self._line, self._deadline))

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._line.settimeout(self._deadline.next_wait_s())
        return self._line.recv_into(buffer)
