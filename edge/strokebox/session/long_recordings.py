"""Judging a long recording piece by piece, and choosing the piece that speaks for it."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from strokebox.analysis.finding.over_time import choose_period, summarise_period
from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.pipeline import interpret
from strokebox.analysis.result import Period
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.phases import frames_in
from strokebox.core.phases import RESTING
from strokebox.core.recording import LONGEST_WHOLE_S, Recording, Source
from strokebox.reporting.over_time import describe_timeline

# Long enough to hold 30 clean seconds of a restless person, and 12 MB of 19 channels at 256 Hz.
_PIECE_S = 300

Watcher = Callable[[Recording, GatedRecording], None]


@dataclass(frozen=True, eq=False)
class Chosen:
    """What a result is made from: a whole recording, or one piece of a long one."""

    recording: Recording
    timeline: Sequence[Period] = ()


def is_long(outline: Recording) -> bool:
    """A training session's trials are compared with each other, so it is never cut up."""
    is_rest = all(phase.text in RESTING for phase in outline.annotations)
    return is_rest and outline.seconds > LONGEST_WHOLE_S


def _spans(outline: Recording) -> Iterator[tuple[int, int]]:
    """Yield each piece's first sample and end. A short remainder joins the last."""
    count = round(outline.seconds / _PIECE_S)
    firsts = [round(number * _PIECE_S * outline.info.rate_hz) for number in range(count)]
    return itertools.pairwise([*firsts, outline.samples])


def choose_piece(
    source: Source, library: Library, options: Options, watch: Watcher | None = None
) -> Chosen:
    """Take a source whose annotations are phases. `watch` sees each piece of a long one."""
    if not is_long(source.outline):
        return Chosen(source.whole())
    spans = list(_spans(source.outline))
    timeline = [_judge(source.load(*span), library, options, watch) for span in spans]
    place = choose_period(timeline)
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
