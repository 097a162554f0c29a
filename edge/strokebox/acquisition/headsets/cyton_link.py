"""The serial line to a Cyton's dongle: opening it, commands and replies, and the radio."""

import errno
import fcntl
import struct
import termios
import typing
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from strokebox.acquisition.headsets.base import READ_TIMEOUT_S, Fault, HeadsetError
from strokebox.core.clock import Clock
from strokebox.core.errors import InputError

RADIO_CHANNELS = range(1, 26)
# Our emulator gives its terminal this window size, which marks it without changing a byte.
EMULATOR_WINDOW = struct.pack("HHHH", 0x5B, 0x0C, 0xE5, 0x01)
_END = b"$$$"
_MOST_READ_BYTES = 2**14
_LONGEST_DRAIN_S = 1.0
# The dongle counts the link as down only after 270 ms without a poll from the board.
_RADIO_SETTLE_S = 0.3


class Port(typing.Protocol):
    """The part of `serial.Serial` that is used."""

    def read(self, size: int) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...
    def close(self) -> None: ...


def open_port(path: str) -> tuple[Port, bool]:
    """Return the port, and whether Strokebox's emulator is on the other end."""
    try:
        port = serial.Serial(path, 115200, timeout=READ_TIMEOUT_S, write_timeout=1, exclusive=True)
    except (OSError, ValueError, termios.error) as error:
        raise explain_open_error(getattr(error, "errno", None), path, "dialout") from error
    emulated = False
    with suppress(OSError):
        emulated = fcntl.ioctl(port.fileno(), termios.TIOCGWINSZ, bytes(8)) == EMULATOR_WINDOW
    return port, emulated


def explain_open_error(code: int | None, path: str, group: str) -> HeadsetError:
    if code in (errno.EACCES, errno.EPERM):
        return HeadsetError(
            Fault.NOT_PERMITTED, f"Or join the {group} group, which may use {path}."
        )
    if code in (errno.EBUSY, errno.EAGAIN):
        return HeadsetError(Fault.BUSY, f"({path} is busy.)")
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return HeadsetError(Fault.NOT_FOUND, f"(There is no {path}.)")
    return HeadsetError(Fault.NOT_A_HEADSET, f"({path} is not a serial port.)")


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

    def read(self) -> bytes:
        with _noticing_unplug():
            return self._port.read(_MOST_READ_BYTES)

    def send(self, command: bytes) -> None:
        with _noticing_unplug():
            self._port.write(command)

    def ask(self, command: bytes, timeout_s: float = 1.0) -> str:
        """Return the reply without its end mark, or whatever had come when the time ran out."""
        self.send(command)
        reply, deadline_s = b"", self.clock.monotonic() + timeout_s
        while _END not in reply and self.clock.monotonic() < deadline_s:
            reply += self.read()
        if b"Communications timeout" in reply:
            # Trying other channels unasked could connect to the board on the next patient.
            raise HeadsetError(Fault.BOARD_OFF, "If it is on, run: strokebox headset --scan")
        return reply.partition(_END)[0].decode("latin-1")

    def silence(self) -> None:
        """Stop any stream, and throw away its tail, which may end in a malformed packet."""
        self.send(b"s")
        deadline_s = self.clock.monotonic() + _LONGEST_DRAIN_S
        while self.read() and self.clock.monotonic() < deadline_s:
            pass

    def radio_is_up(self) -> bool:
        return "System is Up" in self.ask(b"\xf0\x07")

    def tune(self, channel: int) -> None:
        """Move the dongle alone to a radio channel, until it is next unplugged."""
        if channel not in RADIO_CHANNELS:
            raise InputError(f"Radio channel {channel} is not between 1 and 25.")
        if "Success" not in self.ask(bytes([0xF0, 0x02, channel])):
            raise HeadsetError(Fault.NOT_A_HEADSET, "Or its radio firmware is older than v2.")
        self.clock.sleep(_RADIO_SETTLE_S)

    def scan(self) -> int | None:
        """Tune to the first channel on which a board answers. If none does, tune back."""
        self.silence()
        reply = self.ask(b"\xf0\x00")
        # The reply ends with the channel in decimal digits and then as one raw byte.
        home = ord(reply[-1]) if reply and ord(reply[-1]) in RADIO_CHANNELS else 1
        for channel in (home, *RADIO_CHANNELS):
            self.tune(channel)
            if self.radio_is_up():
                return channel
        self.tune(home)
        return None

    def close(self) -> None:
        with suppress(OSError, termios.error):
            self._port.close()
