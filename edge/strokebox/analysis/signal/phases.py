"""Which part of a recording is which phase."""

import math
import re
from collections.abc import Iterable

import numpy as np

from strokebox.analysis.signal.frames import FRAME_S
from strokebox.core.arrays import Integers
from strokebox.core.phases import RESTING, is_movement
from strokebox.core.recording import Annotation

_MENTAL_TASK = re.compile(r"(imagine|think)_[a-z]+")
_SLACK_FRAMES = 0.01  # chosen, for onsets that were rounded when they were written


def is_phase(name: str) -> bool:
    """Tell whether a name is that of a resting phase, a movement or a mental task."""
    return name in RESTING or is_movement(name) or bool(_MENTAL_TASK.fullmatch(name))


def cut_to(annotations: Iterable[Annotation], seconds: float) -> tuple[Annotation, ...]:
    """Return what lies within a recording of each annotation, in order of time."""
    kept = []
    for mark in sorted(annotations, key=lambda annotation: annotation.onset_s):
        onset_s = max(0.0, mark.onset_s)
        end_s = min(seconds, mark.onset_s + mark.duration_s)
        if end_s > onset_s:
            kept.append(Annotation(onset_s, end_s - onset_s, mark.text))
    return tuple(kept)


def find_phases(annotations: Iterable[Annotation], seconds: float) -> tuple[Annotation, ...]:
    """Keep the annotations that are phases, cut to the recording.

    Only our own names count. `session.marking` makes phases of other systems' marks.
    """
    return cut_to((mark for mark in annotations if is_phase(mark.text)), seconds)


def frames_in(phases: Iterable[Annotation], names: Iterable[str], frame_count: int) -> Integers:
    """Return the numbers of the frames that lie wholly inside the named phases."""
    wanted = set(names)
    inside = np.zeros(frame_count, bool)
    for phase in phases:
        if phase.text in wanted:
            first = math.ceil(phase.onset_s / FRAME_S - _SLACK_FRAMES)
            inside[
                first : math.floor((phase.onset_s + phase.duration_s) / FRAME_S + _SLACK_FRAMES)
            ] = True
    return np.flatnonzero(inside)
