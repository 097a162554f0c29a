"""The shipped healthy references."""

from pathlib import Path

from strokebox.analysis.gate import GatedRecording
from strokebox.analysis.reference import Reference
from strokebox.analysis.reference_building import Volunteer, build_reference
from strokebox.api import read
from strokebox.core.disk import write_whole
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.session.marking import mark_phases
from strokebox_lab.shipped.sources import (
    EMOTIV_CONTROLS,
    GEL_STUDENTS,
    Source,
)

REFERENCES = {
    "emotiv-eyes-closed": (EMOTIV_CONTROLS, EYES_CLOSED),
    "emotiv-eyes-open": (EMOTIV_CONTROLS, EYES_OPEN),
    "ten-twenty-eyes-closed": (GEL_STUDENTS, EYES_CLOSED),
}


def _measure(path: Path, phase: str) -> Volunteer | None:
    """From the whole file, as `analyze` and a site's own reference take it."""
    recording = mark_phases(read(path), None, None, None)
    gated = GatedRecording.of(recording).during(phase)
    return Volunteer.measure(gated)


def reference_from(data: Path, source: Source, phase: str) -> tuple[Reference, list[Path]]:
    """Return the reference, and the file of each person in it."""
    name = next(name for name, origin in REFERENCES.items() if origin == (source, phase))
    measured = {path: _measure(path, phase) for path in source.files(data)}
    volunteers = {path: volunteer for path, volunteer in measured.items() if volunteer}
    reference = build_reference(
        list(volunteers.values()),
        name=name,
        description=source.credit,
        device=source.device,
        phase=phase,
    )
    return reference, list(volunteers)


def write_references(data: Path, folder: Path) -> None:
    for name, (source, phase) in REFERENCES.items():
        write_whole(
            folder / f"{name}.json", reference_from(data, source, phase)[0].to_json() + b"\n"
        )
