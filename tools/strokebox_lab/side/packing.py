"""From several trained networks to one int8 bundle, and back."""

import hashlib
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from strokebox.analysis.networks.answers import GRADES, Kind
from strokebox.analysis.networks.bundle import known_answer
from strokebox.analysis.networks.familiarity import Familiar, profile
from strokebox.analysis.networks.inputs import INPUTS_VERSION
from strokebox.analysis.networks.runtime import Int8Network
from strokebox.analysis.networks.scaling import INPUT_LIMIT_SD, Scaling, in_windows
from strokebox.analysis.networks.side import SideManifest, SideModel
from strokebox.core.arrays import Floats
from strokebox.core.disk import write_whole
from strokebox.core.text import read_bytes
from strokebox_lab.side.architectures import Weights, fnn, lstm, side_by_side
from strokebox_lab.side.examples import SideExample
from strokebox_lab.tensorflow_tools import convert_to_int8, libraries

WEIGHTS_FILE = "weights.npz"
_QUANTISATION_EXAMPLES = 300
_SCALING_EXAMPLES = 10_000
# The whole head's spectrum, and how rough each band is over the scalp.
_FAMILIAR_INPUTS = ("spectrum_", "log_power", "nearest_level_", "across_level_")
_FAMILIAR_SHARE = 0.999  # of the training examples
_FAMILIAR_SHRINKAGE = 0.05


def _some(examples: Sequence[SideExample], count: int) -> Sequence[SideExample]:
    return examples[:: max(1, len(examples) // count)]


def fit_scaling(kind: Kind, examples: Sequence[SideExample]) -> Scaling:
    names = examples[0].names[kind]
    tables = (
        one.by_site if kind == "fnn" else one.by_frame for one in _some(examples, _SCALING_EXAMPLES)
    )
    rows = np.concatenate([table.reshape(-1, len(names)) for table in tables], dtype=np.float64)
    return Scaling(
        names=names,
        mean=tuple(rows.mean(axis=0).round(3).tolist()),
        scale=tuple(np.maximum(rows.std(axis=0), 0.01).round(3).tolist()),
    )


def fit_familiar(examples: Sequence[SideExample]) -> Familiar:
    names = examples[0].names["fnn"]
    chosen = tuple(name for name in names if name.startswith(_FAMILIAR_INPUTS))
    profiles = np.array([profile(names, chosen, one.by_site) for one in examples])
    covariance = np.cov(profiles.T)
    covariance += _FAMILIAR_SHRINKAGE * np.diag(covariance.diagonal())
    mean = profiles.mean(axis=0).round(3)
    whitening = np.linalg.inv(np.linalg.cholesky(covariance)).round(3) + 0.0
    distances = np.linalg.norm((profiles - mean) @ whitening.T, axis=1)
    limit = round(float(np.quantile(distances, _FAMILIAR_SHARE)), 2)
    return Familiar(names=chosen, mean=mean.tolist(), whitening=whitening.tolist(), limit=limit)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Networks of one kind in floating point, each with the cohorts that it never saw."""

    kind: Kind
    scaling: Scaling
    members: Sequence[Weights]
    left_out: tuple[tuple[str, ...], ...]

    def _rows(self, example: SideExample) -> Floats:
        if self.kind == "fnn":
            return self.scaling.apply(example.by_site)
        return in_windows(self.scaling.apply(example.by_frame))

    def _forward(self, rows: Any) -> Any:
        if self.kind == "lstm":
            return lstm([one.astype(np.float32) for one in side_by_side(self.members)], rows)
        return libraries()[0].concat([fnn(member, rows) for member in self.members], -1)

    def run(self, example: SideExample) -> Floats:
        """Return what `SideModel.run` does, before any rounding."""
        logits = np.array([self._forward(side) for side in self._rows(example)])
        mean: Floats = logits.reshape(*logits.shape[:2], len(self.members), -1).mean(axis=2)
        return mean

    def to_int8(self, examples: Sequence[SideExample]) -> bytes:
        typical = [self._rows(one)[0] for one in _some(examples, _QUANTISATION_EXAMPLES)]
        if self.kind == "lstm":
            typical = [windows[:1] for windows in typical]
        # The input's range must cover all that scaling can give, not only what was seen.
        typical[0].flat[:2] = -INPUT_LIMIT_SD, INPUT_LIMIT_SD
        shape = (None, len(self.scaling.names)) if self.kind == "fnn" else typical[0].shape
        # A scale for each unit would make the files a quarter larger.
        return convert_to_int8(self._forward, shape, typical, per_channel=False)

    def pack(self, examples: Sequence[SideExample], name: str, **fields: Any) -> "Packed":
        """Convert to int8. `fields` are those of the manifest that the weights do not settle."""
        content = self.to_int8(examples)
        manifest = SideManifest(
            format=2,
            name=f"{name}-{self.kind}",
            kind=self.kind,
            classes=GRADES,
            inputs_version=INPUTS_VERSION,
            scaling=self.scaling,
            left_out=self.left_out,
            known_answer=known_answer(Int8Network(content)),
            sha256=hashlib.sha256(content).hexdigest(),
            **fields,
        )
        return Packed(manifest, content, self)


@dataclass(frozen=True, eq=False)
class Packed:
    manifest: SideManifest
    content: bytes
    original: Ensemble

    def load(self) -> SideModel:
        return SideModel(self.manifest, Int8Network(self.content))

    def write(self, folder: Path, card: str, **fields: Any) -> None:
        manifest = msgspec.structs.replace(self.manifest, **fields)
        write_whole(folder / manifest.name / "model.tflite", self.content)
        write_whole(folder / manifest.name / WEIGHTS_FILE, _encode(self.original.members))
        write_whole(folder / manifest.name / "manifest.json", msgspec.json.encode(manifest) + b"\n")
        write_whole(folder / manifest.name / "card.md", card.encode())


def _encode(members: Sequence[Weights]) -> bytes:
    """Keep the weights for further training, in 8 bits with a scale for each unit."""
    arrays: dict[str, Any] = {}
    for layer, weights in enumerate(map(np.array, zip(*members, strict=True))):
        steps = (np.abs(weights).max(axis=1, keepdims=True) / 127 + 1e-6).astype(np.float16)
        arrays[f"steps_{layer}"] = steps
        arrays[f"counts_{layer}"] = np.clip(np.rint(weights / steps), -127, 127).astype(np.int8)
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def unpack(folder: Path, manifest: SideManifest) -> Ensemble:
    with np.load(io.BytesIO(read_bytes(folder / WEIGHTS_FILE))) as arrays:
        layers = [
            arrays[f"counts_{layer}"] * arrays[f"steps_{layer}"].astype(np.float32)
            for layer in range(len(arrays) // 2)
        ]
    members = [list(weights) for weights in zip(*layers, strict=True)]
    return Ensemble(manifest.kind, manifest.scaling, members, manifest.left_out)
