"""The shipped healthy references."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from strokebox.analysis.finding.comparison import Subject
from strokebox.analysis.finding.reference import Reference
from strokebox.analysis.finding.reference_building import build_reference
from strokebox.core.disk import write_whole
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.sites import CYTON_16, EMOTIV
from strokebox_lab.shipped.sources import (
    SESSION_S,
    Source,
    crop,
    gate_whole,
    read_phase,
    sources_for,
)

REFERENCES = {
    "emotiv-eyes-closed": ("emotiv", EYES_CLOSED),
    "emotiv-eyes-open": ("emotiv", EYES_OPEN),
    "ten-twenty-eyes-closed": ("clinical", EYES_CLOSED),
    "ten-twenty-eyes-open": ("clinical", EYES_OPEN),
}


@cache
def volunteers_of(data: Path, source: Source, phase: str) -> dict[Path, Subject]:
    """Measure one minute of each volunteer, as a session does."""
    sites = EMOTIV if source.device == "emotiv" else CYTON_16
    volunteers = {}
    for path in source.files(data):
        recording = read_phase(path, phase, sites)
        minute = crop(recording, 0, min(SESSION_S, recording.seconds), phase)
        if subject := Subject.measure(gate_whole(minute), source.age_of(path)):
            volunteers[path] = subject
    return volunteers


def reference_from(
    data: Path, sources: Sequence[Source], phase: str, but: Path | None = None
) -> Reference:
    device = sources[0].device
    people = (volunteers_of(data, source, phase) for source in sources)
    return build_reference(
        [subject for cohort in people for path, subject in cohort.items() if path != but],
        name=next(name for name, kind in REFERENCES.items() if kind == (device, phase)),
        description=" ".join(source.credit for source in sources),
        device=device,
        phase=phase,
    )


@cache
def reference_without(data: Path, source: Source, phase: str) -> Reference:
    """Build the reference that would judge a cohort, from all the other cohorts."""
    others = [one for one in sources_for(source.device, phase) if one != source]
    return reference_from(data, others, phase)


def write_references(data: Path, folder: Path) -> None:
    for name, (device, phase) in REFERENCES.items():
        reference = reference_from(data, sources_for(device, phase), phase)
        write_whole(folder / f"{name}.json", reference.to_json() + b"\n")
