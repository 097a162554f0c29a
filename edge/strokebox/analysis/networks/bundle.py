"""What every model bundle has: a folder with `model.tflite`, `manifest.json` and `card.md`."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import msgspec
import numpy as np

from strokebox.analysis.networks.answers import Kind
from strokebox.analysis.networks.runtime import Int8Network
from strokebox.analysis.result import Evidence
from strokebox.core.arrays import Integers
from strokebox.core.digests import sha256_hex
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.text import read_bytes

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}\Z"
# Integer kernels may round their last bit differently from one runtime to the next.
_KNOWN_ANSWER_TOLERANCE = 3  # int8 steps; chosen, with no fit on record


class Bundle(msgspec.Struct, kw_only=True, frozen=True):
    """The fields that all manifests share."""

    name: Annotated[str, msgspec.Meta(pattern=NAME_PATTERN)]
    kind: Kind
    evidence: Evidence
    classes: Annotated[tuple[str, ...], msgspec.Meta(min_length=2)]
    devices: tuple[str, ...]
    known_answer: list[int]  # the int8 output for `known_answer_input`
    sha256: str
    auc_low: float | None = None  # the low end of its cross-validated AUC's 95% interval

    @property
    def version(self) -> str:
        """The name and the start of the checksum, as a result's provenance gives them."""
        return f"{self.name}@{self.sha256[:12]}"


def known_answer_input(shape: tuple[int, ...]) -> Integers:
    """Return a pattern that needs no random generator, and so is the same on every version."""
    return (np.arange(math.prod(shape)) * 37 % 101 - 50).reshape(1, *shape)


def known_answer(network: Int8Network) -> list[int]:
    """Return the network's int8 output for `known_answer_input`."""
    answer: list[int] = network.run_integers(known_answer_input(network.input_shape))[0].tolist()
    return answer


def require(folder: Path, holds: bool, fault: str) -> None:
    """Refuse the bundle in `folder` for `fault`, unless a check `holds`."""
    if not holds:
        raise InputError(
            phrase(
                "The model in {folder} {reason}. Copy or train it again.",
                folder=folder,
                reason=fault,
            )
        )


def open_network(folder: Path, manifest: Bundle) -> Int8Network:
    """Load a bundle's network, refusing one that fails its checksum."""
    content = read_bytes(folder / "model.tflite")
    require(folder, sha256_hex(content) == manifest.sha256, phrase("fails its checksum"))
    return Int8Network(content)


def require_known_answer(
    folder: Path, network: Int8Network, wanted: Sequence[int], count: int
) -> None:
    """Run the built-in test case, whose answer must have `count` outputs."""
    answer = known_answer(network)
    require(
        folder,
        len(answer) == count == len(wanted),
        phrase("does not match the classes in its manifest"),
    )
    is_right = bool(np.abs(np.subtract(answer, wanted)).max() <= _KNOWN_ANSWER_TOLERANCE)
    require(folder, is_right, phrase("gives the wrong answer to its built-in test case"))
