"""Running an analysis, and putting its notes into the result as sentences."""

from collections.abc import Sequence
from dataclasses import replace

from strokebox.analysis.finding.change import Baseline
from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.pipeline import interpret
from strokebox.analysis.result import Result
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.recording import Recording
from strokebox.reporting.notes import word_notes
from strokebox.store.visits import Visit


def conclude(
    recording: GatedRecording,
    library: Library,
    options: Options,
    warnings: Sequence[str] = (),
    baseline: Baseline | None = None,
) -> Result:
    """Analyse a gated recording. `warnings` are those that came with the signal."""
    result, notes = interpret(recording, library, options, baseline)
    return replace(result, warnings=[*warnings, *word_notes(notes, result.quality)])


def analyze_marked(
    recording: Recording, library: Library, options: Options, baseline: Baseline | None = None
) -> Result:
    """Analyse a whole recording whose annotations are its phases."""
    return conclude(GatedRecording.of(recording), library, options, recording.warnings, baseline)


def with_history(options: Options, visit: Visit | None) -> Options:
    """Add what a visit says of head surgery. It is read anew, so that a correction counts."""
    answer = {"yes": True, "no": False}.get(visit.assessment.head_surgery or "") if visit else None
    return options if answer is None else replace(options, head_surgery=answer)
