"""The finding on every simulated kind of fault and of lesion, and the grades."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from evidence.judging import MAIN_SETTINGS, Person
from strokebox.analysis.finding.decision import lesion_log_odds
from strokebox.analysis.networks.answers import EXPLAINS, Kind
from strokebox.analysis.options import Options
from strokebox.analysis.result import Result
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.sides import BrainSide
from strokebox.session.analyzing import conclude
from strokebox.simulation.cases import Case, lesion_case
from strokebox.simulation.head import Head
from strokebox.simulation.kinds import FAULT_KINDS, LESION_KINDS, STANDARD_LESION
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.unseen_head import UnseenLesion, real_head
from strokebox_lab.side.corpus import NAMED_AS

OTHER_LESIONS = tuple(kind for kind in LESION_KINDS if kind != STANDARD_LESION)
_KINDS: tuple[Kind, ...] = ("fnn", "lstm")


@dataclass(frozen=True)
class Trial:
    kind: str
    setting: str
    side: BrainSide  # of the lesion, or of the fault
    result: Result
    without_surgery: Result  # when it is known that there was none


def case_of(kind: str, side: BrainSide, head: Head) -> Case:
    """Return a kind at its standard strength. A lesion is of the whole MCA."""
    if kind in FAULT_KINDS:
        return Case(faults=((kind, side),), head=head)
    return lesion_case(kind, UnseenLesion(side, head=head))


def try_kinds(head: Head, kinds: Sequence[str], person: Person) -> list[Trial]:
    random = person.random()
    library = person.library()
    trials = []
    for kind in kinds:
        side = list(BrainSide)[random.integers(2)]
        gated = GatedRecording.of(person.bringing(case_of(kind, side, head), random))
        results = (conclude(gated, library, Options(head_surgery=one)) for one in (None, False))
        trials.append(Trial(kind, person.setting.title, side, *results))
    return trials


def _share(trials: Sequence[Trial], holds: Callable[[Trial], object]) -> str:
    return f"{np.mean([bool(holds(trial)) for trial in trials]):.1%}"


def _groups(trials: Sequence[Trial], kinds: Sequence[str]) -> Iterator[tuple[str, list[Trial]]]:
    among = [trial for trial in trials if trial.kind in kinds]
    for kind in kinds:
        yield kind, [trial for trial in among if trial.kind == kind]
    for setting in MAIN_SETTINGS:
        yield f"All, {setting.title}", [trial for trial in among if trial.setting == setting.title]
    yield f"All {len(among):,}", among


def _fault_row(trials: Sequence[Trial]) -> list[str]:
    nameable = [trial for trial in trials if trial.kind in NAMED_AS]
    return [
        _share(trials, lambda one: one.result.side),
        _share(trials, lambda one: one.result.doubt),
        _share(trials, lambda one: one.without_surgery.side),
        _share(trials, lambda one: one.result.finding == "diffuse_slowing"),
        _share(trials, lambda one: one.result.finding == "not_measurable"),
        _share(nameable, lambda one: NAMED_AS[one.kind] in one.result.quality.artefacts)
        if nameable
        else "-",
    ]


def _lesion_row(trials: Sequence[Trial]) -> list[str]:
    return [
        _share(trials, lambda one: one.result.side == one.side),
        _share(trials, lambda one: one.without_surgery.side == one.side),
        _share(trials, lambda one: one.result.side == one.side.other),
        _share(trials, lambda one: one.result.doubt),
    ]


def _everyone(data: Path) -> list[Person]:
    return [person for setting in MAIN_SETTINGS for person in setting.people(data)]


def kind_tables(data: Path) -> str:
    work = partial(try_kinds, real_head(), (*FAULT_KINDS, *OTHER_LESIONS))
    trials = [trial for some in run_all(work, _everyone(data), "Kinds") for trial in some]
    told = 'Told "no surgery"'
    faults = markdown_table(
        [
            "No lesion",
            "A side",
            "In doubt",
            told,
            "Diffuse",
            "Not measurable",
            "The fault is named",
        ],
        [[name, *_fault_row(some)] for name, some in _groups(trials, FAULT_KINDS)],
    )
    lesions = markdown_table(
        ["Lesion", "Correct side", told, "Wrong side", "In doubt"],
        [[name, *_lesion_row(some)] for name, some in _groups(trials, OTHER_LESIONS)],
    )
    return f"{faults}\n\n{lesions}"


def _grades(head: Head, person: Person) -> list[list[bool]]:
    """Without a lesion and with one: is each grade above none, and does each network see one?"""
    random = person.random()
    library = person.library()
    rows = []
    for strength in (0, 1.5):
        lesion = UnseenLesion(list(BrainSide)[random.integers(2)], strength, head=head)
        gated = GatedRecording.of(person.bringing(Case((lesion,)), random))
        grades = conclude(gated, library, Options()).models
        opinion = library.examine(gated)
        outputs = (
            opinion.outputs.values() if opinion else [np.full((2, 1, EXPLAINS.stop), -9.0)] * 2
        )
        alone = (some.mean(axis=1)[:, EXPLAINS] for some in outputs)
        rows.append(
            [kind in grades and grades[kind].grade != "none" for kind in _KINDS]
            + [max(lesion_log_odds(logits, side) for side in BrainSide) > 0 for logits in alone]
        )
    return rows


def grade_table(data: Path) -> str:
    rows = []
    for setting in MAIN_SETTINGS:
        found = run_all(partial(_grades, real_head()), setting.people(data), setting.title)
        healthy, lesioned = np.mean(found, axis=0)
        rows.append(
            [
                setting.title,
                *(
                    f"{1 - one:.0%} / {other:.0%}"
                    for one, other in zip(healthy, lesioned, strict=True)
                ),
            ]
        )
    titles = ["FNN's grade", "LSTM's grade", "FNN alone", "LSTM alone"]
    return markdown_table(['"None" with no lesion / not with one', *titles], rows)
