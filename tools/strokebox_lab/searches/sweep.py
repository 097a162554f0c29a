"""Epoch lengths against hidden units (Nurfirdausi et al. 2022), but split by person."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from strokebox.core.accuracy import Estimate
from strokebox.core.arrays import softmax
from strokebox_lab.examples import Example, Recipe
from strokebox_lab.metrics import score
from strokebox_lab.parallel import run_all
from strokebox_lab.study import Study
from strokebox_lab.training import left_out_logits


@dataclass(frozen=True)
class Cell:
    epoch_s: int
    units: int
    auc: Estimate
    balanced_accuracy: float


def _score_cell(folds: int, job: tuple[Recipe, list[Example]]) -> Cell:
    examples, logits = left_out_logits(*job, folds)
    scores = score(examples, softmax(logits))
    return Cell(job[0].window_s, job[0].units, scores.auc, scores.balanced_accuracy)


def sweep(
    study: Study, recipe: Recipe, epochs_s: Sequence[int], units: Sequence[int], folds: int
) -> list[Cell]:
    """Score each length of epoch with each number of units.

    These are float networks. `evaluate` measures the int8 form of whichever is chosen.
    """
    jobs = []
    for epoch_s in epochs_s:
        examples, _ = study.examples(replace(recipe, window_s=epoch_s))
        jobs += [(replace(recipe, window_s=epoch_s, units=count), examples) for count in units]
    return run_all(partial(_score_cell, folds), jobs, "Sweep")
