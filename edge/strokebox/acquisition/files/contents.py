"""What a reader is given, and what it finds in a file. Nothing here is specific to one format."""

import re
import tempfile
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import IO, Literal, NamedTuple

import msgspec

from strokebox.acquisition.files.filters import Passband, is_understood, read_passband
from strokebox.acquisition.files.ignored import Ignored, Why
from strokebox.acquisition.files.tags import Codes, Tags
from strokebox.acquisition.files.timing import Stretches
from strokebox.acquisition.labels import Montage, find_montage
from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation, Flaw


class ReadOptions(msgspec.Struct, frozen=True, kw_only=True):
    """What the user says of a file that cannot say it itself, and which part of it they want."""

    rate_hz: float | None = None
    unit: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None  # of marks that are not Unicode
    start_s: float | None = None
    duration_s: float | None = None
    channel_count: int | None = None
    sites_by_label: tuple[tuple[str, str], ...] = ()  # with labels in lower case

    @property
    def wants_part(self) -> bool:
        return bool(self.start_s or self.duration_s)

    def montage(self, labels: Sequence[str]) -> Montage:
        if given := dict(self.sites_by_label):
            labels = [given.get(label.casefold(), "") for label in labels]
        return find_montage(labels)

    def unnamed_rows(self, labels: Sequence[str]) -> list[int]:
        """Take every signal of a file in which no label says EEG, for --channels to name."""
        if not (self.channel_count or self.sites_by_label):
            found = ", ".join(labels[:8])
            raise InputError(f"No signal is labelled as EEG ({found}). Name them with --channels.")
        return list(range(len(labels)))


class File(msgspec.Struct, frozen=True, eq=False, dict=True):
    """A file that stays open for as long as its samples may be asked for."""

    path: Path
    stream: IO[bytes]  # unpacked, and at its start
    head: bytes  # its first kilobyte
    is_gzipped: bool
    closing: ExitStack

    @cached_property
    def scratch(self) -> Path:
        """A folder for links and tidied copies, which goes when the file is closed."""
        return Path(self.closing.enter_context(tempfile.TemporaryDirectory()))

    def beside(self, ending: str) -> Path | None:
        """Find the file of the same name with another ending, in whatever case."""
        name = (self.path.stem + ending).casefold()
        found = (path for path in self.path.parent.iterdir() if path.name.casefold() == name)
        return min(found, default=None)

    def link(self, ending: str, target: Path | None = None) -> Path:
        """Give this file, or one of its parts, the name that a library insists on."""
        link = self.scratch / f"recording{ending}"
        link.symlink_to((target or self.path).absolute())
        return link

    def refuse_gzipped(self) -> None:
        if self.is_gzipped:
            raise InputError("It is read only when it is not compressed. Unpack it with gunzip.")


class Signal(NamedTuple):
    """The stored samples of the EEG channels, in microvolts."""

    samples: int
    load: Callable[[int, int], Floats]  # from a first sample to an end, as (channels, samples)
    is_held: bool = False  # in memory, so that `load` gives views

    @classmethod
    def of(cls, signal_uv: Floats) -> "Signal":
        return cls(signal_uv.shape[1], lambda first, end: signal_uv[:, first:end], is_held=True)


class Contents(msgspec.Struct, kw_only=True, eq=False):
    """What a file says, with no judgement of whether it is true. `reader.settle` judges it."""

    format: str
    labels: tuple[str, ...]
    sites: tuple[str | None, ...]
    signal: Signal
    rate_hz: float | None
    unit: str | None = None  # what the file or the user stated, where that could be a mistake
    device: str = "unknown"
    full_scale_uv: float | None = None
    emulated: bool = False
    bipolar: bool = False
    tags: Tags = msgspec.field(default_factory=Tags)
    stretches: Stretches | None = None  # where the file itself says that it has gaps
    annotations: tuple[Annotation, ...] = ()
    cues: tuple[Annotation, ...] = ()
    started_at: datetime | None = None
    task: str = ""
    age_years: float | None = None
    passbands: list[Passband] = msgspec.field(default_factory=list)
    bad_labels: set[str] = msgspec.field(default_factory=set)
    parts: list[Path] = msgspec.field(default_factory=list)  # other files that were read with it
    samples_file: Path | None = None  # in a format that can keep them apart from its header
    ignored: list[Ignored] = msgspec.field(default_factory=list)
    warnings: list[str] = msgspec.field(default_factory=list)
    flaws: set[Flaw] = msgspec.field(default_factory=set)
    objection: str | None = None  # why it can be inspected but not analysed
    is_table: bool = False

    def take_setup(self, setup: re.Match[str]) -> None:
        """Take what `text.export.SETUP` found of the headset in one of our own files."""
        self.device = setup[1]
        self.full_scale_uv = float(setup[3]) if setup[3] else None
        self.bipolar = bool(setup[4])

    def leave_out(self, labels: Collection[str], why: Why) -> None:
        self.ignored += [Ignored(label, why) for label in self.labels if label in labels]
        self.bad_labels |= set(labels)
        channels = zip(self.labels, self.sites, strict=True)
        self.sites = tuple(None if label in labels else site for label, site in channels)

    def take_codes(self, name: str, codes: Codes) -> None:
        """Take the marks of a trigger channel or column."""
        self.tags.marks += codes.marks(self.signal.samples)
        if codes.is_signal:
            self.ignored.append(Ignored(name, Why.NOT_CODES))

    def take_filter(self, text: str, label: str | None = None) -> None:
        """Take a header's field of filters, for one channel or for all."""
        band = read_passband(text, label)
        self.passbands.append(band)
        unknown = Ignored(f"Filter '{text.strip()[:80]}'", Why.UNKNOWN_FILTER)
        if is_understood(text, band) or unknown in self.ignored:
            return
        if all(one.why != unknown.why for one in self.ignored):
            self.warnings.append(
                phrase(
                    "A filter in its header was not understood. A high-pass filter above 1 Hz "
                    "hides slowing."
                )
                + " To see it, run strokebox inspect."
            )
        self.ignored.append(unknown)

    def note_flaw(self, flaw: Flaw, warning: str) -> None:
        self.flaws.add(flaw)
        self.warnings.append(warning)


class Format(NamedTuple):
    """How to know and read one format."""

    recognises: Callable[[File], bool]
    read: Callable[[File, ReadOptions], Contents]
    endings: tuple[str, ...] = ()  # of the file to open, by which it is found in a folder
    parts: tuple[str, ...] = ()  # the endings of the files that belong with that one
