"""Judging a long recording piece by piece, and choosing the piece that speaks for it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import msgspec
import numpy as np

from strokebox.analysis.finding.over_time import choose_period, summarise_period
from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.pipeline import interpret
from strokebox.analysis.result import Period
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.phases import frames_in
from strokebox.core.phases import RESTING, eyes_phase
from strokebox.core.recording import LONGEST_WHOLE_S, Recording, Source
from strokebox.reporting.over_time import describe_timeline

# Long enough to hold 30 clean seconds of a restless person, and 12 MB of 19 channels at 256 Hz.
_PIECE_S = 300
_LEAST_REST_S = 120  # which gives 30 clean seconds if a quarter is clean

Watcher = Callable[[Recording, GatedRecording], None]


class Chosen(msgspec.Struct, frozen=True, eq=False):
    """What a result is made from: a whole recording, or one piece of a long one."""

    recording: Recording
    timeline: Sequence[Period] = ()


def is_long(outline: Recording) -> bool:
    """Tell whether a recording is to be judged in pieces.

    A training session's trials are compared with each other, so it is never cut up.
    """
    is_rest = all(phase.text in RESTING for phase in outline.annotations)
    return is_rest and outline.seconds > LONGEST_WHOLE_S


def _spans(outline: Recording, wanted: str) -> Iterator[tuple[int, int]]:
    """Yield each piece's first sample and end. A short remainder joins the last.

    A piece with too little of the `wanted` state runs on, if more of it follows soon.
    """
    phases = [phase for phase in outline.annotations if phase.text == wanted] or outline.annotations
    onsets_s, durations_s = np.array([(one.onset_s, one.duration_s) for one in phases]).T
    edges_s = [*range(0, round(outline.seconds / _PIECE_S) * _PIECE_S, _PIECE_S), outline.seconds]
    before_s = np.array([(edge_s - onsets_s).clip(0, durations_s).sum() for edge_s in edges_s])
    first = 0
    while first < len(edges_s) - 1:
        held_s = before_s[first + 1 :][: LONGEST_WHOLE_S // _PIECE_S] - before_s[first]
        needed_s = min(_LEAST_REST_S, held_s[-1]) if held_s[0] else 0
        end = first + 1 + int(np.argmax(held_s >= needed_s))
        yield (
            round(edges_s[first] * outline.info.rate_hz),
            round(edges_s[end] * outline.info.rate_hz),
        )
        first = end


def choose_piece(
    source: Source, library: Library, options: Options, watch: Watcher | None = None
) -> Chosen:
    """Take a source whose annotations are phases. `watch` sees each piece of a long one."""
    if not is_long(source.outline):
        return Chosen(source.whole())
    wanted = eyes_phase(options.eyes)
    spans = list(_spans(source.outline, wanted))
    timeline = [_judge(source.load(*span), library, options, watch) for span in spans]
    place = choose_period(timeline, wanted)
    timeline[place] = replace(timeline[place], is_shown=True)
    piece = source.load(*spans[place])
    return Chosen(
        replace(piece, warnings=(*piece.warnings, *describe_timeline(timeline))), timeline
    )


def _judge(piece: Recording, library: Library, options: Options, watch: Watcher | None) -> Period:
    period = Period(start_s=round(piece.start_s, 3), end_s=round(piece.start_s + piece.seconds, 3))
    gated = GatedRecording.of(piece)
    if watch:
        watch(piece, gated)
    if not len(frames_in(piece.annotations, RESTING, len(gated.features))):
        return period
    return summarise_period(period, interpret(gated, library, options)[0])
