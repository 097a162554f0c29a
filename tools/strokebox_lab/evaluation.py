"""Cross-validation by person of the int8 model that would ship."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from strokebox.core.arrays import Floats
from strokebox_lab.baselines import predict_baselines
from strokebox_lab.examples import Example, Fold, Recipe, labels_of, split_by_person
from strokebox_lab.metrics import Scores, score
from strokebox_lab.parallel import run_all
from strokebox_lab.training import train

NETWORK = "int8 network"


@dataclass(frozen=True, eq=False)
class FoldOutcome:
    left_out: list[Example]
    probabilities: dict[str, Floats]  # by method
    float_answers: list[int]


@dataclass(frozen=True, kw_only=True)
class Summary:
    people: int
    recordings: int
    folds: int
    classes: tuple[str, ...]
    scores: dict[str, Scores]  # by method
    float_agreement: float
    uncertain_share: float
    accuracy_when_certain: float | None


@dataclass(frozen=True, eq=False)
class Evaluation:
    recipe: Recipe
    folds: list[FoldOutcome]

    def predictions(self, method: str) -> tuple[list[Example], Floats]:
        examples = [example for fold in self.folds for example in fold.left_out]
        probabilities = np.concatenate([fold.probabilities[method] for fold in self.folds])
        return examples, probabilities

    def summary(self) -> Summary:
        examples, probabilities = self.predictions(NETWORK)
        certain = probabilities.max(axis=1) >= self.recipe.uncertain_below
        right = probabilities.argmax(axis=1) == labels_of(examples)
        agreed = [
            fold.probabilities[NETWORK].argmax(axis=1) == fold.float_answers for fold in self.folds
        ]
        return Summary(
            people=len({example.subject for example in examples}),
            recordings=len(examples),
            folds=len(self.folds),
            classes=self.recipe.classes,
            scores={
                method: score(*self.predictions(method)) for method in self.folds[0].probabilities
            },
            float_agreement=round(float(np.concatenate(agreed).mean()), 4),
            uncertain_share=round(float(1 - certain.mean()), 3),
            accuracy_when_certain=round(float(right[certain].mean()), 3) if certain.any() else None,
        )


def run_fold(recipe: Recipe, fold: Fold) -> FoldOutcome:
    trained = train(recipe, fold.training)
    model = trained.load()
    probabilities = np.array([model.probabilities(example.windows) for example in fold.left_out])
    return FoldOutcome(
        fold.left_out,
        {NETWORK: probabilities, **predict_baselines(fold)},
        trained.original.logits(fold.left_out).argmax(axis=1).tolist(),
    )


def evaluate(recipe: Recipe, examples: Sequence[Example], folds: int) -> Evaluation:
    split = split_by_person(examples, folds, recipe.seed)
    return Evaluation(recipe, run_all(partial(run_fold, recipe), split, f"{recipe.name}: folds"))
