"""Running an analysis, and putting its notes into the result as sentences."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.pipeline import interpret
from strokebox.analysis.result import Result
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.recording import Recording
from strokebox.reporting.notes import word_notes

if TYPE_CHECKING:
    from strokebox.analysis.finding.change import Baseline


def conclude(
    recording: GatedRecording,
    library: Library,
    options: Options,
    warnings: Sequence[str] = (),
    baseline: "Baseline | None" = None,
) -> Result:
    """Analyse a gated recording. `warnings` are those that came with the signal."""
    result, notes = interpret(recording, library, options, baseline)
    return replace(result, warnings=[*warnings, *word_notes(notes, result.quality)])


def analyze_marked(
    recording: Recording, library: Library, options: Options, baseline: "Baseline | None" = None
) -> Result:
    """Analyse a whole recording whose annotations are its phases."""
    return conclude(GatedRecording.of(recording), library, options, recording.warnings, baseline)
