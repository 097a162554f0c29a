"""The measured figures for the finding, with each person left out of the reference."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.reference_building import without
from strokebox.analysis.result import Result
from strokebox.api import read
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.recording import Recording
from strokebox.core.sites import CYTON_8, CYTON_16
from strokebox.reporting.notes import analyse
from strokebox.session.marking import mark_phases
from strokebox.simulation.artefacts import add_blinks, loosen, spoil_all_but
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.models import PROBE_STRENGTHS, standard_lesions
from strokebox_lab.shipped.references import reference_from
from strokebox_lab.shipped.sources import EMOTIV_CONTROLS, GEL_STUDENTS, Source, read_phase

_FLAGS = ("focal_slowing", "diffuse_slowing")


@dataclass(frozen=True)
class Setting:
    title: str
    source: Source
    phase: str
    sites: tuple[str, ...] | None = None
    device: str | None = None  # to be judged as if it came from this headset


SETTINGS = (
    Setting("Emotiv, eyes closed", EMOTIV_CONTROLS, EYES_CLOSED),
    Setting("Emotiv, eyes open", EMOTIV_CONTROLS, EYES_OPEN),
    Setting("10-20, 19 sites", GEL_STUDENTS, EYES_CLOSED),
    Setting("Cyton 16 sites, borrowed limits", GEL_STUDENTS, EYES_CLOSED, CYTON_16, "cyton"),
    Setting("Cyton 8 sites, borrowed limits", GEL_STUDENTS, EYES_CLOSED, CYTON_8, "cyton"),
)
Judge = Callable[[Recording], Result]


def left_out_people(data: Path, setting: Setting) -> Iterator[tuple[Recording, Judge]]:
    """Yield each person's recording, and an analysis whose reference does not have them."""
    reference, members = reference_from(data, setting.source, setting.phase)
    for path in setting.source.files(data):
        library = Library(
            [without(reference, members.index(path)) if path in members else reference]
        )
        recording = read_phase(path, setting.phase, setting.sites)
        info = replace(recording.info, device=setting.device or recording.info.device)

        def judge(candidate: Recording, library: Library = library) -> Result:
            return analyse(candidate, library, Options())

        yield replace(recording, info=info), judge


def false_alarms(data: Path, setting: Setting) -> Counter[str]:
    """On the whole files, as `strokebox analyze` reads them."""
    found = Counter[str]()
    people = zip(setting.source.files(data), left_out_people(data, setting), strict=True)
    for path, (part, judge) in people:
        whole = mark_phases(read(path, channels=setting.sites), None, None, None)
        phases = tuple(phase for phase in whole.annotations if phase.text == setting.phase)
        info = replace(whole.info, device=part.info.device)
        found[judge(replace(whole, info=info, annotations=phases)).finding] += 1
    return found


def detection(data: Path, setting: Setting, strength: float) -> float:
    """The share of minutes with the lesion found on its side; at strength 0, with any flag."""
    random = np.random.default_rng(0)
    results = [
        (side, judge(lesioned))
        for recording, judge in left_out_people(data, setting)
        for side, lesioned in standard_lesions(recording, strength, random)
    ]
    return float(
        np.mean(
            [
                result.side == side if strength else result.finding in _FLAGS
                for side, result in results
            ]
        )
    )


def new_focal_findings(data: Path, setting: Setting) -> dict[str, tuple[int, int]]:
    """For each artefact: how often it made a healthy recording focal, of how many tries."""
    random, outcomes = np.random.default_rng(0), dict[str, list[bool]]()
    for recording, judge in left_out_people(data, setting):
        if judge(recording).finding == "focal_slowing":
            continue
        rows = random.choice(len(recording.info.sites), 3, replace=False)
        spoilt = {
            "loose": [
                loosen(recording, row, size_uv, random)
                for row, size_uv in zip(rows, (20, 50, 200), strict=True)
            ],
            "blinks": [add_blinks(recording, random)],
            "short": [spoil_all_but(recording, 36, random)],
        }
        for name, versions in spoilt.items():
            outcomes.setdefault(name, []).extend(
                judge(version).finding == "focal_slowing" for version in versions
            )
    return {name: (sum(focal), len(focal)) for name, focal in outcomes.items()}


def _measure(job: tuple[Path, Setting]) -> tuple[list[str], ...]:
    data, setting = job
    found = false_alarms(data, setting)
    counts = (found.total(), sum(found[flag] for flag in _FLAGS), found["not_measurable"])
    return (
        [setting.title, *map(str, counts)],
        [
            setting.title,
            *(f"{detection(data, setting, strength):.0%}" for strength in PROBE_STRENGTHS),
        ],
        [
            setting.title,
            *(f"{focal} of {tried}" for focal, tried in new_focal_findings(data, setting).values()),
        ],
    )


def finding_tables(data: Path) -> str:
    rows = zip(
        *run_all(_measure, [(data, setting) for setting in SETTINGS], "Finding"), strict=True
    )
    titles = (
        ["Whole recordings", "People", "Flagged", "Not measurable"],
        ["One minute, lesion strength", *(f"{strength:g}" for strength in PROBE_STRENGTHS)],
        ["Turned focal by", "One loose electrode", "Blinking", "About 35 s clean"],
    )
    return "\n\n".join(
        markdown_table(title, table) for title, table in zip(titles, rows, strict=True)
    )
