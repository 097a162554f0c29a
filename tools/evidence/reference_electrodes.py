"""Whether the reference electrode changes the finding."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from evidence.judging import CAP_CLOSED, Person
from strokebox.api import read
from strokebox.core.arrays import Floats
from strokebox.core.recording import Recording
from strokebox.simulation.cases import add_lesion
from strokebox.simulation.lesion import Lesion
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.unseen_head import real_head, standard_lesions


def against_five_references(recording: Recording, between_ears_uv: Floats) -> list[Recording]:
    """Linked ears, as it was recorded; the left ear; Cz; C3 and C4; and the average."""
    signal_uv = recording.signal_uv
    rows = dict(zip(recording.info.sites, signal_uv, strict=True))
    references = (
        0,
        -between_ears_uv / 2,
        rows["Cz"],
        (rows["C3"] + rows["C4"]) / 2,
        signal_uv.mean(axis=0),
    )
    return [replace(recording, signal_uv=signal_uv - reference) for reference in references]


def agrees(person: Person, lesion: Lesion | None) -> bool:
    recording = person.recording()
    whole = read(person.path)
    if lesion:
        recording = add_lesion(recording, lesion, np.random.default_rng(0))
    # These files also hold A2-A1, the one signal that is at no site.
    between_ears_uv = whole.signal_uv[whole.info.sites.index(None), : recording.samples]
    results = map(person.judge, against_five_references(recording, between_ears_uv))
    return len({(result.finding, result.side) for result in results}) == 1


def _agree_twice(lesions: list[Lesion], numbered: tuple[int, Person]) -> list[bool]:
    number, person = numbered
    return [agrees(person, None), agrees(person, lesions[number % len(lesions)])]


def agreement(data: Path) -> str:
    people = [person for person in CAP_CLOSED.people(data) if person.source.name == "adult-rest"]
    work = partial(_agree_twice, standard_lesions(real_head(), 0.5))
    agreed = np.array(run_all(work, list(enumerate(people)), "References"))
    return (
        f"Five references give one finding and side in {agreed.sum()} of {agreed.size} recordings."
    )
