"""Carrying a session across a headset that is unplugged, switched off or out of range."""

from collections.abc import Callable

import numpy as np

from strokebox.acquisition.headsets.base import (
    READ_TIMEOUT_S,
    Fault,
    Headset,
    HeadsetError,
    HeadsetStatus,
)
from strokebox.core.arrays import Floats
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError
from strokebox.core.phrases import phrase

_RETRY_S = 1.0


class Reconnecting:
    """A headset that opens itself again after a fault, and marks the time between as lost."""

    def __init__(self, connect: Callable[[], Headset], clock: Clock, patience_s: float) -> None:
        self._connect = connect
        self._clock = clock
        self._patience_s = patience_s
        self.device: Headset | None = connect()
        self.info = self.device.info
        self._fault = Fault.UNPLUGGED
        self._last_sample_s = self._next_try_s = clock.monotonic()
        self._owes_gap = False

    @property
    def status(self) -> HeadsetStatus:
        return self.device.status if self.device else HeadsetStatus(self._fault)

    def start(self) -> None:
        self._last_sample_s = self._clock.monotonic()
        self._owes_gap = False
        try:
            if self.device:
                self.device.start()
        except HeadsetError as error:
            self._lose(error.fault)

    def read(self) -> Floats:
        try:
            if self.device:
                return self._mark_gap(self.device.read())
            self._try_again()
        except HeadsetError as error:
            self._lose(error.fault)
        if self._clock.monotonic() - self._last_sample_s > self._patience_s:
            raise HeadsetError(self._fault)
        return np.empty((len(self.info.sites), 0))

    def _mark_gap(self, signal_uv: Floats) -> Floats:
        if signal_uv.shape[1] == 0:
            return signal_uv
        now_s = self._clock.monotonic()
        if self._owes_gap:
            due = round((now_s - self._last_sample_s) * self.info.rate_hz)
            gap = np.full((len(signal_uv), max(1, due - signal_uv.shape[1])), np.nan)
            signal_uv = np.concatenate([gap, signal_uv], axis=1)
        self._last_sample_s = now_s
        self._owes_gap = False
        return signal_uv

    def _lose(self, fault: Fault) -> None:
        self.close()
        self._fault = Fault.UNPLUGGED if fault == Fault.NOT_FOUND else fault
        self._owes_gap = True
        self._next_try_s = self._clock.monotonic() + _RETRY_S

    def _try_again(self) -> None:
        if self._clock.monotonic() < self._next_try_s:
            self._clock.sleep(READ_TIMEOUT_S)
            return
        self.device = self._connect()
        if self.device.info != self.info:
            self.close()
            raise DeviceError(
                phrase("A different headset was plugged in. Start a new session with it.")
            )
        self.device.start()

    def stop(self) -> None:
        try:
            if self.device:
                self.device.stop()
        except HeadsetError as error:
            self._lose(error.fault)

    def close(self) -> None:
        if self.device:
            self.device.close()
            self.device = None
