"""Running models on tflite-runtime, which needs NumPy 1 and so a Python of its own.

Run as a script, it reads a model and its windows from a folder, and writes the logits there.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import strokebox
from strokebox.analysis.networks.runtime import Int8Network
from strokebox.core.arrays import Floats

if TYPE_CHECKING:
    from strokebox_lab.evaluation import Evaluation


def logits_on(python: Path, content: bytes, windows: Floats) -> Floats:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.tflite").write_bytes(content)
        np.save(folder / "windows.npy", windows)
        environment = os.environ | {"PYTHONPATH": str(Path(strokebox.__file__).parents[1])}
        subprocess.run([python, "-P", __file__, folder], check=True, env=environment)  # noqa: S603
        return np.array(np.load(folder / "logits.npy"))


def agreement_on(python: Path, evaluation: "Evaluation") -> float:
    agreed = []
    for fold in evaluation.folds:
        scores = [fold.trained.original.scores(example) for example in fold.left_out]
        logits = logits_on(python, fold.trained.content, np.concatenate(scores))
        parts = np.split(logits, np.cumsum([len(windows) for windows in scores])[:-1])
        agreed += [
            part.mean(axis=0).argmax() == answer
            for part, answer in zip(parts, fold.float_answers, strict=True)
        ]
    return float(np.mean(agreed))


if __name__ == "__main__":
    _folder = Path(sys.argv[1])
    _network = Int8Network((_folder / "model.tflite").read_bytes())
    np.save(_folder / "logits.npy", _network.run(np.load(_folder / "windows.npy")))
