"""The shipped healthy references."""

from pathlib import Path

from strokebox.analysis.phases import EYES_CLOSED, EYES_OPEN
from strokebox.analysis.reference import Reference
from strokebox.analysis.reference_building import Volunteer, build_reference
from strokebox.disk import write_whole
from strokebox_lab.shipped.sources import (
    EMOTIV_CONTROLS,
    GEL_STUDENTS,
    Source,
    read_phase,
    whole_stretch,
)

REFERENCES = {
    "emotiv-eyes-closed": (EMOTIV_CONTROLS, EYES_CLOSED),
    "emotiv-eyes-open": (EMOTIV_CONTROLS, EYES_OPEN),
    "ten-twenty-eyes-closed": (GEL_STUDENTS, EYES_CLOSED),
}


def reference_from(data: Path, source: Source, phase: str) -> tuple[Reference, list[Path]]:
    """Return the reference, and the file of each person in it."""
    name = next(name for name, origin in REFERENCES.items() if origin == (source, phase))
    measured = {
        path: Volunteer.from_stretch(whole_stretch(read_phase(path, phase)))
        for path in source.files(data)
    }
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
