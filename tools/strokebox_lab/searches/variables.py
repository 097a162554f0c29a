"""Which variables, and which pairs, sort people as their labels do, without seeing the labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S
from strokebox.core.arrays import Flags, Floats
from strokebox.core.errors import InputError
from strokebox.core.sites import Pair, pair_name
from strokebox_lab.parallel import run_all
from strokebox_lab.searches import variable_groups
from strokebox_lab.searches.som import all_subsets, cluster
from strokebox_lab.searches.variable_groups import GROUPS, PAPER_FRAMES
from strokebox_lab.study import Study

MOST_PAIRS = 10
_LISTED = 10


@dataclass(frozen=True)
class Ranked:
    members: list[str]
    match: float


@dataclass(frozen=True, kw_only=True)
class Ranking:
    tried: int
    best: list[Ranked]  # of equal matches, the smaller set comes first
    p_value: float  # how often the best of as many tries does as well on shuffled labels


@dataclass(frozen=True, kw_only=True)
class VariableStudy:
    people: int
    values_per_person: int
    groups: Ranking
    combinations: Ranking
    pair_sets: Ranking  # on the best group or combination


def _matches(clusters: Flags, labellings: Flags) -> Floats:
    """Return (labellings, maps). Either cluster may stand for either label."""
    agreement = (2.0 * labellings - 1) @ (2.0 * clusters - 1).T / clusters.shape[1]
    matches: Floats = (1 + np.abs(agreement)) / 2
    return matches


def _rank(
    subsets: Flags, names: Sequence[str], matches: Floats, best_by_labelling: Floats
) -> Ranking:
    order = np.argsort(-matches, kind="stable")[: max(_LISTED, len(names))]
    return Ranking(
        tried=len(subsets),
        best=[
            Ranked(np.array(names)[subsets[row]].tolist(), round(float(matches[row]), 3))
            for row in order
        ],
        p_value=round(float(np.mean(best_by_labelling >= best_by_labelling[0] - 1e-9)), 4),
    )


def _cluster_pair_sets(grams: Floats, seed: int, groups: Flags) -> Flags:
    return cluster(grams[groups].sum(axis=0), all_subsets(grams.shape[1]), seed)


def rank_variables(
    grams: Floats, positive: Flags, pairs: Sequence[Pair], permutations: int, seed: int
) -> tuple[Ranking, Ranking, Ranking]:
    """Rank single groups, their combinations and sets of pairs, with permutation tests.

    Each shuffle picks its own best combination before its pairs, as the true labels do.
    """
    shuffled = np.random.default_rng(seed).permuted(np.tile(positive, (permutations, 1)), axis=1)
    labellings = np.vstack([positive, shuffled])
    subsets = all_subsets(len(GROUPS))
    matches = _matches(cluster(grams.sum(axis=1), subsets, seed), labellings)
    winners, winner_of = np.unique(matches.argmax(axis=1), return_inverse=True)
    by_winner = run_all(
        partial(_cluster_pair_sets, grams, seed), list(subsets[winners]), "Sets of pairs"
    )
    pair_matches = np.array(
        [
            _matches(by_winner[winner], labels[None])[0]
            for winner, labels in zip(winner_of, labellings, strict=True)
        ]
    )
    single = slice(len(GROUPS))
    combined = slice(len(GROUPS), None)
    return (
        _rank(subsets[single], GROUPS, matches[0, single], matches[:, single].max(axis=1)),
        _rank(subsets[combined], GROUPS, matches[0, combined], matches[:, combined].max(axis=1)),
        _rank(
            all_subsets(len(pairs)),
            [pair_name(pair) for pair in pairs],
            pair_matches[0],
            pair_matches.max(axis=1),
        ),
    )


def study_variables(
    study: Study,
    pairs: Sequence[Pair],
    phases: Sequence[str],
    *,
    paper: bool,
    permutations: int,
    seed: int,
) -> VariableStudy:
    """Use each person's first measurable recording, and set the first class against the rest."""
    if len(pairs) > MOST_PAIRS:
        raise InputError(
            f"{len(pairs)} pairs make too many sets. Choose at most {MOST_PAIRS} with --montage."
        )
    stretches = ((one.entry, one.gated.during(*phases)) for one in reversed(study.recordings))
    firsts = {
        entry.subject: (entry.label, stretch)
        for entry, stretch in stretches
        if stretch.clean_seconds >= MINIMUM_CLEAN_S
    }
    positive = np.array([label != study.classes[0] for label, _ in firsts.values()])
    if len(set(positive)) < 2:
        raise InputError(
            f"Only one class has enough clean signal in {', '.join(phases)}. See --phases."
        )
    frames = min(PAPER_FRAMES, *(len(stretch.frames) for _, stretch in firsts.values()))
    people = [
        variable_groups.paper_variables(stretch, pairs, frames)
        if paper
        else variable_groups.power_variables(stretch, pairs)
        for _, stretch in firsts.values()
    ]
    grams = variable_groups.gram_matrices(people, pairs, sideless=not paper)
    groups, combinations, pair_sets = rank_variables(grams, positive, pairs, permutations, seed)
    return VariableStudy(
        people=len(people),
        values_per_person=max(sum(map(len, person.values())) for person in people),
        groups=groups,
        combinations=combinations,
        pair_sets=pair_sets,
    )
