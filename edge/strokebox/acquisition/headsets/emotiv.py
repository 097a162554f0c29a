"""The Emotiv EPOC, EPOC+ and EPOC X, straight from the USB dongle."""

import os
import queue
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from strokebox.acquisition.headsets import emotiv_reports as reports
from strokebox.acquisition.headsets.base import READ_TIMEOUT_S, Fault, HeadsetError, HeadsetStatus
from strokebox.acquisition.headsets.timeline import Timeline
from strokebox.core.arrays import Floats
from strokebox.core.clock import Clock
from strokebox.core.phrases import phrase
from strokebox.core.recording import SignalInfo
from strokebox.core.sites import EMOTIV
from strokebox.core.worker import Worker

_PROBE_S = 2.5
_REPORTS_FOR_KEY = 48
_GIVE_UP_S = 4.0
_LOW_BATTERY_PCT = 5
_MOST_QUEUED = 4096  # over 10 s; only an emulator running flat out fills it
_VENDOR_ORDER = [reports.WIRE_SITES.index(site) for site in EMOTIV]


class ReportReader:
    """Reads on a thread of its own, as the kernel keeps only 64 reports: 0.17 s at 256 Hz."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._queue: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._gone = False
        self._worker = Worker(self._collect, "emotiv-reader")

    def _collect(self, worker: Worker) -> None:
        while not worker.stopping:
            if self._queue.qsize() > _MOST_QUEUED:
                worker.wait([], [], READ_TIMEOUT_S / 10)
            elif worker.wait([self._descriptor], [], None)[0]:
                try:
                    report = os.read(self._descriptor, 2 * reports.REPORT_BYTES)
                except OSError:
                    report = b""
                if not report:
                    self._gone = True
                    return
                if len(report) == reports.REPORT_BYTES:
                    self._queue.put(report)

    def take(self, clock: Clock) -> list[bytes]:
        if self._queue.qsize() < _MOST_QUEUED / 4:
            clock.sleep(READ_TIMEOUT_S)
        if self._gone and self._queue.empty():
            raise HeadsetError(Fault.UNPLUGGED)
        return [self._queue.get() for _ in range(self._queue.qsize())]

    def close(self) -> None:
        self._worker.stop()
        os.close(self._descriptor)


class Emotiv:
    """`connect` opens the dongle's data interface, and `serial` is the dongle's serial number.

    `is_epoc_plus` is the user's word for it, without which a stream that may be an Insight's is
    refused.
    """

    def __init__(
        self,
        connect: Callable[[], ReportReader],
        serial: str,
        clock: Clock,
        *,
        is_epoc_plus: bool = False,
        emulated: bool = False,
    ) -> None:
        self._connect = connect
        self._serial = serial
        self._clock = clock
        self._reader: ReportReader | None = None
        self._status = HeadsetStatus()
        reader = connect()
        try:
            self._scheme, self._cycle = self._probe(reader)
        finally:
            reader.close()
        if self._scheme == reports.SHARED_WITH_INSIGHT and not is_epoc_plus:
            raise HeadsetError(
                Fault.MAYBE_INSIGHT,
                phrase('If it is an EPOC+ in 14-bit mode, set kind = "epoc-plus" under [headset].'),
            )
        self.info = SignalInfo(
            rate_hz=256.0 if self._cycle == 256 else 128.0,
            labels=EMOTIV,
            sites=EMOTIV,
            device="emotiv",
            source=f"emotiv:{self._scheme.name}",
            resolution_uv=reports.UV_PER_COUNT[self._scheme.bits],
            emulated=emulated,
        )
        self._timeline = self._new_timeline()

    def _new_timeline(self) -> Timeline:
        return Timeline(
            self._clock,
            packets_per_s=self.info.rate_hz,
            cycle=self._cycle,
            width=len(EMOTIV),
            give_up_s=_GIVE_UP_S,
        )

    def _probe(self, reader: ReportReader) -> tuple[reports.Scheme, int]:
        """Find the key, then the counter's cycle, which also gives the rate."""
        heard: list[bytes] = []
        deadline_s = self._clock.monotonic() + _PROBE_S
        while self._clock.monotonic() < deadline_s:
            heard += reader.take(self._clock)
            if len(heard) < _REPORTS_FOR_KEY:
                continue
            scheme = reports.find_scheme(self._serial, heard)
            if scheme is None:
                raise HeadsetError(
                    Fault.WRONG_KEY, phrase("Only the EPOC, EPOC+ and EPOC X are known.")
                )
            if scheme.bits == 14:
                return scheme, reports.BATTERY_REPORT + 1
            counters = reports.decode(scheme.decrypt(self._serial, b"".join(heard)), 16).counters
            if counters.max() > 127:
                return scheme, 256
            if (np.diff(counters) < 0).any():
                return scheme, 128
        raise HeadsetError(Fault.HEADSET_OFF)

    @property
    def status(self) -> HeadsetStatus:
        battery_pct = self._status.battery_pct
        low = battery_pct is not None and battery_pct <= _LOW_BATTERY_PCT
        fault = self._timeline.fault if self._reader else None
        return replace(self._status, fault=fault or (Fault.BATTERY_LOW if low else None))

    def start(self) -> None:
        self.stop()
        self._reader = self._connect()
        self._timeline = self._new_timeline()

    def read(self) -> Floats:
        heard = self._reader.take(self._clock) if self._reader else []
        bits = self._scheme.bits
        samples = reports.decode(self._scheme.decrypt(self._serial, b"".join(heard)), bits)
        steps = np.diff(samples.counters) % self._cycle
        if len(steps) > 3 and np.mean((steps >= 1) & (steps <= 4)) < 0.5:
            # The key and the rate change with the headset's mode. Opening it again finds them.
            raise HeadsetError(Fault.WRONG_KEY)
        contact = self._status.contact | reports.contact_by_site(samples, self._scheme)
        self._status = replace(self._status, contact=contact)
        for raw in samples.battery[samples.counters == self._cycle - 1][-1:].tolist():
            percent = reports.battery_percent(raw, bits)
            self._status = replace(self._status, battery_raw=raw, battery_pct=percent)
        signal_uv = samples.counts[:, _VENDOR_ORDER] * self.info.resolution_uv
        return self._timeline.place(samples.counters, signal_uv).T

    def stop(self) -> None:
        if self._reader:
            self._reader.close()
            self._reader = None

    def close(self) -> None:
        self.stop()
