"""A site's own references and movement targets, built from its healthy volunteers."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import msgspec

from strokebox.analysis.finding.comparison import Subject
from strokebox.analysis.finding.reference import MINIMUM_PEOPLE, SCREENING_PHASES
from strokebox.analysis.finding.reference_building import build_reference, leave_one_out
from strokebox.analysis.library import Library
from strokebox.analysis.networks.side import Opinion
from strokebox.analysis.rehabilitation.movement import has_movements, measure_movement
from strokebox.analysis.rehabilitation.targets import MINIMUM_VOLUNTEERS, build_target
from strokebox.analysis.result import Movement
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.disk import make_private_folder, unused_name, write_whole
from strokebox.core.errors import InputError
from strokebox.core.recording import Recording
from strokebox.core.sides import BrainSide
from strokebox.site.home import Home
from strokebox.store.database import Database
from strokebox.store.patients import list_patients
from strokebox.store.sessions import list_sessions, load_recording

_Volunteer = tuple[Subject, Opinion | None]


@dataclass(frozen=True, kw_only=True)
class Built:
    name: str
    people: int
    false_alarms: int | None = None  # with each person left out in turn; a target has none


@dataclass
class Gathered:
    """The volunteers' recordings, in groups.

    Each person counts once in a group, with the first of their recordings that can be used.
    """

    library: Library
    resting: dict[tuple[str, str], dict[str, _Volunteer]] = field(default_factory=dict)
    moving: dict[tuple[str, tuple[str, ...]], dict[str, Movement]] = field(default_factory=dict)
    emulated: int = 0

    def add(self, person: str, recording: Recording) -> None:
        if recording.info.emulated:
            self.emulated += 1
            return
        if recording.info.flaws:
            return
        gated = GatedRecording.of(recording)
        phases = recording.annotations
        device = recording.info.device
        for phase in {marked.text for marked in phases} & set(SCREENING_PHASES):
            # A bipolar montage says nothing of the differences between the sides.
            if not recording.info.bipolar and (volunteer := Subject.measure(gated.during(phase))):
                people = self.resting.setdefault((device, phase), {})
                people.setdefault(person, (volunteer, self.library.examine(gated)))
        if has_movements(phases) and (movement := measure_movement(gated, None, [])):
            self.moving.setdefault((device, tuple(movement.sites[BrainSide.LEFT])), {}).setdefault(
                person, movement
            )


def stored_volunteers(database: Database) -> Iterator[tuple[str, Recording]]:
    for patient in list_patients(database):
        for session in list_sessions(database, patient.id) if patient.healthy else ():
            if session.finding and not session.is_thinned:
                yield patient.identifier, load_recording(database, session.id)


def _name(*parts: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", "-".join(("site", *parts)).lower())


def _distinct(volunteers: Iterable[_Volunteer]) -> list[_Volunteer]:
    """Drop copied recordings, which would make the cohort look larger and tighter than it is."""
    return list({one[0].summary.band_power.tobytes(): one for one in volunteers}.values())


def build_site_references(home: Home, recordings: Iterable[tuple[str, Recording]]) -> list[Built]:
    """Build one for each headset and state that has enough people."""
    gathered = Gathered(home.library())
    for person, recording in recordings:
        gathered.add(person, recording)
    built = []
    most = 0
    for (device, phase), people in sorted(gathered.resting.items()):
        volunteers = _distinct(people.values())
        name = _name(device, phase)
        most = max(most, len(volunteers))
        if len(volunteers) >= MINIMUM_PEOPLE:
            reference = build_reference(
                [subject for subject, _ in volunteers],
                name=name,
                description="This site's healthy volunteers.",
                device=device,
                phase=phase,
            )
            flagged = sum(
                verdict.finding != "within_reference"
                for verdict in leave_one_out(reference, volunteers)
            )
            _replace(home, home.references / f"{name}.json", reference.to_json())
            built.append(Built(name=name, people=len(volunteers), false_alarms=flagged))
    for (device, sites), movers in sorted(gathered.moving.items()):
        if len(movers) >= MINIMUM_VOLUNTEERS:
            target = build_target(_name(device, "movement", *sites), device, list(movers.values()))
            _replace(
                home,
                home.references / "movement" / f"{target.name}.json",
                msgspec.json.encode(target),
            )
            built.append(Built(name=target.name, people=target.people))
    if not built:
        raise InputError(
            f"A reference needs at least {MINIMUM_PEOPLE} different healthy people measured "
            "on one kind "
            f"of headset; there are {most}. "
            + (
                f"Emulated recordings do not count ({gathered.emulated}). "
                if gathered.emulated
                else ""
            )
            + "Record more, and mark each with: strokebox label --patient ID --healthy"
        )
    return built


def _replace(home: Home, path: Path, content: bytes) -> None:
    if path.exists():
        _keep_a_copy(home, path)
    write_whole(path, content)


def _keep_a_copy(home: Home, path: Path) -> None:
    """Copy a reference among the retired ones.

    Stored results name the reference that judged them, so none is ever thrown away.
    """
    make_private_folder(folder := home.references / "retired")
    write_whole(unused_name(folder, f"{path.stem}-{{}}.json"), path.read_bytes())


def retire(home: Home, name: str) -> None:
    own = {
        path.stem: path
        for pattern in ("*.json", "movement/*.json")
        for path in home.references.glob(pattern)
    }
    if name not in own:
        raise InputError(f"This site has no reference '{name}'. See: strokebox reference list")
    _keep_a_copy(home, own[name])
    own[name].unlink()
