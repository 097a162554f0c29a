"""Scores with 95% intervals. The unit of uncertainty is the person, never the recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from strokebox.core.accuracy import Estimate, wilson
from strokebox.core.arrays import Flags, Floats
from strokebox_lab.examples import Example, labels_of

_RESAMPLES = 1000


@dataclass(frozen=True)
class Scores:
    """How well one method did.

    Sensitivity, specificity and AUC set the first class against all the others.
    """

    auc: Estimate
    sensitivity: Estimate
    specificity: Estimate
    balanced_accuracy: float
    confusion: list[list[int]]  # true class, then predicted class
    confusion_shares: list[list[Estimate]]


def auc_with_interval(positive: Flags, scores: Floats, subjects: Sequence[str]) -> Estimate:
    """Return the AUC, with a 95% interval from a bootstrap of whole people.

    A resample is a weight on each recording, so all are done at once.
    """
    person = np.unique(subjects, return_inverse=True)[1]
    people = int(person.max()) + 1
    resampled = np.random.default_rng(0).multinomial(
        people, np.full(people, 1 / people), _RESAMPLES
    )
    weights = np.vstack([np.ones(people), resampled])[:, person]
    wins = (np.sign(scores[positive, None] - scores[~positive]) + 1) / 2
    cases = weights[:, positive]
    controls = weights[:, ~positive]
    comparisons = cases.sum(axis=1) * controls.sum(axis=1)
    aucs = ((cases @ wins) * controls).sum(axis=1)[comparisons > 0] / comparisons[comparisons > 0]
    return Estimate(*np.round([aucs[0], *np.quantile(aucs[1:], [0.025, 0.975])], 3).tolist())


def score(examples: Sequence[Example], probabilities: Floats) -> Scores:
    labels = labels_of(examples)
    answers = probabilities.argmax(axis=1)
    subjects = np.array([example.subject for example in examples])
    classes = range(probabilities.shape[1])

    def share(right: Flags, among: Flags) -> Estimate:
        return wilson(float(right[among].mean()), len(set(subjects[among])))

    shares = [
        [share(answers == answer, labels == label) for answer in classes] for label in classes
    ]
    return Scores(
        auc=auc_with_interval(labels > 0, 1 - probabilities[:, 0], subjects.tolist()),
        sensitivity=share(answers > 0, labels > 0),
        specificity=share(answers == 0, labels == 0),
        balanced_accuracy=round(
            float(np.mean([shares[label][label].value for label in classes])), 3
        ),
        confusion=[
            [int(np.sum((labels == label) & (answers == answer))) for answer in classes]
            for label in classes
        ],
        confusion_shares=shares,
    )
