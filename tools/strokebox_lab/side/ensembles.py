"""Training the networks of an ensemble side by side."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from strokebox.analysis.networks.answers import Kind
from strokebox.analysis.networks.scaling import Scaling
from strokebox_lab.parallel import run_all
from strokebox_lab.side.architectures import Weights, fresh_weights
from strokebox_lab.side.examples import SideExample
from strokebox_lab.side.fitting import Schedule, fit
from strokebox_lab.side.packing import Ensemble, fit_scaling
from strokebox_lab.side.people import COHORTS

# Longer training did better on simulated cases, and no better on real people whom it never saw.
_STEPS: dict[Kind, int] = {"fnn": 8000, "lstm": 5000}
_LEARNING_RATES: dict[Kind, float] = {"fnn": 0.006, "lstm": 0.01}


@dataclass(frozen=True)
class Member:
    """One network, and what it is not to learn from."""

    kind: Kind
    fold: int
    seed: int
    without_kinds: frozenset[str] = frozenset()

    @property
    def left_out(self) -> tuple[str, ...]:
        return tuple(cohort.name for cohort in COHORTS if cohort.fold == self.fold)


def _train(corpus: Path, scalings: dict[Kind, Scaling], effort: float, member: Member) -> Weights:
    examples = [
        example
        for example in pickle.loads(corpus.read_bytes())  # noqa: S301 - written a moment ago, below
        if example.group not in member.left_out and not example.kinds & member.without_kinds
    ]
    scaling = scalings[member.kind]
    start = fresh_weights(member.kind, len(scaling.names), np.random.default_rng(member.seed))
    schedule = Schedule(
        steps=round(effort * _STEPS[member.kind]),
        learning_rate=_LEARNING_RATES[member.kind],
        seed=member.seed,
    )
    return fit(member.kind, start, examples, scaling, schedule)


def train_ensembles(
    corpus: Sequence[SideExample], groups: Sequence[Sequence[Member]], effort: float = 1.0
) -> list[Ensemble]:
    """Train an ensemble from each group of members. `effort` scales the number of steps."""
    scalings = {group[0].kind: fit_scaling(group[0].kind, corpus) for group in groups}
    members = [member for group in groups for member in group]
    # A file is read several times faster than the examples could be sent with each job.
    with TemporaryDirectory() as name:
        with (path := Path(name) / "corpus").open("wb") as stream:
            pickle.dump(corpus, stream)
        trained = iter(run_all(partial(_train, path, scalings, effort), members, "Training"))
    return [
        Ensemble(
            group[0].kind,
            scalings[group[0].kind],
            [next(trained) for _ in group],
            tuple(member.left_out for member in group),
        )
        for group in groups
    ]
