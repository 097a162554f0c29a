"""Giving a file its phases: from its annotations, else from what the user says."""

from dataclasses import replace

from strokebox.analysis.phases import find_phases
from strokebox.core.errors import InputError
from strokebox.core.protocol import Protocol
from strokebox.core.recording import Annotation, Recording
from strokebox.core.sides import BodySide


def mark_phases(
    recording: Recording,
    eyes: str | None,
    protocol: Protocol | None,
    affected: BodySide | None = None,
) -> Recording:
    """Return the recording with its phases as its annotations, and any assumption as a warning."""
    if eyes not in (None, "closed", "open"):
        raise InputError(f"Eyes can be 'closed' or 'open', not {eyes!r}.")
    warnings = list(recording.warnings)
    phases = find_phases(recording.annotations, recording.seconds)
    if phases:
        if eyes and f"eyes_{eyes}" not in {phase.text for phase in phases}:
            warnings.append(f"No phase is annotated as eyes {eyes}; the annotations were followed.")
    elif protocol:
        phases = find_phases(protocol.for_side(affected).annotations(), recording.seconds)
        if recording.seconds < protocol.seconds - 1:
            warnings.append(f"The recording ends before the {protocol.name} protocol does.")
    else:
        phases = (Annotation(0.0, recording.seconds, f"eyes_{eyes or 'closed'}"),)
        if eyes is None:
            warnings.append("No phases are annotated; eyes closed was assumed (see --eyes).")
    return replace(recording, annotations=phases, warnings=tuple(warnings))
