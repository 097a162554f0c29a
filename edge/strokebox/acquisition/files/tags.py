"""What a file stores beside each sample: a counter, a time, a flag or a mark."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from strokebox.core.arrays import Flags, Floats, Integers

_COUNTER = re.compile(r"(eeg\.)?counter|sample[ _]?index", re.IGNORECASE)
_TIME = re.compile(
    r"(unix|lsl)?[ _]?(times?|time[ _]?stamps?|t|seconds|date[ _]?time)\b|time_[mu]?s",
    re.IGNORECASE,
)
_FILLED_IN = re.compile(r"(eeg[._ ])?(is[ _]?)?interpolated$", re.IGNORECASE)
_MARKS = re.compile(
    r"(eeg\.)?(phase|marks?|annotations?|events?|comments?|state|condition|eyes|status|sti \d+"
    r"|(markers?|trig(gers?)?|stim|event)[ _]?(channel|code|value ?(int)?|hardware)?)$",
    re.IGNORECASE,
)
_FEWEST_SAMPLES_PER_CODE = 8  # on average; what changes faster is a signal


class RowMark(NamedTuple):
    """A mark that is placed by stored rows, as their times are not yet known."""

    first: int
    end: int
    text: str


class Tags(msgspec.Struct, kw_only=True, eq=False):
    """Each array has a value for every stored sample."""

    counters: Floats | None = None
    times_s: Floats | None = None
    filled_in: Flags | None = None  # by the recorder, in place of a lost sample
    marks: list[RowMark] = msgspec.field(default_factory=list)
    cues: list[RowMark] = msgspec.field(default_factory=list)
    device_rate_hz: float | None = None
    is_stamped_on_arrival: bool = False  # so that lost rows slow the apparent rate

    @classmethod
    def of(cls, roles: "Roles", columns: Mapping[int, Floats]) -> "Tags":
        """Take the numbers of the tagged columns. A time in one column is left to the caller."""
        counters, seconds, milliseconds, filled_in = (
            None if place is None else columns.get(place) for place in roles[:4]
        )
        return cls(
            counters=counters,
            times_s=seconds + milliseconds / 1000
            if seconds is not None and milliseconds is not None
            else None,
            filled_in=None if filled_in is None else filled_in > 0,
        )


class Roles(NamedTuple):
    """The place of each tag among a file's columns or signals."""

    counter: int | None = None
    time: int | None = None
    milliseconds: int | None = None  # to be added to `time`, as Emotiv splits it
    filled_in: int | None = None
    marks: tuple[int, ...] = ()

    @property
    def numbers(self) -> list[int]:
        """Those that are not marks."""
        places = (self.counter, self.time, self.milliseconds, self.filled_in)
        return [place for place in places if place is not None]


def first_titled(titles: Sequence[str], pattern: re.Pattern[str]) -> int | None:
    return next((place for place, title in enumerate(titles) if pattern.match(title)), None)


def find_roles(titles: Sequence[str]) -> Roles:
    roles = Roles(
        counter=first_titled(titles, _COUNTER),
        time=first_titled(titles, _TIME),
        filled_in=first_titled(titles, _FILLED_IN),
        marks=tuple(place for place, title in enumerate(titles) if _MARKS.match(title)),
    )
    plain = [title.lower().replace(" ", "_") for title in titles]
    if {"time_stamp_s", "time_stamp_ms"} <= set(plain):
        return roles._replace(
            time=plain.index("time_stamp_s"), milliseconds=plain.index("time_stamp_ms")
        )
    return roles


class Codes:
    """The marks in a column of numbers or a trigger channel, which may come a block at a time."""

    def __init__(self) -> None:
        self._rows: list[Integers] = []
        self._values: list[Floats] = []
        self._last = np.nan
        self._samples = 0
        self._changes = 0

    @property
    def is_signal(self) -> bool:
        return self._changes > max(100, self._samples / _FEWEST_SAMPLES_PER_CODE)

    def add(self, block: Floats | Integers) -> "Codes":
        values = np.nan_to_num(block.astype(np.float64))
        changed = np.flatnonzero(np.diff(values, prepend=self._last) != 0)
        self._changes += len(changed)
        self._rows.append(changed + self._samples)
        self._values.append(values[changed])
        self._samples += len(values)
        self._last = values[-1]
        return self

    def marks(self, samples: int) -> list[RowMark]:
        """Return a mark for each run of a code other than 0, placed among so many `samples`."""
        if self.is_signal or self._changes < 2:
            return []
        edges = np.concatenate([*self._rows, [self._samples]]) * samples // self._samples
        runs = zip(edges.tolist(), edges[1:].tolist(), np.concatenate(self._values), strict=False)
        return [
            RowMark(first, max(end, first + 1), f"{code:.10g}") for first, end, code in runs if code
        ]
