"""Running models on tflite-runtime, which needs NumPy 1 and so a Python of its own.

Run as a script, it reads a model and its inputs from a folder, and writes the logits there.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import strokebox
from strokebox.analysis.networks.runtime import Int8Network
from strokebox.core.arrays import Floats


def _load(path: Path) -> list[Floats]:
    with np.load(path) as arrays:
        return list(arrays.values())


def logits_on(python: Path, content: bytes, inputs: Sequence[Floats]) -> list[Floats]:
    """Run a model on each of `inputs`, in another Python."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.tflite").write_bytes(content)
        np.savez(folder / "inputs.npz", *inputs)
        environment = os.environ | {"PYTHONPATH": str(Path(strokebox.__file__).parents[1])}
        subprocess.run([python, "-P", __file__, folder], check=True, env=environment)  # noqa: S603
        return _load(folder / "logits.npz")


if __name__ == "__main__":
    _folder = Path(sys.argv[1])
    _network = Int8Network((_folder / "model.tflite").read_bytes())
    np.savez(_folder / "logits.npz", *map(_network.run, _load(_folder / "inputs.npz")))
