"""A recording, whether it came from a headset, a file or the database."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import SupportsFloat

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

MINIMUM_RATE_HZ = 64
MAXIMUM_RATE_HZ = 16_384


@dataclass(frozen=True)
class Annotation:
    """A stretch of a recording, such as the phase `eyes_closed`."""

    onset_s: float
    duration_s: float
    text: str


def cues_of(phase: Annotation, cues: Iterable[Annotation]) -> list[Annotation]:
    """Return the cues that were showing halfway through a phase."""
    middle_s = phase.onset_s + phase.duration_s / 2
    return [cue for cue in cues if cue.onset_s <= middle_s < cue.onset_s + cue.duration_s]


@dataclass(frozen=True, kw_only=True)
class SignalInfo:
    """What is known of a signal before its first sample.

    Attributes
    ----------
    rate_hz : samples per second on every channel.
    labels : each channel's name as its source gives it.
    sites : each channel's 10-10 site, or None where that is unknown.
    device : the kind of headset (`cyton`, `emotiv`, `clinical`, ...); it picks the reference.
    source : the file format or the driver that delivered the signal.
    full_scale_uv : the amplifier's limit, where known, for telling a railed electrode.
    resolution_uv : the size of one step of the signal as stored.
    emulated : whether the signal was made or replayed by an emulator.
    bipolar : whether the two sides share no reference, as with chains that do not join them or an
        ear for each, so that each side is measured against its own mean.
    """

    rate_hz: float
    labels: tuple[str, ...]
    sites: tuple[str | None, ...]
    device: str = "unknown"
    source: str = "array"
    full_scale_uv: float | None = None
    resolution_uv: float = 1 / 64
    emulated: bool = False
    bipolar: bool = False

    def __post_init__(self) -> None:
        check_rate(self.rate_hz)
        if len(self.labels) != len(self.sites):
            raise InputError(
                phrase(
                    "There are {labels} labels but {sites} sites.",
                    labels=len(self.labels),
                    sites=len(self.sites),
                )
            )


@dataclass(frozen=True, eq=False)
class Recording:
    """EEG in microvolts, shaped (channels, samples), with NaN where samples were lost.

    `task` and `age_years` are what a BIDS data set says of it. `cues` are the words that a
    protocol's author gave to its steps.
    """

    info: SignalInfo
    signal_uv: Floats
    annotations: tuple[Annotation, ...] = ()
    warnings: tuple[str, ...] = ()
    started_at: datetime | None = None
    task: str = ""
    age_years: float | None = None
    cues: tuple[Annotation, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.info, SignalInfo):
            raise InputError(phrase("info must be a SignalInfo."))
        shape, channels = np.shape(self.signal_uv), len(self.info.labels)
        if len(shape) != 2 or shape[0] != channels:
            raise InputError(
                phrase(
                    "The signal has shape {shape}; expected ({channels}, samples).",
                    shape=shape,
                    channels=channels,
                )
            )

    @property
    def samples(self) -> int:
        return int(self.signal_uv.shape[1])

    @property
    def seconds(self) -> float:
        return self.samples / self.info.rate_hz


def check_rate(rate_hz: float) -> None:
    if not isinstance(rate_hz, SupportsFloat):
        raise InputError(phrase("rate_hz must be a number."))
    if not (math.isfinite(rate_hz) and MINIMUM_RATE_HZ <= rate_hz <= MAXIMUM_RATE_HZ):
        raise InputError(
            phrase(
                "A sampling rate of {rate:g} Hz is outside the supported {least} to {most} Hz.",
                rate=rate_hz,
                least=MINIMUM_RATE_HZ,
                most=MAXIMUM_RATE_HZ,
            )
            + " If it is wrong, give --rate."
        )
