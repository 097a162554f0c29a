"""An emulated Cyton and its dongle, as bytes in and bytes out. It replies as firmware v3.1 does."""

from collections.abc import Container

import numpy as np

from strokebox.acquisition.headsets import cyton_packets as packets
from strokebox.core.arrays import Floats

_BANNER = (
    "OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n{daisy}"
    "LIS3DH Device ID: 0x33\nFirmware: v3.1.2\n"
)
_LINK_DOWN = "Failure: Communications timeout - Device failed to poll Host"
_COMMAND_LENGTHS = {"x": 9, "z": 5, "/": 2, "\xf0": 2}
# Each test signal's height and frequency, as multiples of the slow, single one's.
_TEST_SIGNALS = {"0": (0, 0), "-": (1, 1), "=": (1, 2), "p": (2, 0), "[": (2, 1), "]": (2, 2)}


class CytonBoard:
    """Plays `signal_uv` from its start at each `b`, round and round.

    Eight channels are played at 250 Hz; sixteen make a board with a Daisy, at 125 Hz. The public
    attributes can be changed at any time to make it fail as real boards do.
    """

    def __init__(self, signal_uv: Floats) -> None:
        self._signal_uv = signal_uv
        self._fitted = len(signal_uv) > 8
        self._pending = ""
        self._sent = 0
        self.streaming = False
        self.powered = True
        self.board_channel = self.dongle_channel = 1
        self.flash_writes = 0
        self.dead_inputs: list[int] = []
        self.stop_byte = 0xC0
        self.lost_packets: Container[int] = ()
        self.impedance_ohms = np.full(16, 25e3)
        self._daisy = self._fitted
        self._restore_defaults()

    def _restore_defaults(self) -> None:
        self._gains = np.full(16, packets.GAINS[-1])
        self._lead_off = np.zeros(16, bool)
        self._test_signal: tuple[int, int] | None = None

    @property
    def _linked(self) -> bool:
        return self.powered and self.board_channel == self.dongle_channel

    def receive(self, data: bytes) -> bytes:
        """Take bytes from the host and return the replies."""
        replies = []
        for character in data.decode("latin-1"):
            command = self._pending + character
            length = (
                3
                if command[:2] in ("\xf0\x01", "\xf0\x02")
                else _COMMAND_LENGTHS.get(command[0], 1)
            )
            ended_early = (
                command[0] in "xz" and len(command) > 1 and character == command[0].upper()
            )
            self._pending = "" if len(command) == length or ended_early else command
            if not self._pending and (reply := self._answer(command)):
                replies.append(reply + "$$$")
        return "".join(replies).encode("latin-1")

    def _answer(self, command: str) -> str:
        if command[0] == "\xf0":
            return self._answer_dongle(command)
        if not self._linked:
            return _LINK_DOWN
        was_streaming = self.streaming
        if command in ("b", "s", "v"):
            self.streaming = command == "b"
            self._sent = 0
        if command == "v":
            self._daisy = self._fitted
            self._restore_defaults()
            return _BANNER.format(
                daisy="On Daisy ADS1299 Device ID: 0x3E\n" if self._fitted else ""
            )
        if was_streaming and command[0] in "dxz":
            self._sent = 0
        reply = self._configure(command)
        return "" if was_streaming else reply

    def _configure(self, command: str) -> str:
        if command[0] in "xz":
            return self._configure_channel(command)
        if command == "d":
            self._restore_defaults()
            return "updating channel settings to default"
        if command in ("c", "C"):
            was_active = self._daisy
            self._daisy = self._fitted and command == "C"
            if command == "c":
                return "daisy removed" if was_active else ""
            return (
                "16"
                if was_active
                else "daisy attached16"
                if self._fitted
                else "no daisy to attach!8"
            )
        if command in _TEST_SIGNALS:
            self._test_signal = _TEST_SIGNALS[command]
            return "Success: Configured internal test signal."
        return {"/0": "Success: default", "V": "v3.1.5"}.get(command, "")

    def _configure_channel(self, command: str) -> str:
        length = _COMMAND_LENGTHS[command[0]]
        closing = command[0].upper()
        if len(command) < length:
            return "Failure: too few chars"
        if command[-1] != closing:
            return f"Failure: Err: {length}th char not {closing}"
        row = max(0, packets.CHANNEL_LETTERS.find(command[1]))
        if command[0] == "z":
            self._lead_off[row] = "1" in command[2:4]
            return f"Success: Lead off set for {row + 1}"
        self._gains[row] = packets.GAINS["0123456".find(command[3])]
        return f"Success: Channel set for {row + 1}"

    def _answer_dongle(self, command: str) -> str:
        if command[1] == "\x01" and not self._linked:
            return _LINK_DOWN
        if command[1] == "\x01":
            self.board_channel = ord(command[2])
        if command[1] in "\x01\x02":
            self.dongle_channel = ord(command[2])
            self.flash_writes += 1
        channel = f"Channel number: {self.dongle_channel}{chr(self.dongle_channel)}"
        if command[1] == "\x02":
            return f"Success: Host override - {channel}"
        if command[1] == "\x07":
            return "Success: System is Up" if self._linked else "Failure: System is Down"
        return (
            f"Success: Host and Device on {channel}"
            if self._linked
            else f"Failure: Host on {channel}"
        )

    def stream(self, count: int) -> bytes:
        """Return the bytes of the next `count` packets, less any that the radio loses."""
        self.streaming &= self.powered
        if not self.streaming:
            return b""
        numbers = np.arange(self._sent, self._sent + count)
        self._sent += count
        if not self._linked:
            return b""
        if self.lost_packets:
            numbers = numbers[[number not in self.lost_packets for number in numbers.tolist()]]
        rows = np.tile(np.arange(8), (len(numbers), 1))
        samples = numbers
        if self._fitted:
            samples = np.maximum(numbers // 2 - 1, 0)
        if self._daisy:
            rows[numbers % 2 == 0] += 8
        signal_uv = self._signal_uv[rows, samples[:, None] % self._signal_uv.shape[1]]
        if self._test_signal:
            height, pace = self._test_signal
            cycles = pace * packets.TEST_SIGNAL_HZ * numbers[:, None] / packets.PACKETS_PER_S
            signal_uv[:] = height * packets.TEST_SIGNAL_UV * np.where(cycles % 1 < 0.5, -1, 1)
        signal_uv[np.isin(rows, self.dead_inputs)] = 0
        if self._lead_off.any():
            test_uv = packets.LEAD_OFF_AMPERES * (self.impedance_ohms + packets.SERIES_OHMS) * 1e6
            wave = np.sin(2 * np.pi * packets.LEAD_OFF_HZ * numbers / packets.PACKETS_PER_S)
            signal_uv = signal_uv + np.where(self._lead_off, test_uv, 0)[rows] * wave[:, None]
        counts = np.rint(signal_uv / packets.UV_PER_COUNT * self._gains[rows] / packets.GAINS[-1])
        if self._daisy:
            counts[numbers == 0] = 0
        return packets.encode_packets(numbers, counts.astype(np.int64), self.stop_byte)
