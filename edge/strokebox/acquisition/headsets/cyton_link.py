"""The serial line to a Cyton's dongle: opening it, commands and replies, and the radio."""

import errno
import fcntl
import struct
import termios
import time
import typing
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from strokebox.acquisition.headsets.base import READ_TIMEOUT_S, Fault, HeadsetError
from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

RADIO_CHANNELS = range(1, 26)
# Our emulator gives its terminal this window size, which marks it without changing a byte.
EMULATOR_WINDOW = struct.pack("HHHH", 0x5B, 0x0C, 0xE5, 0x01)
_END = b"$$$"
_MOST_READ_BYTES = 2**14
_TERMINAL_BYTES = 4096
_LONGEST_DRAIN_S = 1.0
# The dongle counts the link as down only after 270 ms without a poll from the board.
_RADIO_SETTLE_S = 0.3
# The dongle hands a command over at one poll and empties its buffer at the next, with anything
# added meanwhile. A poll is 48 to 80 ms, and only a reply shows that the second has passed.
_AFTER_NO_REPLY_S = 0.25
_DONGLE_TIMEOUT_S = 0.5


class Port(typing.Protocol):
    """The part of `serial.Serial` that is used."""

    def read(self, size: int) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...
    def close(self) -> None: ...


class _Serial(serial.Serial):
    """pyserial wakes for each of a stream's sixty batches a second; once for each read will do."""

    _is_streaming = False

    def read(self, size: int = 1) -> bytes:
        if self._is_streaming:
            time.sleep(READ_TIMEOUT_S)
            size = min(size, self.in_waiting)
        data = super().read(size)
        # An emulator that runs faster than life would fill the terminal's buffer during a sleep.
        self._is_streaming = 0 < len(data) < _TERMINAL_BYTES // 2
        return data


def open_port(path: str) -> tuple[Port, bool]:
    """Return the port, and whether Strokebox's emulator is on the other end."""
    try:
        port = _Serial(path, 115200, timeout=READ_TIMEOUT_S, write_timeout=1, exclusive=True)
    except (OSError, ValueError, termios.error) as error:
        raise explain_open_error(getattr(error, "errno", None), path, "dialout") from error
    emulated = False
    with suppress(OSError):
        emulated = fcntl.ioctl(port.fileno(), termios.TIOCGWINSZ, bytes(8)) == EMULATOR_WINDOW
    return port, emulated


def explain_open_error(code: int | None, path: str, group: str) -> HeadsetError:
    if code in (errno.EACCES, errno.EPERM):
        return HeadsetError(
            Fault.NOT_PERMITTED,
            phrase("Or join the {group} group, which may use {path}.", group=group, path=path),
        )
    if code in (errno.EBUSY, errno.EAGAIN):
        return HeadsetError(Fault.BUSY, phrase("({path} is busy.)", path=path))
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return HeadsetError(Fault.NOT_FOUND, phrase("(There is no {path}.)", path=path))
    return HeadsetError(Fault.NOT_A_HEADSET, phrase("({path} is not a serial port.)", path=path))


def _not_a_dongle() -> HeadsetError:
    return HeadsetError(Fault.NOT_A_HEADSET, phrase("Or its radio firmware is older than v2."))


@contextmanager
def _noticing_unplug() -> Iterator[None]:
    try:
        yield
    except (OSError, termios.error) as error:  # termios.error is not an OSError
        raise HeadsetError(Fault.UNPLUGGED) from error


class CytonLink:
    def __init__(self, port: Port, clock: Clock) -> None:
        self._port = port
        self.clock = clock
        self._ready_s = clock.monotonic()

    def read(self) -> bytes:
        with _noticing_unplug():
            return self._port.read(_MOST_READ_BYTES)

    def send(self, command: bytes) -> None:
        """Send a command whose reply, if it has one, is not waited for."""
        self._write(command)
        self._ready_s = self.clock.monotonic() + _AFTER_NO_REPLY_S

    def _write(self, command: bytes) -> None:
        self._wait_for_dongle()
        with _noticing_unplug():
            self._port.write(command)

    def _wait_for_dongle(self) -> None:
        if (left_s := self._ready_s - self.clock.monotonic()) > 0:
            self.clock.sleep(left_s)

    def ask(self, command: bytes, timeout_s: float = 1.0) -> str:
        """Return the reply without its end mark, or whatever had come when the time ran out."""
        self._write(command)
        reply = b""
        deadline_s = self.clock.monotonic() + timeout_s
        while _END not in reply and self.clock.monotonic() < deadline_s:
            reply += self.read()
        if b"Communications timeout" in reply:
            # Trying other channels unasked could connect to the board on the next patient.
            raise HeadsetError(Fault.BOARD_OFF, "If it is on, run: strokebox headset --scan")
        return reply.partition(_END)[0].decode("latin-1")

    def silence(self) -> None:
        """Stop any stream, and throw away its tail, which may end in a malformed packet."""
        self.send(b"s")
        self._wait_for_dongle()
        self.drain()

    def drain(self) -> None:
        deadline_s = self.clock.monotonic() + _LONGEST_DRAIN_S
        while self.read() and self.clock.monotonic() < deadline_s:
            pass

    def radio_is_up(self) -> bool:
        return "System is Up" in self.ask(b"\xf0\x07", _DONGLE_TIMEOUT_S)

    def channel(self) -> int:
        # The reply ends with the channel in decimal digits and then as one raw byte.
        reply = self.ask(b"\xf0\x00")
        if not reply or ord(reply[-1]) not in RADIO_CHANNELS:
            raise _not_a_dongle()
        return ord(reply[-1])

    def tune(self, channel: int) -> None:
        """Move the dongle alone to a radio channel. It keeps that in flash, which wears."""
        if channel not in RADIO_CHANNELS:
            raise InputError(
                phrase("Radio channel {channel} is not between 1 and 25.", channel=channel)
            )
        self.drain()
        if channel == self.channel():
            return
        if "Success" not in self.ask(bytes([0xF0, 0x02, channel])):
            raise _not_a_dongle()
        self.clock.sleep(_RADIO_SETTLE_S)

    def scan(self) -> int | None:
        """Return the first channel on which a board answers. The dongle ends where it began."""
        self.silence()
        home = self.channel()
        try:
            for channel in dict.fromkeys((home, *RADIO_CHANNELS)):
                self.tune(channel)
                if self.radio_is_up():
                    return channel
            return None
        finally:
            self.tune(home)

    def close(self) -> None:
        with suppress(OSError, termios.error):
            self._port.close()
