"""Model bundles: a folder with `model.tflite`, `manifest.json` and `card.md`."""

import hashlib
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import numpy as np

from strokebox.analysis.networks.grading_inputs import (
    FEATURE_NAMES,
    build_input,
    has_enough,
    standardise,
)
from strokebox.analysis.networks.runtime import Int8Network
from strokebox.analysis.result import Evidence, Grade
from strokebox.analysis.signal.gate import GatedPhase
from strokebox.core.arrays import Floats, Integers
from strokebox.core.errors import InputError
from strokebox.core.sites import POSITIONS, Pair, mirror_of
from strokebox.core.text import read_bytes, read_json

Kind = Literal["fnn", "lstm"]
NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}\Z"
# Integer kernels may round their last bit differently from one runtime to the next.
_KNOWN_ANSWER_TOLERANCE = 3


class InputSpecification(msgspec.Struct, kw_only=True, frozen=True):
    version: int = 1
    layout: str
    names: tuple[str, ...]
    window_s: Annotated[int, msgspec.Meta(ge=1, le=3600)]
    mean: list[list[float]]  # (pairs, values)
    scale: list[list[Annotated[float, msgspec.Meta(gt=0)]]]


class Manifest(msgspec.Struct, kw_only=True, frozen=True):
    format: Literal[1] = 1
    name: Annotated[str, msgspec.Meta(pattern=NAME_PATTERN)]
    kind: Kind
    evidence: Evidence
    classes: Annotated[tuple[str, ...], msgspec.Meta(min_length=2)]
    devices: tuple[str, ...]
    montage: Annotated[tuple[Pair, ...], msgspec.Meta(min_length=1)]
    phases: Annotated[tuple[str, ...], msgspec.Meta(min_length=1)]
    features: InputSpecification
    temperature: Annotated[float, msgspec.Meta(gt=0)]
    uncertain_below: float
    known_answer: list[int]  # the int8 output for `known_answer_input`
    sha256: str
    auc_low: float | None = None  # the low end of its cross-validated AUC's 95% interval


def known_answer_input(shape: tuple[int, ...]) -> Integers:
    """A fixed pattern that needs no random generator, and so is the same on every version."""
    return (np.arange(math.prod(shape)) * 37 % 101 - 50).reshape(1, *shape)


def softmax(logits: Floats) -> Floats:
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    probabilities: Floats = odds / odds.sum(axis=-1, keepdims=True)
    return probabilities


@dataclass(frozen=True, eq=False)
class Model:
    manifest: Manifest
    network: Int8Network

    @property
    def version(self) -> str:
        return f"{self.manifest.name}@{self.manifest.sha256[:12]}"

    def probabilities(self, windows: Floats) -> Floats:
        features = self.manifest.features
        scores = standardise(windows, np.array(features.mean), np.array(features.scale))
        return softmax(self.network.run(scores).mean(axis=0) / self.manifest.temperature)

    def grade(self, gated: GatedPhase) -> Grade | None:
        """Return None when too little of the model's input is clean."""
        manifest, features = self.manifest, self.manifest.features
        if not has_enough(features.layout, gated, manifest.montage):
            return None
        chances = self.probabilities(
            build_input(
                features.layout, gated, manifest.montage, features.window_s, features.version
            )
        )
        return Grade(
            grade=manifest.classes[int(chances.argmax())],
            probabilities=dict(zip(manifest.classes, chances.round(4).tolist(), strict=True)),
            evidence=manifest.evidence,
            uncertain=bool(chances.max() < manifest.uncertain_below),
        )


def read_manifest(folder: Path) -> Manifest:
    return read_json(folder / "manifest.json", Manifest)


def load_model(folder: Path) -> Model:
    """Load a bundle, refusing it unless every check passes."""
    manifest = read_manifest(folder)
    content = read_bytes(folder / "model.tflite")

    def require(holds: bool, fault: str) -> None:
        if not holds:
            raise InputError(f"The model in {folder} {fault}. Copy or train it again.")

    require(hashlib.sha256(content).hexdigest() == manifest.sha256, "fails its checksum")
    features = manifest.features
    require(
        FEATURE_NAMES.get(features.version, {}).get(features.layout) == features.names,
        "needs features that this version does not compute",
    )
    require(
        all(left in POSITIONS and mirror_of(left) == right for left, right in manifest.montage)
        and all(POSITIONS[left][0] < 0 for left, _ in manifest.montage),
        "has a montage that is not made of left-right pairs",
    )
    network = Int8Network(content)
    pairs, values = len(manifest.montage), len(features.names)
    require(
        network.input_shape[-1] == pairs * (values + 1)
        and all(
            [len(row) for row in table] == [values] * pairs
            for table in (features.mean, features.scale)
        ),
        "does not match the montage and features in its manifest",
    )
    answer = network.run_integers(known_answer_input(network.input_shape))[0]
    require(
        len(answer) == len(manifest.classes) == len(manifest.known_answer),
        "does not match the classes in its manifest",
    )
    require(
        bool(np.abs(answer - manifest.known_answer).max() <= _KNOWN_ANSWER_TOLERANCE),
        "gives the wrong answer to its built-in test case",
    )
    return Model(manifest, network)
