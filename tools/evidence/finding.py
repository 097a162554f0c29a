"""The finding on real people with simulated lesions, each judged without their whole cohort."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from evidence.judging import EMOTIV_CLOSED, MAIN_SETTINGS, SETTINGS, Person, Setting
from strokebox.analysis.measures.lesion_fields import REGIONS
from strokebox.core.sides import BrainSide
from strokebox.simulation.cases import add_lesion
from strokebox.simulation.head import Head
from strokebox.simulation.lesion import STANDARD_PATCHES, Lesion
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.unseen_head import real_head, standard_lesions

_STRENGTHS = (0.25, 0.5, 1.0, 2.0, 4.0)


class Trial(NamedTuple):
    patch: str
    side: BrainSide
    strength: float
    is_right: bool
    is_wrong: bool
    has_region: bool


def try_lesions(person: Person, lesions: Sequence[Lesion]) -> list[Trial]:
    recording = person.recording()
    random = np.random.default_rng(list(person.path.name.encode()))
    results = [person.judge(add_lesion(recording, lesion, random)) for lesion in lesions]
    return [
        Trial(
            one.patch,
            one.side,
            one.strength,
            result.side == one.side,
            result.side == one.side.other,
            result.region == REGIONS[one.patch],
        )
        for one, result in zip(lesions, results, strict=True)
    ]


def _try_person(head: Head, numbered: tuple[int, Person]) -> list[Trial]:
    number, person = numbered
    lesions = []
    for strength in _STRENGTHS:
        every = standard_lesions(head, strength)
        # Everyone has all fourteen at the standard strength. At the others, people take turns.
        lesions += every if strength == 1 else every[number % len(STANDARD_PATCHES) * 2 :][:2]
    return try_lesions(person, lesions)


def _trials(data: Path, setting: Setting) -> list[Trial]:
    people = list(enumerate(setting.people(data)))
    return [
        trial
        for some in run_all(partial(_try_person, real_head()), people, setting.title)
        for trial in some
    ]


def _share(
    trials: Sequence[Trial], field: str = "is_right", digits: int = 0, **wanted: object
) -> str:
    chosen = [
        one for one in trials if all(getattr(one, name) == value for name, value in wanted.items())
    ]
    return f"{np.mean([getattr(one, field) for one in chosen]):.{digits}%}"


def _mastoid_agreement(data: Path) -> str:
    """Compare findings with an Emotiv's reference sensor at P3 and behind the left ear."""
    same = []
    lesions = standard_lesions(real_head())
    for number, person in enumerate(EMOTIV_CLOSED.people(data)):
        recording = person.recording()
        lesion = lesions[number % len(lesions)]
        versions = (
            lesion.apply(
                recording.signal_uv, EMOTIV_CLOSED.sites, 128, np.random.default_rng(0), [site]
            )
            for site in ("P3", "TP9")
        )
        at_p3, at_mastoid = (person.judge(replace(recording, signal_uv=one)) for one in versions)
        same.append((at_p3.finding, at_p3.side) == (at_mastoid.finding, at_mastoid.side))
    return f"An Emotiv's reference at P3 or the mastoid: alike in {sum(same)} of {len(same)}."


def finding_tables(data: Path) -> str:
    trials = {setting.title: _trials(data, setting) for setting in SETTINGS}
    strengths = _STRENGTHS
    by_strength = [
        [
            title,
            *(_share(found, strength=strength) for strength in strengths),
            _share(found, "is_wrong", 1, strength=1),
            max(
                (_share(found, "is_wrong", 1, strength=strength) for strength in strengths),
                key=lambda text: float(text[:-1]),
            ),
            _share(found, "has_region", strength=1, is_right=True),
        ]
        for title, found in trials.items()
    ]
    by_patch = [
        [
            title,
            *(
                " / ".join(_share(found, strength=1, patch=patch, side=side) for side in BrainSide)
                for patch in STANDARD_PATCHES
            ),
        ]
        for title, found in list(trials.items())[: len(MAIN_SETTINGS)]
    ]
    titles = [f"{20 * strength:g} µV" for strength in strengths]
    return "\n\n".join(
        [
            markdown_table(
                [
                    "Correct side",
                    *titles,
                    "Wrong side, 20 µV",
                    "Wrong side, at worst",
                    "Right region",
                ],
                by_strength,
            ),
            markdown_table(["20 µV, left / right", *STANDARD_PATCHES], by_patch),
            _mastoid_agreement(data),
        ]
    )
