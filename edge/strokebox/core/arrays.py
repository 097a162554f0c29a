"""Names for array types, a median and a softmax. Signals are always shaped (channels, samples)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from strokebox.core.errors import InputError

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def median(values: Floats | Integers, axis: int = 0) -> Any:
    """For values that hold no NaN. NumPy's own is slower, and first loads all of `numpy.ma`."""
    ordered, count = np.sort(values, axis), values.shape[axis]
    return (ordered.take((count - 1) // 2, axis) + ordered.take(count // 2, axis) * 1.0) / 2


def real_numbers(signal_uv: ArrayLike) -> Floats:
    """Return a user's signal as an array of floats, which is copied only if it is not one."""
    try:
        signal = np.asarray(signal_uv)
    except ValueError as error:
        raise InputError("The signal's rows are not all of one length.") from error
    if signal.dtype.kind not in "fiu":
        kind = type(signal_uv).__name__
        raise InputError(
            f"The signal must be an array of microvolts, not {kind} of {signal.dtype}."
        )
    return signal if signal.dtype.kind == "f" else signal.astype(np.float64)


def softmax(logits: Floats) -> Floats:
    """Turn the last axis into probabilities."""
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    probabilities: Floats = odds / odds.sum(axis=-1, keepdims=True)
    return probabilities
