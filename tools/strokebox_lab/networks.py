"""The FNN and the LSTM in Keras: building, fitting and converting to int8."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from strokebox.analysis.networks.scaling import INPUT_LIMIT_SD
from strokebox.core.arrays import Floats, Integers
from strokebox_lab.tensorflow_tools import convert_to_int8, libraries, lstm_layer

BATCH = 64
_DROPOUT = 0.2
_INPUT_NOISE_SD = 0.2
_WEIGHT_PENALTY = 1e-3
_LEARNING_RATES = {"adam": 0.01, "sgd": 0.1}


@dataclass(frozen=True)
class Architecture:
    kind: str
    steps: int
    pairs: int
    values: int  # for each pair, its flag included
    classes: int
    units: int
    depth: int

    def build(self) -> Any:
        layers = libraries()[1].layers
        stack = [layers.Input((self.steps, self.pairs * self.values))]
        if self.kind == "fnn":
            stack += [
                layers.Flatten(),
                *(layers.Dense(self.units, "relu") for _ in range(self.depth)),
            ]
        else:
            for remaining in reversed(range(self.depth)):
                stack.append(layers.LSTM(self.units, return_sequences=remaining > 0, unroll=True))
                stack += [layers.Dropout(_DROPOUT)] if remaining else []
        return libraries()[1].Sequential([*stack, layers.Dense(self.classes)])


@dataclass(frozen=True, eq=False)
class Schedule:
    """Every random choice of a training run, made beforehand. Arrays start with (steps, batch)."""

    rows: Integers
    kept_pairs: Floats  # (..., pairs); 0 where a pair is dropped
    seed: int


class _Engine:
    """The traced training of one shape of network.

    Tracing takes far longer than fitting, so one traced graph serves every fit of its shape.
    """

    def __init__(self, architecture: Architecture, optimizer_name: str) -> None:
        tf, keras = libraries()
        self.architecture = architecture
        self.network = architecture.build()
        self._rate = _LEARNING_RATES[optimizer_name]
        self._optimizer = keras.optimizers.get(
            {
                "class_name": optimizer_name,
                "config": {"momentum": 0.9} if optimizer_name == "sgd" else {},
            }
        )
        self._optimizer.build(self.network.trainable_variables)
        shape = (None, architecture.steps, architecture.pairs * architecture.values)
        windows = tf.TensorSpec(shape, tf.float32)
        self.predict = tf.function(self.network, input_signature=[windows], autograph=False)
        integers = [tf.TensorSpec([None] * rank, tf.int32) for rank in (1, 2, 0)]
        kept = tf.TensorSpec([None] * 3, tf.float32)
        self._run = tf.function(
            self._descend, input_signature=[windows, kept, *integers], autograph=False
        )

    def fit(self, windows: Floats, labels: Integers, schedule: Schedule) -> list[Floats]:
        libraries()[1].utils.set_random_seed(schedule.seed)
        for variable, fresh in zip(
            self.network.variables, self.architecture.build().variables, strict=True
        ):
            variable.assign(fresh)
        for variable in self._optimizer.variables:
            variable.assign(np.zeros(variable.shape, variable.dtype))
        self._run(
            windows,
            schedule.kept_pairs,
            labels.astype(np.int32),
            schedule.rows.astype(np.int32),
            schedule.seed,
        )
        return list(self.network.get_weights())

    def _descend(self, windows: Any, kept_pairs: Any, labels: Any, rows: Any, seed: Any) -> None:
        tf = libraries()[0]
        shape = self.architecture
        steps = libraries()[0].shape(rows)[0]
        weights = self.network.trainable_variables
        is_value = np.arange(shape.values) < shape.values - 1

        def take_step(step: Any) -> list[Any]:
            batch = tf.reshape(
                tf.gather(windows, rows[step]), (BATCH, shape.steps, shape.pairs, shape.values)
            )
            noise = tf.random.stateless_normal(batch.shape, [seed, step], stddev=_INPUT_NOISE_SD)
            batch = (batch + noise * is_value * batch[..., -1:]) * kept_pairs[step][
                :, None, :, None
            ]
            with tf.GradientTape() as tape:
                logits = self.network(tf.reshape(batch, (BATCH, shape.steps, -1)), training=True)
                errors = tf.nn.sparse_softmax_cross_entropy_with_logits(
                    tf.gather(labels, rows[step]), logits
                )
                size = tf.add_n(
                    [tf.reduce_sum(tf.square(weight)) for weight in weights if weight.ndim > 1]
                )
                loss = tf.reduce_mean(errors) + _WEIGHT_PENALTY * size
            self._optimizer.learning_rate.assign(self._rate * tf.cast(1 - step / steps, tf.float32))
            self._optimizer.apply(tape.gradient(loss, weights))
            return [step + 1]

        tf.while_loop(lambda step: step < steps, take_step, [tf.constant(0)], parallel_iterations=1)


_engine = lru_cache(maxsize=8)(_Engine)


@dataclass(frozen=True, eq=False)
class FloatNetwork:
    architecture: Architecture
    optimizer: str
    weights: list[Floats]

    def run(self, windows: Floats) -> Floats:
        engine = _engine(self.architecture, self.optimizer)
        engine.network.set_weights(self.weights)
        return np.array(engine.predict(windows))

    def _forward(self, window: Any) -> Any:
        """Run the network in plain operations, which convert to int8 throughout."""
        tf = libraries()[0]
        shape = self.architecture
        weights = iter(self.weights)
        steps = [window[:, step] for step in range(shape.steps)]
        for _ in range(shape.depth):
            if shape.kind == "lstm":
                steps = lstm_layer(steps, next(weights), next(weights), next(weights))
            else:
                steps = [tf.nn.relu(steps[-1] @ next(weights) + next(weights))]
        return steps[-1] @ next(weights) + next(weights)

    def to_int8(self, typical_windows: Floats) -> bytes:
        """Return a .tflite file that has no floating-point tensor."""
        # The input's range must cover all that `standardise` can give, not only what was seen.
        samples = typical_windows.copy()
        samples[0, 0, :2] = -INPUT_LIMIT_SD, INPUT_LIMIT_SD
        return convert_to_int8(self._forward, samples[:1].shape, list(samples[:, None]))


def fit_network(
    architecture: Architecture,
    optimizer: str,
    windows: Floats,
    labels: Integers,
    schedule: Schedule,
) -> FloatNetwork:
    return FloatNetwork(
        architecture, optimizer, _engine(architecture, optimizer).fit(windows, labels, schedule)
    )
