"""Names for array types, a median and a softmax. Signals are always shaped (channels, samples)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def median(values: Floats | Integers, axis: int = 0) -> Any:
    """Return the median of values that hold no NaN.

    NumPy's own is slower, and first loads all of `numpy.ma`.
    """
    ordered = np.sort(values, axis)
    count = values.shape[axis]
    return (ordered.take((count - 1) // 2, axis) + ordered.take(count // 2, axis) * 1.0) / 2


def softmax(logits: Floats) -> Floats:
    """Turn the last axis into probabilities."""
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    probabilities: Floats = odds / odds.sum(axis=-1, keepdims=True)
    return probabilities
