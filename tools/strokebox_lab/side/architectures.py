"""The two networks as functions of their weights, so that one definition trains and ships.

Each takes standardised inputs for one hemisphere, and gives that hemisphere's OUTPUTS.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from strokebox.analysis.networks.answers import OUTPUTS, Kind
from strokebox.core.arrays import Floats
from strokebox_lab.tensorflow_tools import libraries, lstm_layer

Weights = list[Floats]
# Chosen for size: all the shipped networks and references together must stay under 2 MB.
FNN_UNITS = 28
LSTM_UNITS = 16
_POOLING_LAYERS = 2


def fresh_weights(kind: Kind, inputs: int, random: np.random.Generator) -> Weights:
    def kernel(rows: int, columns: int, gain: float = 1) -> Floats:
        return random.normal(0, gain / rows**0.5, (rows, columns))

    outputs = len(OUTPUTS[kind])
    if kind == "fnn":
        units = FNN_UNITS
        weights = [kernel(inputs, units), np.zeros(units)]
        for _ in range(_POOLING_LAYERS):
            weights += [kernel(units, units), kernel(2 * units, units, 0.5), np.zeros(units)]
    else:
        units = LSTM_UNITS
        # A forget gate that starts open lets the first steps reach the answer.
        bias = np.repeat([0.0, 1.0, 0.0, 0.0], units)
        weights = [kernel(inputs, 4 * units), kernel(units, 4 * units), bias]
    weights += [kernel(units, outputs, 0.5), np.zeros(outputs)]
    return [weight.astype(np.float32) for weight in weights]


def fnn(weights: Sequence[Any], sites: Any) -> Any:
    """Run the FNN, from (..., pairs, inputs) to (..., pairs, outputs).

    Every electrode goes through the same layers, and between layers each is told the mean and the
    maximum of them all (Deep Sets). So one network takes any number of pairs.
    """
    tf = libraries()[0]
    first, first_bias, *pooling, last, last_bias = weights
    hidden = tf.nn.relu(sites @ first + first_bias)
    for own, shared, bias in zip(pooling[::3], pooling[1::3], pooling[2::3], strict=True):
        pooled = [pool(hidden, -2, keepdims=True) for pool in (tf.reduce_mean, tf.reduce_max)]
        hidden = tf.nn.relu(hidden @ own + (tf.concat(pooled, -1) @ shared + bias))
    return hidden @ last + last_bias


def lstm(weights: Sequence[Any], windows: Any) -> Any:
    """Run the LSTM, from (windows, steps, inputs) to (windows, outputs)."""
    kernel, recurrent, bias, last, last_bias = weights
    steps = libraries()[0].unstack(windows, axis=1)
    return lstm_layer(steps, kernel, recurrent, bias)[-1] @ last + last_bias


def side_by_side(members: Sequence[Weights]) -> Weights:
    """Join some LSTMs into one wide one. An unrolled graph's size goes by its operations."""
    from scipy.linalg import block_diag

    def by_gate(joined: Floats) -> Floats:
        gates = joined.reshape(*joined.shape[:-1], len(members), 4, -1).swapaxes(-2, -3)
        return gates.reshape(joined.shape)

    kernels, recurrents, biases, lasts, last_biases = zip(*members, strict=True)
    return [
        by_gate(np.hstack(kernels)),
        by_gate(block_diag(*recurrents)),
        by_gate(np.hstack(biases)),
        block_diag(*lasts),
        np.hstack(last_biases),
    ]
