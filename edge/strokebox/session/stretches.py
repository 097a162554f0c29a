"""From marks to stretches of time: the phases, and what must be left out of them."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from strokebox.acquisition.mark_words import (
    ANY_PHASE,
    BAD,
    HYPERVENTILATION,
    JOIN,
    PHOTIC,
    SLEEP,
    Meaning,
    fold,
)
from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.phases import is_phase
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN, REST, RESTING

_ROUNDING_S = 0.01  # onsets are written to few digits
_AROUND_ARTEFACT_S = 2.0
_FLASH_TRAIN_S = 10.0


class Mark(NamedTuple):
    onset_s: float
    duration_s: float
    text: str
    meaning: Meaning

    @property
    def is_instant(self) -> bool:
        """Some formats give every mark a sample or a second."""
        return self.duration_s < FRAME_S


class Stretch(NamedTuple):
    start_s: float
    end_s: float
    topic: str
    open_ended: bool = False  # it lasts until another mark, which might not have been understood


class _Course(msgspec.Struct, frozen=True):
    usual_s: float  # taken when only one end is marked
    longest_s: float  # an end mark later than this belongs to another start
    recovery_s: float


_COURSES = {
    BAD: _Course(_AROUND_ARTEFACT_S, math.inf, 0),
    # Its slowing usually passes in a minute, but takes longer in older people.
    HYPERVENTILATION: _Course(180, 420, 120),
    PHOTIC: _Course(120, 600, 10),
    SLEEP: _Course(math.inf, math.inf, 30),
}


def find_stretches(marks: Sequence[Mark], seconds: float) -> list[Stretch]:
    """The phases that marks in order of time describe, cut to the recording."""
    marks = [
        mark for mark in marks if is_phase(mark.meaning.topic) or mark.meaning.topic == ANY_PHASE
    ]
    phases: list[Stretch] = []
    for index, mark in enumerate(marks):
        if mark.meaning.ends:
            continue
        end_s = mark.onset_s + mark.duration_s
        if mark.is_instant:
            later = (marks[at] for at in range(index + 1, len(marks)))
            end_s = next((other.onset_s for other in later if _closes(other, mark)), seconds)
        phase = Stretch(
            max(0.0, mark.onset_s), min(seconds, end_s), mark.meaning.topic, mark.is_instant
        )
        if phase.end_s <= phase.start_s:
            continue
        if phases and _continues(phases[-1], phase):
            before = phases.pop()
            phase = phase._replace(start_s=before.start_s, end_s=max(before.end_s, phase.end_s))
        phases.append(phase)
    return _without_overlaps(phases)


def _closes(later: Mark, mark: Mark) -> bool:
    return not later.meaning.ends or later.meaning.topic in (ANY_PHASE, mark.meaning.topic)


def _continues(before: Stretch, phase: Stretch) -> bool:
    """Tell whether a phase only continues the one before.

    A state that is marked again and again is one phase; trials stay apart.
    """
    return (
        before.topic == phase.topic
        and phase.topic in (EYES_CLOSED, EYES_OPEN)
        and phase.start_s < before.end_s + _ROUNDING_S
    )


def _without_overlaps(phases: list[Stretch]) -> list[Stretch]:
    """Whatever begins during a state of the eyes interrupts it."""
    kept = []
    for index, phase in enumerate(phases):
        inside = []
        if phase.topic in (EYES_CLOSED, EYES_OPEN):
            for other in (phases[at] for at in range(index + 1, len(phases))):
                if other.start_s > phase.end_s - _ROUNDING_S:
                    break
                if other.topic not in (REST, phase.topic):
                    inside.append(other)
        kept += _pieces(phase, inside)
    return sorted(kept)


def find_spoilt(marks: Sequence[Mark], seconds: float) -> list[Stretch]:
    """What is not waking rest, each with the time that its effect takes to pass."""
    spoilt = [
        Stretch(mark.onset_s - _ROUNDING_S, mark.onset_s + _ROUNDING_S, JOIN)
        for mark in marks
        if mark.meaning.topic == JOIN
    ]
    for topic, course in _COURSES.items():
        own = [mark for mark in marks if mark.meaning.topic == topic]
        ends_s = [mark.onset_s for mark in own if mark.meaning.ends]
        if topic == SLEEP:
            woken = (
                mark for mark in marks if mark.meaning.topic == EYES_OPEN and not mark.meaning.ends
            )
            ends_s = sorted([*ends_s, *(mark.onset_s for mark in woken)])
        spans = filter(None, (_span(own, index, ends_s, course) for index in range(len(own))))
        spoilt += [
            Stretch(max(0.0, start_s), min(seconds, end_s + course.recovery_s), topic)
            for start_s, end_s in spans
        ]
    return sorted(stretch for stretch in spoilt if stretch.end_s > stretch.start_s)


def _span(
    marks: Sequence[Mark], index: int, ends_s: Sequence[float], course: _Course
) -> tuple[float, float] | None:
    mark = marks[index]
    topic = mark.meaning.topic
    onset_s = mark.onset_s
    if mark.meaning.ends:
        was_started = index > 0 and onset_s - marks[index - 1].onset_s < course.longest_s
        # "Awake" alone does not say that the person had slept.
        return None if was_started or topic == SLEEP else (onset_s - course.usual_s, onset_s)
    if not mark.is_instant:
        return onset_s, onset_s + mark.duration_s
    is_ended_next = index + 1 < len(marks) and marks[index + 1].meaning.ends
    if topic == BAD and not (mark.meaning.starts or is_ended_next):
        # A mark with no length was typed at about the time; one with a length was drawn.
        if mark.duration_s > _ROUNDING_S:
            return onset_s, onset_s + mark.duration_s
        return onset_s - course.usual_s, onset_s + course.usual_s
    following = bisect_right(ends_s, onset_s)
    if following < len(ends_s) and ends_s[following] - onset_s < course.longest_s:
        return onset_s, ends_s[following]
    if topic == PHOTIC and "hz" in fold(mark.text).split():
        return onset_s, onset_s + _FLASH_TRAIN_S
    return onset_s, onset_s + (math.inf if topic == BAD else course.usual_s)


def _pieces(phase: Stretch, gaps: Sequence[Stretch]) -> list[Stretch]:
    """What is left of a phase. `gaps` are in order of their starts."""
    pieces = []
    start_s = phase.start_s
    for gap in gaps:
        if gap.start_s < phase.end_s - 2 * _ROUNDING_S and gap.end_s > start_s + 2 * _ROUNDING_S:
            pieces.append(phase._replace(start_s=start_s, end_s=gap.start_s))
            start_s = gap.end_s
    if not pieces:
        return [phase]
    pieces.append(phase._replace(start_s=start_s))
    # A shorter piece holds no frame, and in an export it would read as an instant.
    return [piece for piece in pieces if piece.end_s - piece.start_s >= FRAME_S]


def leave_out(phases: Sequence[Stretch], spoilt: Sequence[Stretch]) -> list[Stretch]:
    kept = []
    for phase in phases:
        pieces = _pieces(phase, spoilt)
        if phase.topic not in RESTING and pieces:
            # Two halves of a trial would be counted, and cross-validated, as two trials.
            pieces = [max(pieces, key=lambda piece: piece.end_s - piece.start_s)]
        kept += pieces
    return kept


def total_seconds(stretches: Sequence[Stretch]) -> float:
    return sum(stretch.end_s - stretch.start_s for stretch in stretches)
