"""Whether something other than the brain predicts the label. Each person counts once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from strokebox.acquisition.files.text.dialect import parse_number
from strokebox.analysis.signal.gate import WHOLE_RECORDING
from strokebox.analysis.signal.quality import Problem
from strokebox.core.arrays import Floats, Integers
from strokebox_lab.baselines import logistic_probabilities
from strokebox_lab.measuring import Measured

SIGNAL_QUALITY = "signal_quality"
_PERMUTATIONS = 1999
_SIGNIFICANCE = 0.01
_BINS = 4
_FOLDS = 5
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Confound:
    column: str
    accuracy: float  # balanced, from this alone
    chance: float
    p_value: float


def _codes(values: Sequence[object]) -> Integers:
    return np.unique(np.array(values), return_inverse=True)[1]


def _groupings(cells: Sequence[str]) -> list[Integers]:
    """Return the ways to group a column's cells.

    Equal cells go together. Numbers and dates are also cut into quarters, by their order.
    """
    days = [match[0] if (match := _DATE.match(cell)) else cell.casefold() for cell in cells]
    numbers = [
        parse_number(day.replace("-", "") if _DATE.match(day) else day.replace(",", "."), ".")
        for day in days
    ]
    known = [number for number in numbers if number is not None]
    if len(known) < 0.7 * len(cells) or len(set(known)) <= _BINS:
        return [_codes(days)]
    edges = np.quantile(known, np.linspace(0, 1, _BINS + 1)[1:-1])
    return [
        _codes(days),
        _codes([-1 if number is None else np.searchsorted(edges, number) for number in numbers]),
    ]


def _test(name: str, groups: Integers, labels: Integers) -> Confound | None:
    """Test a grouping against the labels by a permuted chi-square, which suits small counts."""
    shuffled = np.random.default_rng(0).permuted(np.tile(labels, (_PERMUTATIONS, 1)), axis=1)
    membership = np.eye(groups.max() + 1)[groups].T
    sizes = np.bincount(labels)
    tables = membership @ np.eye(len(sizes))[np.vstack([labels, shuffled])]
    statistics = (tables**2 / np.outer(np.bincount(groups), sizes)).sum(axis=(1, 2))
    p_value = float(np.mean(statistics >= statistics[0] - 1e-9))
    accuracy = float((tables[0] / sizes).max(axis=1).sum() / len(sizes))
    # In a small cohort even a perfect match cannot be significant, but it is no less fatal.
    is_perfect = accuracy > 0.999 and np.bincount(groups).min() >= 3
    if p_value < _SIGNIFICANCE or is_perfect:
        return Confound(name, round(accuracy, 3), round(1 / len(sizes), 3), round(p_value, 4))
    return None


def column_confound(name: str, cells: Sequence[str], labels: Sequence[str]) -> Confound | None:
    found = (_test(name, groups, _codes(labels)) for groups in _groupings(cells))
    return next(filter(None, found), None)


def _quality_measures(recording: Measured) -> Floats:
    stretch = recording.gated.during(*[WHOLE_RECORDING])
    shares = np.bincount(stretch.problems.ravel(), minlength=len(Problem)) / max(
        1, stretch.problems.size
    )
    mains_uv = np.median(recording.features.raw.mains_uv) if len(stretch.frames) else 0
    return np.array([*np.sqrt(shares), np.log1p(mains_uv)])


def quality_confound(recordings: Sequence[Measured]) -> Confound | None:
    """Test the answers of a cross-validated model that sees only the faults and the mains hum."""
    labels = _codes([recording.entry.label for recording in recordings])
    if np.bincount(labels).min() < _FOLDS or labels.max() == 0:
        return None
    measures = np.array([_quality_measures(recording) for recording in recordings])
    answers = np.empty_like(labels)
    folds = np.argsort(np.argsort(labels, kind="stable")) % _FOLDS
    for held in (folds == fold for fold in range(_FOLDS)):
        answers[held] = logistic_probabilities(
            measures[~held], labels[~held].tolist(), measures[held]
        ).argmax(axis=1)
    # With nothing to learn, left-out answers tend to be wrong, which a chi-square would also flag.
    is_helpful = np.mean(
        [np.mean(answers[labels == label] == label) for label in set(labels)]
    ) > 1 / len(set(labels))
    return _test(SIGNAL_QUALITY, _codes(answers.tolist()), labels) if is_helpful else None
