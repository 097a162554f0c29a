"""Loading TensorFlow, an LSTM layer in plain operations, and converting a graph to int8."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from strokebox.analysis.networks.runtime import Int8Network
from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError, StrokeboxError


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence stdout and stderr.

    TensorFlow's native code writes pages to both streams, where a command's JSON must go.
    """
    sys.stdout.flush()
    sys.stderr.flush()
    kept = (os.dup(1), os.dup(2))
    nowhere = os.open(os.devnull, os.O_WRONLY)
    try:
        for stream in (1, 2):
            os.dup2(nowhere, stream)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        for stream, original in zip((1, 2), kept, strict=True):
            os.dup2(original, stream)
            os.close(original)
        os.close(nowhere)


@cache
def libraries() -> tuple[Any, Any]:
    """Return TensorFlow and Keras."""
    os.environ |= {
        "KERAS_BACKEND": "tensorflow",
        "TF_CPP_MIN_LOG_LEVEL": "3",
        "TF_ENABLE_ONEDNN_OPTS": "0",
    }
    try:
        with _quietly():
            import keras
            import tensorflow as tf
    except ImportError as error:
        raise InputError(
            "Training needs TensorFlow. Install Strokebox with its 'lab' extra."
        ) from error
    # One thread makes a seed repeatable. The folds are what run side by side.
    tf.config.threading.set_intra_op_parallelism_threads(1)
    tf.config.threading.set_inter_op_parallelism_threads(1)
    tf.get_logger().setLevel("ERROR")
    return tf, keras


def lstm_layer(steps: list[Any], kernel: Floats, recurrent: Floats, bias: Floats) -> list[Any]:
    """Return the output at each step.

    Keras's own LSTM leaves the converter an unused forget gate at the first step, around which it
    sometimes keeps floating point.
    """
    tf = libraries()[0]
    units = recurrent.shape[0]
    outputs: list[Any] = []
    cell = None
    for step in steps:
        sums = step @ kernel + bias
        sums = sums + outputs[-1] @ recurrent if outputs else sums
        enter, forget, candidate, leave = (
            sums[:, gate * units : (gate + 1) * units] for gate in range(4)
        )
        fresh = tf.sigmoid(enter) * tf.tanh(candidate)
        cell = fresh if cell is None else fresh + tf.sigmoid(forget) * cell
        outputs.append(tf.sigmoid(leave) * tf.tanh(cell))
    return outputs


def convert_to_int8(
    forward: Callable[[Any], Any],
    shape: tuple[int | None, ...],
    typical_inputs: Sequence[Floats],
    *,
    per_channel: bool = True,
) -> bytes:
    """Return a .tflite file that has no floating-point tensor."""
    tf = libraries()[0]
    graph = tf.function(forward, input_signature=[tf.TensorSpec(shape)], autograph=False)
    with _quietly():
        converter = tf.lite.TFLiteConverter.from_concrete_functions(
            [graph.get_concrete_function()], graph
        )
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        converter.representative_dataset = lambda: ([one] for one in typical_inputs)
        converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
        converter.inference_input_type = converter.inference_output_type = tf.int8
        converter._experimental_disable_per_channel = not per_channel
        content = bytes(converter.convert())
    if not Int8Network(content).tensor_types() <= {"int8", "int32"}:
        raise StrokeboxError(
            "This TensorFlow left floating point in the model. Try another version."
        )
    return content
