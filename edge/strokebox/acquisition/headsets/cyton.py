"""The OpenBCI Cyton driver, for 8 channels or 16 with a Daisy."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from strokebox.acquisition.headsets import cyton_packets as packets
from strokebox.acquisition.headsets.base import Fault, HeadsetError, HeadsetStatus
from strokebox.acquisition.headsets.cyton_link import CytonLink, open_port
from strokebox.acquisition.headsets.timeline import STALL_NAMED_S, Timeline
from strokebox.core.arrays import Floats
from strokebox.core.clock import Clock
from strokebox.core.phrases import phrase
from strokebox.core.recording import SignalInfo
from strokebox.core.sites import CYTON_8, CYTON_16

_BANNER_TIMEOUT_S = 2.0
_BANNER_TRIES = 3
_GIVE_UP_S = 4.0
_SETTLE_S = 0.25


class Cyton:
    """`wiring` gives the site on each input; by default it is the Ultracortex Mark IV's."""

    def __init__(
        self,
        link: CytonLink,
        *,
        wiring: Sequence[str | None] = (),
        radio_channel: int | None = None,
        emulated: bool = False,
    ) -> None:
        self._link = link
        self._streaming = False
        try:
            self._daisy = self._reset(len(wiring), radio_channel)
        except BaseException:
            link.close()
            raise
        sites = tuple(wiring) or (CYTON_16 if self._daisy else CYTON_8)
        self.info = SignalInfo(
            rate_hz=packets.PACKETS_PER_S / (2 if self._daisy else 1),
            labels=tuple(site or f"Channel {row + 1}" for row, site in enumerate(sites)),
            sites=sites,
            device="cyton",
            source="cyton",
            full_scale_uv=packets.FULL_SCALE_UV,
            resolution_uv=packets.UV_PER_COUNT,
            emulated=emulated,
        )
        self._forget_stream()

    def _reset(self, wired: int, radio_channel: int | None) -> bool:
        """Bring the board to its defaults, and return whether it will send 16 channels."""
        self._link.silence()
        if radio_channel is not None:
            self._link.tune(radio_channel)
            self._link.silence()
        fitted = "On Daisy" in self._ask_for_banner()
        if wired == len(CYTON_16) and not fitted:
            raise HeadsetError(Fault.NO_DAISY, phrase("The configured wiring has 16 sites."))
        if wired == len(CYTON_8) and fitted:
            self._link.ask(b"c")
            return False
        return fitted

    def _ask_for_banner(self) -> str:
        """Reset the board and return its banner, asking again if need be.

        The radio can lose a command, and a board that is still starting garbles its reply.
        """
        for _ in range(_BANNER_TRIES):
            reply = self._link.ask(b"v", _BANNER_TIMEOUT_S)
            # A banner cut short before the accelerometer's line may have lost the Daisy's.
            if "OpenBCI" in reply and "LIS3DH" in reply:
                return reply
            is_linked = self._link.radio_is_up()
            if not (reply or is_linked):
                break
        if is_linked:
            raise HeadsetError(Fault.GARBLED, phrase("Then switch the board off and on."))
        raise HeadsetError(Fault.NOT_A_HEADSET, phrase("Then check that the board is switched on."))

    def _forget_stream(self) -> None:
        self._decoder = packets.PacketDecoder()
        self._timeline = Timeline(
            self._link.clock,
            packets_per_s=packets.PACKETS_PER_S,
            cycle=packets.COUNTER_CYCLE,
            width=8,
            give_up_s=_GIVE_UP_S,
        )
        self._unpaired: Floats = np.empty((0, 8))
        self._to_discard: int | None = None
        self._asked_radio = False

    @property
    def status(self) -> HeadsetStatus:
        return HeadsetStatus(self._timeline.fault if self._streaming else None)

    def start(self) -> None:
        self.stop()
        self._forget_stream()
        self._link.send(b"b")
        self._streaming = True

    def read(self) -> Floats:
        data = self._link.read()
        skipped_before = self._decoder.skipped_bytes
        # Silence means that no packet is coming to vouch for the one held back.
        counters, counts = self._decoder.feed(data, final=not data)
        if self._to_discard is None and len(counters):
            # Packet 0 is invalid with a Daisy, and a pair must begin on an even packet.
            self._to_discard = 2 if counters[0] == 0 else int(counters[0]) % 2
        rows = self._timeline.place(counters, counts * packets.UV_PER_COUNT)
        if len(counters):
            self._asked_radio = False
        if b"Failure" in data:
            self._timeline.notice(Fault.BOARD_OFF)
        elif self._decoder.skipped_bytes > skipped_before and not self._asked_radio:
            self._timeline.notice(Fault.GARBLED)
        elif self._timeline.silent_s > STALL_NAMED_S and not self._asked_radio:
            # The dongle reports a lost board only when it is written to. If the stream never
            # began, the radio may have lost the command.
            self._asked_radio = True
            self._link.send(b"b" if self._to_discard is None else b"\xf0\x07")
        return self._pair_halves(rows) if self._daisy else rows.T

    def _pair_halves(self, rows: Floats) -> Floats:
        """Join a Daisy's packets in pairs, into samples of 16 channels.

        An even packet holds channels 9-16, and the odd one after it channels 1-8.
        """
        if self._to_discard and len(rows):
            discarded = min(self._to_discard, len(rows))
            rows = rows[discarded:]
            self._to_discard = self._to_discard - discarded
        rows = np.concatenate([self._unpaired, rows])
        whole = len(rows) // 2 * 2
        self._unpaired = rows[whole:]
        samples = np.hstack([rows[1:whole:2], rows[0:whole:2]])
        samples[np.isnan(samples).any(axis=1)] = np.nan
        return samples.T

    def stop(self) -> None:
        if self._streaming:
            self._streaming = False
            self._link.silence()

    def close(self) -> None:
        with suppress(HeadsetError):
            self.stop()
        self._link.close()

    def measure_impedance(self) -> Iterator[tuple[str, float | None]]:
        """Yield each site with its kilohms, good to about 20%, or None where the input is railed.

        Each electrode takes about 2 s, during which nothing can be recorded.
        """
        self.stop()
        try:
            for row, site in enumerate(self.info.sites):
                if site:
                    yield site, self._impedance_of(row)
        finally:
            self.stop()
            self._link.ask(b"d")

    def read_test_signal(self, seconds: float) -> Floats:
        """Return every input's microvolts while the amplifier feeds them its own square wave."""
        self.stop()
        try:
            self._link.ask(b"-")
            return self._listen(seconds)
        finally:
            self.stop()
            self._link.ask(b"d")

    def _listen(self, seconds: float) -> Floats:
        settle = round(_SETTLE_S * self.info.rate_hz)
        length = round(seconds * self.info.rate_hz)
        self.start()
        heard = self.read()
        while heard.shape[1] < settle + length:
            heard = np.hstack([heard, self.read()])
        self.stop()
        return heard[:, settle : settle + length]

    def _impedance_of(self, row: int) -> float | None:
        letter = packets.CHANNEL_LETTERS[row]
        rate_hz = self.info.rate_hz
        # Gain 1, with SRB2 left connected: without it, low impedances read ten times too high.
        self._link.ask(f"x{letter}000010X".encode())
        self._link.ask(f"z{letter}01Z".encode())
        second = self._listen(1)[row]
        self._link.ask(f"z{letter}00Z".encode())
        self._link.ask(f"x{letter}060110X".encode())
        present = np.isfinite(second)
        if present.mean() < 0.5 or np.abs(second[present]).max() > 0.9 * packets.FULL_SCALE_UV:
            return None
        phase = 2 * np.pi * packets.LEAD_OFF_HZ * np.flatnonzero(present) / rate_hz
        basis = np.column_stack([np.cos(phase), np.sin(phase), np.ones_like(phase), phase])
        cosine, sine = np.linalg.lstsq(basis, second[present], rcond=None)[0][:2]
        volts = float(np.hypot(cosine, sine)) * packets.GAINS[-1] / 1e6
        return round(max(0.0, volts / packets.LEAD_OFF_AMPERES - packets.SERIES_OHMS) / 1000, 1)


def open_cyton(
    path: str, clock: Clock, *, wiring: Sequence[str | None] = (), radio_channel: int | None = None
) -> Cyton:
    port, emulated = open_port(path)
    return Cyton(
        CytonLink(port, clock), wiring=wiring, radio_channel=radio_channel, emulated=emulated
    )
