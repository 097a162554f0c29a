"""Running an int8 .tflite network on LiteRT, or on the tflite-runtime that came before it."""

import importlib
import threading
from typing import Any

import numpy as np

from strokebox.core.arrays import Floats, Integers
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase


def _runtime() -> Any:
    for name in ("ai_edge_litert.interpreter", "tflite_runtime.interpreter"):
        try:
            return importlib.import_module(name)
        except ImportError:
            continue
    raise DeviceError(phrase("No model runtime is installed.") + " Run: pip install ai-edge-litert")


def _open(content: bytes, kernels: str) -> Any:
    runtime = _runtime()
    try:
        interpreter = runtime.Interpreter(
            model_content=content,
            num_threads=1,
            experimental_op_resolver_type=getattr(runtime.OpResolverType, kernels),
        )
        interpreter.allocate_tensors()
    except SystemError as error:
        raise DeviceError(
            phrase("tflite-runtime does not work with NumPy 2.") + " Run: pip install 'numpy<2'"
        ) from error
    except (ValueError, RuntimeError) as error:
        raise InputError(
            phrase("The runtime cannot load this model: {detail}", detail=error)
        ) from error
    return interpreter


class Int8Network:
    """Maps inputs shaped (rows, *input_shape) to logits shaped (rows, outputs)."""

    def __init__(self, content: bytes) -> None:
        # The default XNNPACK delegate rounds differently on each processor and logs a banner.
        self._interpreter = _open(content, "BUILTIN_WITHOUT_DEFAULT_DELEGATES")
        # Such a network takes all its rows at once, and they may inform each other.
        self._takes_any_rows = self._interpreter.get_input_details()[0]["shape_signature"][0] == -1
        if self._takes_any_rows:
            # For several rows, ARM's fast kernels round their last bit unlike x86's.
            self._interpreter = _open(content, "BUILTIN_REF")
        self._input = self._interpreter.get_input_details()[0]
        self._output = self._interpreter.get_output_details()[0]
        self._rows = 1
        self._in_use = threading.Lock()
        if not self._input["dtype"] == self._output["dtype"] == np.int8:
            raise InputError(phrase("The model's input and output are not int8. Train it again."))

    @property
    def input_shape(self) -> tuple[int, ...]:
        """The shape of one row of input."""
        return tuple(int(size) for size in self._input["shape"][1:])

    def tensor_types(self) -> set[str]:
        """Return the names of the number types that the network's tensors have."""
        return {tensor["dtype"].__name__ for tensor in self._interpreter.get_tensor_details()}

    def run_integers(self, rows: Integers) -> Integers:
        """Run the network on quantised inputs, and return its quantised outputs."""
        batches = [rows] if self._takes_any_rows else rows[:, None]
        with self._in_use:
            return np.concatenate([self._invoke(batch) for batch in batches], dtype=np.int32)

    def _invoke(self, batch: Integers) -> Any:
        if self._takes_any_rows and len(batch) != self._rows:
            self._rows = len(batch)
            self._interpreter.resize_tensor_input(self._input["index"], batch.shape)
            self._interpreter.allocate_tensors()
        self._interpreter.set_tensor(self._input["index"], batch.astype(np.int8))
        self._interpreter.invoke()
        return self._interpreter.get_tensor(self._output["index"])

    def run(self, rows: Floats) -> Floats:
        """Quantise the inputs, run the network, and return its logits."""
        scale, zero = self._input["quantization"]
        outputs = self.run_integers(np.clip(np.rint(rows / scale) + zero, -128, 127))
        scale, zero = self._output["quantization"]
        logits: Floats = (outputs - zero) * scale
        return logits
