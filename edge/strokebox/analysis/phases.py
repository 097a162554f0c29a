"""Which part of a recording is which phase."""

import math
import re
from collections.abc import Iterable

import numpy as np

from strokebox.analysis.features import FRAME_S
from strokebox.core.arrays import Integers
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN, MOVEMENTS, RESTING
from strokebox.core.recording import Annotation

_TASK = re.compile(rf"(imagine|think|{'|'.join(MOVEMENTS)})_[a-z]+")
_OTHER_SPELLINGS = {
    "eye_closed": EYES_CLOSED,
    "eyes_close": EYES_CLOSED,
    "eye_close": EYES_CLOSED,
    "eyesclosed": EYES_CLOSED,
    "eye_open": EYES_OPEN,
    "eyes_opened": EYES_OPEN,
    "eyesopen": EYES_OPEN,
}


def find_phases(annotations: Iterable[Annotation], seconds: float) -> tuple[Annotation, ...]:
    """Keep the annotations that name a phase, in our spelling and cut to the recording.

    Clinical systems mark "Eyes Closed" as an instant; such a phase lasts until the next one.
    """
    marks = []
    for annotation in sorted(annotations, key=lambda annotation: annotation.onset_s):
        name = re.sub(r"[\s-]+", "_", annotation.text.strip().lower())
        name = _OTHER_SPELLINGS.get(name, name)
        if name in RESTING or _TASK.fullmatch(name):
            marks.append(Annotation(annotation.onset_s, annotation.duration_s, name))
    phases = []
    for index, mark in enumerate(marks):
        next_s = marks[index + 1].onset_s if index + 1 < len(marks) else seconds
        end_s = min(seconds, mark.onset_s + mark.duration_s if mark.duration_s else next_s)
        onset_s = max(0.0, mark.onset_s)
        if end_s > onset_s:
            phases.append(Annotation(onset_s, end_s - onset_s, mark.text))
    return tuple(phases)


def frames_in(phases: Iterable[Annotation], names: Iterable[str], frame_count: int) -> Integers:
    """Return the numbers of the frames that lie wholly inside the named phases."""
    wanted, inside = set(names), np.zeros(frame_count, bool)
    slack = 0.01  # of a frame, for onsets that were rounded when they were written
    for phase in phases:
        if phase.text in wanted:
            first = math.ceil(phase.onset_s / FRAME_S - slack)
            inside[first : math.floor((phase.onset_s + phase.duration_s) / FRAME_S + slack)] = True
    return np.flatnonzero(inside)
