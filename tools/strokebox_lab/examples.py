"""What to train, and the recordings in the form that it is trained on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from strokebox.analysis.measures.indices import scalar_indices, summarise
from strokebox.analysis.networks.answers import Kind
from strokebox.analysis.networks.grading_inputs import build_input, has_enough
from strokebox.analysis.result import Evidence
from strokebox.analysis.signal.gate import GatedPhase
from strokebox.core.arrays import Floats, Integers
from strokebox.core.errors import InputError
from strokebox.core.sites import Pair

LAYOUTS: dict[Kind, str] = {"fnn": "db4_bands", "lstm": "sym2_frames"}
WINDOWS_S: dict[Kind, int] = {"fnn": 60, "lstm": 20}
DEPTHS: dict[Kind, int] = {"fnn": 1, "lstm": 2}


@dataclass(frozen=True, kw_only=True)
class Recipe:
    name: str
    kind: Kind
    classes: tuple[str, ...]  # the first is the one that counts as negative
    pairs: tuple[Pair, ...]
    phases: tuple[str, ...]
    devices: tuple[str, ...]
    evidence: Evidence
    layout: str
    window_s: int
    depth: int
    units: int = 15
    optimizer: Literal["adam", "sgd"] = "adam"
    steps: int = 300
    uncertain_below: float = 0.6
    seed: int = 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Example:
    subject: str
    label: int
    windows: Floats  # (windows, steps, pairs, values)
    band_levels: Floats  # mean log power by band, then mean asymmetry by band
    log_dar: float


def make_example(recipe: Recipe, gated: GatedPhase, subject: str, label: str) -> Example | None:
    """Make a training example, or return None if the box would not grade the recording either."""
    if not has_enough(recipe.layout, gated, recipe.pairs):
        return None
    summary = summarise(gated)
    summary = summary.select(tuple(pair for pair in recipe.pairs if pair in summary.pairs))
    level = np.log(summary.band_power)
    return Example(
        subject=subject,
        label=recipe.classes.index(label),
        windows=build_input(recipe.layout, gated, recipe.pairs, recipe.window_s).astype(np.float32),
        band_levels=np.concatenate(
            [level.mean(axis=(0, 1)), (level[:, 1] - level[:, 0]).mean(axis=0)]
        ),
        log_dar=float(np.log(scalar_indices(summary)["dar"])),
    )


def on_pairs(
    recipe: Recipe, examples: Sequence[Example], pairs: Sequence[Pair]
) -> tuple[Recipe, list[Example]]:
    rows = [recipe.pairs.index(pair) for pair in pairs]
    narrowed = [replace(example, windows=example.windows[:, :, rows]) for example in examples]
    return replace(recipe, pairs=tuple(pairs)), narrowed


def labels_of(examples: Sequence[Example]) -> Integers:
    return np.array([example.label for example in examples])


@dataclass(frozen=True, eq=False)
class Fold:
    training: list[Example]
    left_out: list[Example]


def deal_people(labelled: Sequence[tuple[str, int]], folds: int, seed: int) -> dict[str, int]:
    """Deal out the people of each class in turn. This is the only way that a cohort is split."""
    first_label: dict[str, int] = {}
    for person, label in labelled:
        first_label.setdefault(person, label)
    people = sorted(first_label)
    shuffled = [people[row] for row in np.random.default_rng(seed).permutation(len(people))]
    in_turn = sorted(shuffled, key=first_label.__getitem__)
    return {person: turn % folds for turn, person in enumerate(in_turn)}


def split_by_person(examples: Sequence[Example], folds: int, seed: int) -> list[Fold]:
    fold_of = deal_people([(example.subject, example.label) for example in examples], folds, seed)
    folds = min(folds, len(fold_of))
    split = [
        Fold(
            [example for example in examples if fold_of[example.subject] != fold],
            [example for example in examples if fold_of[example.subject] == fold],
        )
        for fold in range(folds)
    ]
    if any(len(set(labels_of(fold.training))) < len(set(labels_of(examples))) for fold in split):
        raise InputError(
            "A class has too few people to be split by person. Merge it, or record more."
        )
    return split
