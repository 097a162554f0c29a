"""Bringing inputs to the scale, and the LSTM's to the length, that a network was trained on."""

from typing import Annotated

import msgspec
import numpy as np

from strokebox.core.arrays import Floats

# Chosen, with no fit on record. The networks learnt with the first two.
INPUT_LIMIT_SD = 4.0  # an int8 input then has steps of 1/32 SD
WINDOW_FRAMES = 12  # 24 s, which holds a burst of slow waves and the pause after it
_MOST_WINDOWS = 60  # bounds the time that a long recording takes


class Scaling(msgspec.Struct, frozen=True, kw_only=True):
    """The mean and the scale that each input had in training."""

    names: tuple[str, ...]
    mean: tuple[float, ...]
    scale: tuple[Annotated[float, msgspec.Meta(gt=0)], ...]

    def apply(self, values: Floats) -> Floats:
        """Return z-scores along the last axis, clipped to what an int8 input holds."""
        scores = (values - np.array(self.mean, np.float32)) / np.array(self.scale, np.float32)
        clipped: Floats = np.clip(scores, -INPUT_LIMIT_SD, INPUT_LIMIT_SD)
        return clipped


def in_windows(frames: Floats) -> Floats:
    """Cut (..., frames, inputs) into (..., windows, WINDOW_FRAMES, inputs), evenly spaced.

    A recording shorter than one window goes round again.
    """
    count = frames.shape[-2]
    windows = min(_MOST_WINDOWS, -(-count // WINDOW_FRAMES))
    firsts = np.linspace(0, max(0, count - WINDOW_FRAMES), windows).round().astype(int)
    return frames[..., (firsts[:, None] + np.arange(WINDOW_FRAMES)) % count, :]
