"""A site's own grading model (bundle format 1). It gives a grade, and has no say in the finding."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import numpy as np

from strokebox.analysis.networks.bundle import Bundle, open_network, require, require_known_answer
from strokebox.analysis.networks.grading_inputs import (
    FEATURE_NAMES,
    build_input,
    has_enough,
    spare_pairs,
    standardise,
)
from strokebox.analysis.networks.runtime import Int8Network
from strokebox.analysis.result import Grade
from strokebox.analysis.signal.gate import GatedPhase
from strokebox.core.arrays import Floats, softmax
from strokebox.core.phrases import phrase
from strokebox.core.sites import POSITIONS, Pair, mirror_of


class InputSpecification(msgspec.Struct, kw_only=True, frozen=True):
    """How a grading model's input is built and standardised."""

    version: int = 1
    layout: str
    names: tuple[str, ...]
    window_s: Annotated[int, msgspec.Meta(ge=1, le=3600)]
    mean: list[list[float]]  # (pairs, values)
    scale: list[list[Annotated[float, msgspec.Meta(gt=0)]]]


class Manifest(Bundle, kw_only=True, frozen=True):
    """The manifest of a bundle of format 1."""

    format: Literal[1] = 1
    montage: Annotated[tuple[Pair, ...], msgspec.Meta(min_length=1)]
    phases: Annotated[tuple[str, ...], msgspec.Meta(min_length=1)]
    features: InputSpecification
    temperature: Annotated[float, msgspec.Meta(gt=0)]
    uncertain_below: float

    def fits(self, device: str, pairs: tuple[Pair, ...]) -> bool:
        """Tell whether the model was trained for a headset, and enough of its pairs are there."""
        lacking = set(self.montage) - set(pairs)
        return device in self.devices and len(lacking) <= spare_pairs(len(self.montage))


@dataclass(frozen=True, eq=False)
class Model:
    """A grading network, with its manifest."""

    manifest: Manifest
    network: Int8Network

    def probabilities(self, windows: Floats) -> Floats:
        """Return each class's probability, from the mean logits with temperature scaling."""
        features = self.manifest.features
        scores = standardise(windows, np.array(features.mean), np.array(features.scale))
        return softmax(self.network.run(scores).mean(axis=0) / self.manifest.temperature)

    def grade(self, gated: GatedPhase) -> Grade | None:
        """Grade a phase, or return None when too little of the model's input is clean."""
        manifest = self.manifest
        features = manifest.features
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


def load_grading_model(folder: Path, manifest: Manifest) -> Model:
    """Load a bundle, refusing it unless every check passes."""
    network = open_network(folder, manifest)
    features = manifest.features
    is_computed = FEATURE_NAMES.get(features.version, {}).get(features.layout) == features.names
    require(folder, is_computed, phrase("needs features that this version does not compute"))
    is_paired = all(
        left in POSITIONS and POSITIONS[left][0] < 0 and mirror_of(left) == right
        for left, right in manifest.montage
    )
    require(folder, is_paired, phrase("has a montage that is not made of left-right pairs"))
    pairs = len(manifest.montage)
    values = len(features.names)
    is_matched = network.input_shape[-1] == pairs * (values + 1) and all(
        [len(row) for row in table] == [values] * pairs for table in (features.mean, features.scale)
    )
    require(folder, is_matched, phrase("does not match the montage and features in its manifest"))
    require_known_answer(folder, network, manifest.known_answer, len(manifest.classes))
    return Model(manifest, network)
