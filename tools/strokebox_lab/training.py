"""The one training path: from examples to a calibrated int8 model that the box can load."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import msgspec
import numpy as np

from strokebox.analysis.networks.bundle import known_answer
from strokebox.analysis.networks.grading import (
    InputSpecification,
    Manifest,
    Model,
)
from strokebox.analysis.networks.grading_inputs import FEATURE_NAMES, spare_pairs, standardise
from strokebox.analysis.networks.runtime import Int8Network
from strokebox.analysis.signal.features import FEATURES_VERSION
from strokebox.core.arrays import Floats, Integers, softmax
from strokebox.core.disk import write_whole
from strokebox_lab.examples import Example, Recipe, labels_of, split_by_person
from strokebox_lab.networks import BATCH, Architecture, FloatNetwork, Schedule, fit_network

INNER_FOLDS = 3
_DROPPED_SHARE = 0.3  # of the training windows, which lose one or more pairs
_QUANTISATION_WINDOWS = 400
_TEMPERATURES = np.geomspace(0.5, 50, 81)


@dataclass(frozen=True, eq=False)
class FloatModel:
    network: FloatNetwork
    mean: Floats
    scale: Floats

    def scores(self, example: Example) -> Floats:
        return standardise(example.windows, self.mean, self.scale)

    def logits(self, examples: Sequence[Example]) -> Floats:
        by_window = self.network.run(np.concatenate([self.scores(example) for example in examples]))
        ends = np.cumsum([len(example.windows) for example in examples])
        return np.array([part.mean(axis=0) for part in np.split(by_window, ends[:-1])])


@dataclass(frozen=True, eq=False)
class Trained:
    manifest: Manifest
    content: bytes
    original: FloatModel

    def load(self) -> Model:
        return Model(self.manifest, Int8Network(self.content))

    def write(self, folder: Path, card: str, auc_low: float) -> None:
        manifest = msgspec.structs.replace(self.manifest, auc_low=auc_low)
        write_whole(folder / "model.tflite", self.content)
        write_whole(folder / "manifest.json", msgspec.json.encode(manifest) + b"\n")
        write_whole(folder / "card.md", card.encode())


def balancing_weights(examples: Sequence[Example]) -> Floats:
    """Weight examples so that every class counts the same, and within a class every person."""
    per_person = Counter((example.label, example.subject) for example in examples)
    people = Counter(label for label, _ in per_person)
    weights = np.array(
        [
            1 / per_person[example.label, example.subject] / people[example.label]
            for example in examples
        ]
    )
    balanced: Floats = weights / weights.sum()
    return balanced


def fit_float(recipe: Recipe, examples: Sequence[Example]) -> FloatModel:
    windows = np.concatenate([example.windows for example in examples])
    measured = np.ma.masked_invalid(windows.reshape(-1, *windows.shape[2:])).astype(np.float64)
    mean = np.ma.filled(measured.mean(axis=0), 0).round(4)
    scale = np.maximum(np.ma.filled(measured.std(axis=0), 1), 1e-3).round(4)
    counts = [len(example.windows) for example in examples]
    random = np.random.default_rng(recipe.seed)
    pairs = len(recipe.pairs)
    draws = (recipe.steps, BATCH)
    chances = np.repeat(balancing_weights(examples) / counts, counts)
    most = spare_pairs(pairs)
    dropped = random.integers(min(1, most), most + 1, draws)
    dropped[random.random(draws) >= _DROPPED_SHARE] = 0
    kept_pairs = random.random((*draws, pairs)).argsort(axis=-1) >= dropped[..., None]
    schedule = Schedule(
        random.choice(len(windows), draws, p=chances), kept_pairs.astype(np.float32), recipe.seed
    )
    architecture = Architecture(
        recipe.kind,
        windows.shape[1],
        pairs,
        windows.shape[3] + 1,
        len(recipe.classes),
        recipe.units,
        recipe.depth,
    )
    labels = np.repeat(labels_of(examples), counts)
    network = fit_network(
        architecture, recipe.optimizer, standardise(windows, mean, scale), labels, schedule
    )
    return FloatModel(network, mean, scale)


def left_out_logits(
    recipe: Recipe, examples: Sequence[Example], folds: int = INNER_FOLDS
) -> tuple[list[Example], Floats]:
    """Return the examples in fold order, with logits from float models that never met them."""
    split = split_by_person(examples, folds, recipe.seed)
    logits = [fit_float(recipe, fold.training).logits(fold.left_out) for fold in split]
    return [example for fold in split for example in fold.left_out], np.concatenate(logits)


def calibrate(examples: Sequence[Example], logits: Floats) -> tuple[float, float]:
    """Return the temperature that gives the lowest log loss, and that loss."""
    labels: Integers = labels_of(examples)
    truths = softmax(logits / _TEMPERATURES[:, None, None])[:, np.arange(len(labels)), labels]
    losses = -np.log(truths + 1e-12) @ balancing_weights(examples)
    return round(float(_TEMPERATURES[losses.argmin()]), 3), float(losses.min())


def train(recipe: Recipe, examples: Sequence[Example]) -> Trained:
    temperature, _ = calibrate(*left_out_logits(recipe, examples))
    original = fit_float(recipe, examples)
    scores = np.concatenate([original.scores(example) for example in examples])
    chosen = np.random.default_rng(recipe.seed).permutation(len(scores))[:_QUANTISATION_WINDOWS]
    content = original.network.to_int8(scores[chosen])
    network = Int8Network(content)
    manifest = Manifest(
        name=recipe.name,
        kind=recipe.kind,
        evidence=recipe.evidence,
        classes=recipe.classes,
        devices=recipe.devices,
        montage=recipe.pairs,
        phases=recipe.phases,
        features=InputSpecification(
            version=FEATURES_VERSION,
            layout=recipe.layout,
            names=FEATURE_NAMES[FEATURES_VERSION][recipe.layout],
            window_s=recipe.window_s,
            mean=original.mean.tolist(),
            scale=original.scale.tolist(),
        ),
        temperature=temperature,
        uncertain_below=recipe.uncertain_below,
        known_answer=known_answer(network),
        sha256=hashlib.sha256(content).hexdigest(),
    )
    return Trained(manifest, content, original)
