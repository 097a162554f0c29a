"""Any other board that BrainFlow knows, such as a Ganglion or a Muse."""

import importlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from strokebox.acquisition.headsets.base import READ_TIMEOUT_S, Fault, HeadsetError, HeadsetStatus
from strokebox.acquisition.headsets.timeline import Timeline
from strokebox.core.arrays import Floats
from strokebox.core.clock import Clock
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import SignalInfo
from strokebox.core.sites import find_site

# When a board is unplugged BrainFlow reports nothing and spins a core, so it is released early.
_GIVE_UP_S = 2.5
_NOT_FROM_A_PERSON = ("synthetic", "playback_file")
_HOW_TO_BUILD = (
    phrase("BrainFlow's native library cannot load; its wheel has none for ARM.")
    + " To build it, clone https://github.com/brainflow-dev/brainflow, run 'python "
    "tools/build.py' (CMake 3.16 or later), then 'pip install ./python_package'."
)


def _load_brainflow(name: str) -> Any:
    try:
        library = importlib.import_module("brainflow.board_shim")
    except ImportError as error:
        raise DeviceError(
            phrase(
                "The headset '{name}' is not cyton or emotiv, so it needs BrainFlow. Check "
                "its spelling, or install Strokebox with its 'brainflow' extra.",
                name=name,
            )
        ) from error
    try:
        library.BoardShim.disable_board_logger()
    except OSError as error:
        raise DeviceError(_HOW_TO_BUILD) from error
    return library


class BrainFlowBoard:
    """`name` is BrainFlow's own without `_BOARD`, such as `ganglion`, `muse_2` or `synthetic`."""

    def __init__(
        self,
        name: str,
        clock: Clock,
        *,
        port: str = "",
        address: str = "",
        wiring: Sequence[str | None] = (),
    ) -> None:
        self._library = _load_brainflow(name)
        self._clock = clock
        name = name.lower().replace("-", "_").removesuffix("_board")
        boards = {
            board.name.lower().removesuffix("_board"): board for board in self._library.BoardIds
        }
        if name not in boards:
            raise InputError(
                phrase(
                    "There is no headset '{name}'. Use cyton, emotiv or: {boards}.",
                    name=name,
                    boards=", ".join(boards),
                )
            )
        with self._naming(Fault.NOT_FOUND):
            description = self._library.BoardShim.get_board_descr(boards[name].value)
        self._rows = description.get("eeg_channels", [])
        if not self._rows:
            raise InputError(
                phrase("The board '{name}' has no EEG channels. Choose another.", name=name)
            )
        if wiring and len(wiring) != len(self._rows):
            raise InputError(
                phrase(
                    "The wiring names {count} sites; this board has {inputs}.",
                    count=len(wiring),
                    inputs=len(self._rows),
                )
            )
        labels = description.get("eeg_names", "").split(",")
        if len(labels) != len(self._rows):
            labels = [f"Channel {row + 1}" for row in range(len(self._rows))]
        self.info = SignalInfo(
            rate_hz=float(description["sampling_rate"]),
            labels=tuple(labels),
            sites=tuple(wiring) or tuple(find_site(label) for label in labels),
            device=name.split("_")[0],
            source=f"brainflow:{name}",
            emulated=name in _NOT_FROM_A_PERSON,
        )
        # Other boards count packets in ways of their own, so there only the clock shows a loss.
        counts_each_sample = name in ("synthetic", "cyton")
        self._counter_row = description.get("package_num_channel", 0)
        self._cycle = 256 if counts_each_sample else 1
        parameters = self._library.BrainFlowInputParams()
        parameters.serial_port = port
        parameters.mac_address = address
        self._board = self._library.BoardShim(boards[name].value, parameters)
        self._timeline: Timeline | None = None
        with self._naming(Fault.NOT_FOUND):
            self._board.prepare_session()

    @contextmanager
    def _naming(self, fault: Fault) -> Iterator[None]:
        try:
            yield
        except self._library.BrainFlowError as error:
            raise HeadsetError(fault, phrase("(BrainFlow: {detail})", detail=error)) from error

    @property
    def status(self) -> HeadsetStatus:
        return HeadsetStatus(self._timeline.fault if self._timeline else None)

    def start(self) -> None:
        self.stop()
        with self._naming(Fault.UNPLUGGED):
            self._board.start_stream()
        self._timeline = Timeline(
            self._clock,
            packets_per_s=self.info.rate_hz,
            cycle=self._cycle,
            width=len(self._rows),
            give_up_s=_GIVE_UP_S,
        )

    def read(self) -> Floats:
        self._clock.sleep(READ_TIMEOUT_S)
        if self._timeline is None:
            return np.empty((len(self._rows), 0))
        with self._naming(Fault.UNPLUGGED):
            table = self._board.get_board_data()
        counters = table[self._counter_row].astype(np.int64)
        return self._timeline.place(counters, table[self._rows].T).T

    def stop(self) -> None:
        if self._timeline:
            self._timeline = None
            with self._naming(Fault.UNPLUGGED):
                self._board.stop_stream()

    def close(self) -> None:
        with suppress(HeadsetError):
            self.stop()
        with suppress(self._library.BrainFlowError):
            self._board.release_session()
