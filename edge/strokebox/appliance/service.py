"""Talking to systemd. Outside a service, all of this does nothing."""

import os
import socket
from contextlib import suppress
from pathlib import Path

from strokebox.core.clock import Clock


class Service:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._feed_every_s = int(os.environ.get("WATCHDOG_USEC", "0")) / 1e6 / 4
        self._next_feed_s = 0.0

    def notify(self, message: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)

    def alive(self) -> float | None:
        """Feed the watchdog. Return how soon this must be called again, if there is one."""
        if not self._feed_every_s:
            return None
        if (now_s := self._clock.monotonic()) >= self._next_feed_s:
            self._next_feed_s = now_s + self._feed_every_s
            self.notify("WATCHDOG=1")
        return self._feed_every_s

    def ask_for_power_off(self) -> None:
        """Leave a file that asks for the power to go off.

        The daemon has no privileges. The unit looks for this file once it has stopped.
        """
        if folder := os.environ.get("RUNTIME_DIRECTORY"):
            (Path(folder) / "power-off").touch()
