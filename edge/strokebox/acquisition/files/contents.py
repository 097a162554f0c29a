"""What a reader finds in a file, and the step from there to a recording on a true time line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import numpy as np

from strokebox.acquisition.files.limits import check_size
from strokebox.acquisition.files.own_marks import LOST_ANNOTATION, sort_own_marks
from strokebox.acquisition.labels import Montage, find_montage
from strokebox.core.arrays import Floats, Integers
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation, Recording, SignalInfo

_SPIKE_UV = 5000.0


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What the user says of a file that cannot say it itself."""

    rate_hz: float | None = None
    unit: str | None = None
    decimal: Literal[".", ","] | None = None
    channel_count: int | None = None
    sites_by_label: tuple[tuple[str, str], ...] = ()  # with labels in lower case

    def montage(self, labels: Sequence[str]) -> Montage:
        if given := dict(self.sites_by_label):
            labels = [given.get(label.casefold(), "") for label in labels]
        return find_montage(labels)

    def unnamed_rows(self, labels: Sequence[str]) -> list[int]:
        """With no label that says EEG, every signal is taken, for --channels to name."""
        if not (self.channel_count or self.sites_by_label):
            found = ", ".join(labels[:8])
            raise InputError(f"No signal is labelled as EEG ({found}). Name them with --channels.")
        return list(range(len(labels)))


@dataclass(kw_only=True, eq=False)
class Contents:
    """A file's EEG channels as stored, in microvolts."""

    format: str
    labels: tuple[str, ...]
    sites: tuple[str | None, ...]
    signal_uv: Floats
    rate_hz: float | None
    unit: str | None = None  # what the file or the user stated, where that could be a mistake
    device: str = "unknown"
    full_scale_uv: float | None = None
    emulated: bool = False
    bipolar: bool = False
    positions: Integers | None = None  # each stored sample's place in time, if there are gaps
    annotations: tuple[Annotation, ...] = ()
    cues: tuple[Annotation, ...] = ()
    started_at: datetime | None = None
    task: str = ""
    age_years: float | None = None
    bad_labels: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    objection: str | None = None  # why it can be inspected but not analysed

    def take_setup(self, setup: re.Match[str]) -> None:
        """Take what `csv_export.SETUP` found of the headset in one of our own files."""
        self.device = setup[1]
        self.full_scale_uv = float(setup[3]) if setup[3] else None
        self.bipolar = bool(setup[4])


def to_recording(contents: Contents) -> Recording:
    """Mark what is not signal as lost, and open the gaps. Overwrites `contents.signal_uv`."""
    if contents.objection:
        raise InputError(contents.objection)
    if contents.rate_hz is None:
        raise InputError(
            "It does not say its sampling rate. Give it with --rate, as in --rate 250."
        )
    info = SignalInfo(
        rate_hz=contents.rate_hz,
        labels=contents.labels,
        sites=contents.sites,
        device=contents.device,
        source=contents.format,
        full_scale_uv=contents.full_scale_uv,
        emulated=contents.emulated,
        bipolar=contents.bipolar,
    )
    signal_uv, warnings = contents.signal_uv, list(contents.warnings)
    if signal_uv.shape[1] > 1 and not signal_uv[:, 0].any() and np.abs(signal_uv[:, 1]).max() > 500:
        signal_uv[:, 0] = np.nan
        warnings.append(phrase("The first row is all zeros and was left out."))
    if spikes := sum(_remove_spikes(channel) for channel in signal_uv):
        warnings.append(phrase("Single-sample spikes were left out ({count}).", count=spikes))
    positions = contents.positions
    if positions is not None and positions[-1] >= len(positions):
        samples = int(positions[-1]) + 1
        check_size(len(signal_uv), samples, info.rate_hz)
        spread = np.full((len(signal_uv), samples), np.nan)
        spread[:, positions] = signal_uv
        signal_uv = spread
        missing_s = (samples - len(positions)) / info.rate_hz
        warnings.append(
            phrase("Gaps totalling {seconds:.2f} s were marked and left out.", seconds=missing_s)
        )
    for gap in contents.annotations:
        if gap.text == LOST_ANNOTATION:
            edges_s = np.clip([gap.onset_s, gap.onset_s + gap.duration_s], 0, 1e6)
            signal_uv[:, slice(*np.rint(edges_s * info.rate_hz).astype(int))] = np.nan
    annotations, cues = sort_own_marks(contents.annotations)
    return Recording(
        info,
        signal_uv,
        annotations,
        tuple(warnings),
        contents.started_at,
        contents.task,
        contents.age_years,
        contents.cues + cues,
    )


def _remove_spikes(channel_uv: Floats) -> int:
    """A corrupt packet throws one sample far away, and the next comes straight back."""
    steps = np.diff(channel_uv)
    jumps = np.flatnonzero(np.abs(steps[:-1]) > _SPIKE_UV)
    spikes = jumps[np.abs(steps[jumps] + steps[jumps + 1]) < np.abs(steps[jumps]) / 10] + 1
    channel_uv[spikes] = np.nan
    return len(spikes)
