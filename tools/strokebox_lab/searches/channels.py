"""Choosing mirror pairs. The search runs inside each training fold, so its score is honest."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.sites import Pair
from strokebox_lab.baselines import logistic_probabilities, with_sizes
from strokebox_lab.evaluation import Evaluation, FoldOutcome, run_fold
from strokebox_lab.examples import Example, Fold, Recipe, labels_of, on_pairs, split_by_person
from strokebox_lab.parallel import run_all
from strokebox_lab.searches.genetic import Chromosome, evolve
from strokebox_lab.training import INNER_FOLDS, calibrate, left_out_logits

_LOGISTIC_PENALTY = 10.0


@dataclass(frozen=True, kw_only=True)
class Search:
    recipe: Recipe  # with every candidate pair
    size: int
    kept: tuple[Pair, ...]
    fitness: Literal["network", "logistic"] = "network"

    def __post_init__(self) -> None:
        if not len(self.kept) <= self.size <= len(self.recipe.pairs):
            raise InputError(
                f"--pairs must be from {max(1, len(self.kept))} to {len(self.recipe.pairs)}."
            )


@dataclass(frozen=True)
class Choice:
    pairs: tuple[Pair, ...]
    loss: float
    loss_with_all: float

    @property
    def beats_all(self) -> bool:
        return self.loss < self.loss_with_all


@dataclass(frozen=True, eq=False)
class Outcome:
    choice: Choice  # made on everyone
    folds_choosing: Counter[Pair]
    nested: Evaluation


def _means(examples: Sequence[Example]) -> Floats:
    return np.array(
        [
            np.ma.masked_invalid(one.windows).mean(axis=(0, 1)).filled(np.nan).ravel()
            for one in examples
        ]
    )


def _logistic_logits(means: Floats, rows: dict[Example, int], split: Sequence[Fold]) -> Floats:
    logits = []
    for fold in split:
        training, left_out = (
            means[[rows[one] for one in part]] for part in (fold.training, fold.left_out)
        )
        typical = np.array(
            [
                np.median(known) if (known := column[np.isfinite(column)]).size else 0
                for column in training.T
            ]
        )
        training, left_out = (
            with_sizes(np.where(np.isnan(part), typical, part), typical)
            for part in (training, left_out)
        )
        labels = labels_of(fold.training).tolist()
        logits.append(
            np.log(logistic_probabilities(training, labels, left_out, _LOGISTIC_PENALTY) + 1e-12)
        )
    return np.concatenate(logits)


def choose(search: Search, examples: Sequence[Example]) -> Choice:
    """Search for the best pairs.

    The fitness is the log loss on people who were left out of the fit.
    """
    recipe = search.recipe
    split = split_by_person(examples, INNER_FOLDS, recipe.seed)
    rows = {one: row for row, one in enumerate(examples)}
    means = _means(examples).reshape(len(examples), len(recipe.pairs), -1)

    def loss(chosen: Chromosome) -> float:
        if search.fitness == "network":
            return calibrate(
                *left_out_logits(
                    *on_pairs(recipe, examples, [recipe.pairs[gene] for gene in chosen])
                )
            )[1]
        logits = _logistic_logits(means[:, list(chosen)].reshape(len(examples), -1), rows, split)
        return calibrate([one for fold in split for one in fold.left_out], logits)[1]

    kept = [recipe.pairs.index(pair) for pair in search.kept]
    best, lowest = evolve(loss, len(recipe.pairs), search.size, kept, recipe.seed)
    pairs = tuple(recipe.pairs[gene] for gene in best)
    return Choice(pairs, round(lowest, 4), round(loss(tuple(range(len(recipe.pairs)))), 4))


def _search_fold(search: Search, fold: Fold) -> tuple[Choice, FoldOutcome | None]:
    choice = choose(search, fold.training)
    if not fold.left_out:
        return choice, None
    recipe, training = on_pairs(search.recipe, fold.training, choice.pairs)
    return choice, run_fold(
        recipe, Fold(training, on_pairs(search.recipe, fold.left_out, choice.pairs)[1])
    )


def search_channels(search: Search, examples: Sequence[Example], folds: int) -> Outcome:
    jobs = [Fold(list(examples), []), *split_by_person(examples, folds, search.recipe.seed)]
    (choice, _), *nested = run_all(partial(_search_fold, search), jobs, "Channel searches")
    return Outcome(
        choice,
        Counter(pair for chosen, _ in nested for pair in chosen.pairs),
        Evaluation(
            replace(search.recipe, pairs=choice.pairs),
            [outcome for _, outcome in nested if outcome],
        ),
    )
