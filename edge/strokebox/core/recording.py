"""A recording, whether it came from a headset, a file or the database."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal, SupportsFloat

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

MINIMUM_RATE_HZ = 64
MAXIMUM_RATE_HZ = 16_384
LONGEST_WHOLE_S = 1800  # a routine clinical EEG; a longer recording is judged piece by piece

# What makes a whole signal unfit to reassure anyone. Its warnings say what was seen.
Flaw = Literal["filter", "rate", "repeats", "scale", "sides"]


@dataclass(frozen=True)
class Annotation:
    """A stretch of a recording, such as the phase `eyes_closed`.

    Attributes
    ----------
    onset_s
        When it begins, in seconds from the recording's start.
    duration_s
        How long it lasts, in seconds.
    text
        The name of the phase, or the words of the mark.
    """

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
    rate_hz
        Samples per second on every channel.
    labels
        Each channel's name as its source gives it.
    sites
        Each channel's 10-10 site, or None where that is unknown.
    device
        The kind of headset (`cyton`, `emotiv`, `clinical`, ...); it picks the reference.
    source
        The file format or the driver that delivered the signal.
    full_scale_uv
        The amplifier's limit, where known, for telling a railed electrode.
    resolution_uv
        The size of one step of the signal as stored.
    emulated
        Whether the signal was made or replayed by an emulator.
    bipolar
        Whether the two sides share no reference, as with chains that do not join them or an ear for
        each, so that each side is measured against its own mean.
    flaws
        Why no finding but a side can be trusted, or with "sides", not even that.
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
    flaws: tuple[Flaw, ...] = ()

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

    def with_flaws(self, flaws: Iterable[Flaw]) -> "SignalInfo":
        return replace(self, flaws=tuple(sorted({*self.flaws, *flaws})))


@dataclass(frozen=True, eq=False)
class Recording:
    """EEG in microvolts, shaped (channels, samples), with NaN where samples were lost.

    Attributes
    ----------
    info
        Its rate, channels and headset.
    signal_uv
        The samples.
    annotations
        Its phases and other marks.
    warnings
        What was assumed, mended or left out in reading it.
    started_at
        When it began, if that is known.
    task, age_years
        What a BIDS data set says of it.
    cues
        The words that a protocol's author gave to its steps.
    start_s
        Where in its file it begins. The times of its annotations count from there, and may lie
        outside it.
    """

    info: SignalInfo
    signal_uv: Floats
    annotations: tuple[Annotation, ...] = ()
    warnings: tuple[str, ...] = ()
    started_at: datetime | None = None
    task: str = ""
    age_years: float | None = None
    cues: tuple[Annotation, ...] = ()
    start_s: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.info, SignalInfo):
            raise InputError(phrase("info must be a SignalInfo."))
        shape = np.shape(self.signal_uv)
        channels = len(self.info.labels)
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


@dataclass(frozen=True, eq=False)
class Source:
    """A recording whose signal need not fit in memory."""

    outline: Recording  # all but the samples, which are not to be looked at
    # Takes the first sample and the end. Its info and warnings may add to the outline's.
    load: Callable[[int, int], Recording]

    @classmethod
    def of(cls, recording: Recording) -> "Source":
        return cls(
            recording,
            lambda first, end: replace(recording, signal_uv=recording.signal_uv[:, first:end]),
        )

    def with_warnings(self, added: Sequence[str]) -> "Source":
        def warned(recording: Recording) -> Recording:
            return replace(recording, warnings=(*recording.warnings, *added))

        return Source(warned(self.outline), lambda first, end: warned(self.load(first, end)))

    def whole(self) -> Recording:
        return self.load(0, self.outline.samples)


def shift(marks: Iterable[Annotation], by_s: float) -> tuple[Annotation, ...]:
    return tuple(replace(mark, onset_s=mark.onset_s + by_s) for mark in marks)


def format_elapsed(seconds: float) -> str:
    """Write a time from a file's start as --start takes it, such as 1:05:00."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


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
