"""What the gate rejected, as stretches of time that a reader of the EEG can be shown."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.phases import frames_in
from strokebox.analysis.signal.quality import Problem
from strokebox.core.arrays import Flags, Integers
from strokebox.core.recording import Annotation

_ROUNDING_S = 0.02  # chosen: the gap allowed between two phases that follow each other in a file


class Rejection(NamedTuple):
    """A stretch of time in which one electrode had one problem."""

    site: str
    onset_s: int
    duration_s: int
    problem: str
    is_lasting: bool  # the electrode was clean at no time


def runs(values: Integers | Flags) -> Iterator[tuple[int, int, int]]:
    """Yield the start and length in seconds, and the value, of each run of frames that is not 0."""
    edges = np.flatnonzero(np.diff(values.astype(int), prepend=0, append=0)).tolist()
    for first, end in itertools.pairwise(edges):
        if values[first]:
            yield first * FRAME_S, (end - first) * FRAME_S, int(values[first])


def find_rejections(recording: GatedRecording) -> list[Rejection]:
    """List each electrode's own faults. Its mirror, which is left out with it, is not listed."""
    problems = recording.verdicts.problems
    return [
        Rejection(site, onset_s, duration_s, Problem(code).name.lower(), bool(column.all()))
        for site, column in zip(recording.features.sites, problems.T, strict=True)
        for onset_s, duration_s, code in runs(column)
    ]


def outside_phases(recording: GatedRecording) -> Flags:
    """Flag the frames that reach into a pause, or into what a file's marks left out."""
    joined: list[Annotation] = []
    for phase in sorted(recording.phases, key=lambda phase: phase.onset_s):
        onset_s = phase.onset_s
        end_s = phase.onset_s + phase.duration_s
        if joined and onset_s < joined[-1].onset_s + joined[-1].duration_s + _ROUNDING_S:
            before = joined.pop()
            onset_s = before.onset_s
            end_s = max(end_s, before.onset_s + before.duration_s)
        joined.append(Annotation(onset_s, end_s - onset_s, ""))
    outside = np.full(len(recording.features), bool(joined))
    outside[frames_in(joined, [""], len(outside))] = False
    return outside
