"""The Cyton's 33-byte packet: 0xA0, a counter, eight 24-bit values, six aux bytes, 0xC0-0xCF."""

import numpy as np

from strokebox.core.arrays import Integers

PACKET_BYTES = 33
PACKETS_PER_S = 250
COUNTER_CYCLE = 256
GAINS = (1, 2, 4, 6, 8, 12, 24)
FULL_SCALE_UV = 4.5e6 / GAINS[-1]
UV_PER_COUNT = FULL_SCALE_UV / (2**23 - 1)
# How commands name channels 1 to 16.
CHANNEL_LETTERS = "12345678QWERTYUI"
LEAD_OFF_HZ = 31.25
LEAD_OFF_AMPERES = 6e-9
SERIES_OHMS = 2200
# The ADS1299's own square wave swings this far either way, once in 2**21 ticks of its clock.
TEST_SIGNAL_UV = 4.5e6 / 2400
TEST_SIGNAL_HZ = 2.048e6 / 2**21

_START = 0xA0
_ONE_G = 8000


def encode_packets(counters: Integers, counts: Integers, stop_byte: int = 0xC0) -> bytes:
    """Encode counts shaped (packets, 8), with a level accelerometer on every tenth packet."""
    packets = np.zeros((len(counters), PACKET_BYTES), np.uint8)
    packets[:, 0] = _START
    packets[:, 1] = counters % COUNTER_CYCLE
    packets[:, -1] = stop_byte
    words = np.ascontiguousarray(np.clip(counts, -(2**23), 2**23 - 1), ">i4").view(np.uint8)
    packets[:, 2:26] = words.reshape(-1, 8, 4)[..., 1:].reshape(-1, 24)
    packets[counters % 10 == 0, 30:32] = divmod(_ONE_G, 256)
    return packets.tobytes()


class PacketDecoder:
    """Finds packets in a byte stream that has no checksum.

    Start and stop bytes also occur inside data, so a packet is believed only together with its
    neighbours. That holds each packet back until the next has begun.
    """

    def __init__(self) -> None:
        self._buffer = b""
        self._last: tuple[int, int] | None = None  # the counter and stop byte last accepted
        self._aligned = True
        self.skipped_bytes = 0

    def feed(self, data: bytes, *, final: bool = False) -> tuple[Integers, Integers]:
        """Return counters, and counts shaped (packets, 8). `final` says no more bytes follow."""
        buffer = self._buffer + data
        at = 0
        accepted = []
        while len(buffer) - at >= PACKET_BYTES:
            verdict = self._judge(buffer[at : at + 2 * PACKET_BYTES], final=final)
            if verdict is None:
                break
            if verdict:
                accepted.append(buffer[at : at + PACKET_BYTES])
                self._last = (buffer[at + 1], buffer[at + PACKET_BYTES - 1])
                at += PACKET_BYTES
            else:
                found = buffer.find(_START, at + 1)
                skipped = (len(buffer) if found < 0 else found) - at
                self.skipped_bytes += skipped
                at += skipped
            self._aligned = verdict
        self._buffer = buffer[at:]
        packets = np.frombuffer(b"".join(accepted), np.uint8).reshape(-1, PACKET_BYTES)
        words = np.zeros((len(packets), 8, 4), np.uint8)
        words[..., :3] = packets[:, 2:26].reshape(-1, 8, 3)
        return packets[:, 1].astype(np.int64), words.view(">i4")[..., 0] >> 8

    def _judge(self, ahead: bytes, *, final: bool) -> bool | None:
        """Whether `ahead` begins with a packet, or None if more bytes are needed to tell."""
        if not _is_framed(ahead):
            return False
        counter = ahead[1]
        following = ahead[PACKET_BYTES:]
        if len(following) < 2 and not final:
            return None
        if self._last and counter == (self._last[0] + 1) % COUNTER_CYCLE:
            # With bytes missing, a byte of the next packet may happen to pass for the stop byte.
            successor = bytes([_START, (counter + 1) % COUNTER_CYCLE])
            if following.startswith(successor):
                return True
            return (
                ahead[PACKET_BYTES - 1] == self._last[1]
                and successor not in ahead[2 : PACKET_BYTES + 1]
            )
        if len(following) < PACKET_BYTES:
            return False if final else None
        if not _is_framed(following):
            return False
        step = (following[1] - counter) % COUNTER_CYCLE
        if step == 1 or not (self._aligned and self._last):
            return step == 1
        # Alone between two losses. A corrupt counter would not lie between its neighbours'.
        return step > 0 and 0 < (counter - self._last[0]) % COUNTER_CYCLE < COUNTER_CYCLE - step


def _is_framed(candidate: bytes) -> bool:
    return candidate[0] == _START and candidate[PACKET_BYTES - 1] & 0xF0 == 0xC0
