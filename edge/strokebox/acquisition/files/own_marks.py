"""The annotations that our own exports carry beside their phases, and reading them back."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from strokebox.analysis.signal.rejections import Rejection
from strokebox.core.arrays import Floats
from strokebox.core.phases import Activity, is_own_movement
from strokebox.core.recording import Annotation, Recording

LOST_ANNOTATION = "BAD_lost"  # MNE leaves out whatever is annotated with a name starting "BAD"
# These are known in any file, as an export may have been through another program since.
_CUE = "Strokebox cue: "
# MNE reads what follows "@@" as the annotation's channel.
_REJECTION = re.compile(r"(BAD|unused)_gate_\w+(@@\w+)?")


def mark_gaps(signal_uv: Floats, rate_hz: float) -> list[Annotation]:
    """Mark where every channel was lost."""
    lost = np.isnan(signal_uv).all(axis=0)
    edges_s = np.flatnonzero(np.diff(lost, prepend=False, append=False)).reshape(-1, 2) / rate_hz
    return [
        Annotation(start_s, round(end_s - start_s, 6), LOST_ANNOTATION)
        for start_s, end_s in edges_s.round(6).tolist()
    ]


def mark_cues(cues: Iterable[Annotation]) -> list[Annotation]:
    return [Annotation(cue.onset_s, cue.duration_s, _CUE + cue.text) for cue in cues]


def without_authors_words(recording: Recording) -> Recording:
    """Keep only the names of a protocol's own movements as cues, as its words may name a person."""
    cues = tuple(
        replace(phase, text=Activity.of(phase.text).words)
        for phase in recording.annotations
        if is_own_movement(phase.text)
    )
    return replace(recording, cues=cues)


def mark_rejections(rejections: Iterable[Rejection]) -> list[Annotation]:
    """Turn the gate's rejections into annotations.

    An electrode that never worked is not called BAD, or MNE would reject all the others too.
    """
    return [
        Annotation(
            one.onset_s,
            one.duration_s,
            f"{'unused' if one.is_lasting else 'BAD'}_gate_{one.problem}@@{one.site}",
        )
        for one in rejections
    ]


def sort_own_marks(
    marks: Iterable[Annotation],
) -> tuple[tuple[Annotation, ...], tuple[Annotation, ...]]:
    """Return the other marks, and the cues. Gaps and rejections go, as they are found again."""
    others = []
    cues = []
    for mark in marks:
        if mark.text.startswith(_CUE):
            cues.append(Annotation(mark.onset_s, mark.duration_s, mark.text.removeprefix(_CUE)))
        elif not (_REJECTION.fullmatch(mark.text) or mark.text == LOST_ANNOTATION):
            others.append(mark)
    return tuple(others), tuple(cues)
