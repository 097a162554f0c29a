"""Fitting one network by gradient descent."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from strokebox.analysis.networks.answers import EXPLAINS, GRADES_STRENGTH, NAMES_ARTEFACTS, Kind
from strokebox.analysis.networks.scaling import WINDOW_FRAMES, Scaling
from strokebox_lab.side.architectures import Weights, fnn, lstm
from strokebox_lab.side.examples import NO_STRENGTH, SideExample
from strokebox_lab.tensorflow_tools import libraries

_BATCH = 128
# Bounds the logits, which an int8 output must hold, and the trust in any one simulated label.
_LABEL_SMOOTHING = 0.002
_STRENGTH_WEIGHT = 0.3
_ARTEFACT_WEIGHT = 6.0
_INPUT_NOISE_SD = 0.1
_WEIGHT_DECAY = 0.05
_WARM_UP_SHARE = 0.05


@dataclass(frozen=True, kw_only=True)
class Schedule:
    steps: int
    learning_rate: float
    seed: int


def _batches(
    kind: Kind, examples: Sequence[SideExample], scaling: Scaling, random: np.random.Generator
) -> Iterator[tuple[Any, ...]]:
    """Yield batches without end. The examples in one have the same shape, so none is padded."""
    alike = defaultdict(list)
    for example in examples:
        alike[example.by_site.shape[1] if kind == "fnn" else 0].append(example)
    groups = [_as_arrays(kind, group, scaling) for group in alike.values()]
    shares = np.array([len(group) for group in alike.values()]) / len(examples)
    while True:
        inputs, starts, lengths, *targets = groups[random.choice(len(groups), p=shares)]
        rows = random.integers(len(starts), size=_BATCH)
        if kind == "fnn":
            offsets = np.arange(lengths[0])
        else:
            # A window may begin anywhere, and goes round again past the end.
            first = random.integers(lengths[rows])[:, None]
            offsets = (first + np.arange(WINDOW_FRAMES)) % lengths[rows, None]
        chosen = inputs[starts[rows, None] + offsets].swapaxes(1, 2)
        yield chosen, *(target[rows] for target in targets)


def _as_arrays(kind: Kind, group: Sequence[SideExample], scaling: Scaling) -> tuple[Any, ...]:
    """Lay the examples' sites, or their frames, end to end."""
    inputs = [(one.by_site if kind == "fnn" else one.by_frame).swapaxes(0, 1) for one in group]
    lengths = np.array([len(one) for one in inputs])
    return (
        scaling.apply(np.concatenate(inputs)),
        np.cumsum(lengths) - lengths,
        lengths,
        np.array([one.answer for one in group], np.int32),
        np.array([one.strength for one in group], np.int32),
        np.array([one.artefacts if kind == "fnn" else [[[0]]] for one in group], np.float32),
    )


def _head_loss(outputs: Any, answers: Any, strengths: Any) -> Any:
    """Return the cross-entropy of the explanation and the strength.

    `outputs` is (batch, left and right, outputs).
    """
    tf = libraries()[0]
    logits = tf.pad(tf.reshape(outputs[..., EXPLAINS], (_BATCH, -1)), [[0, 0], [1, 0]])
    wanted = tf.one_hot(answers, 1 + 2 * EXPLAINS.stop) * (1 - _LABEL_SMOOTHING)
    wanted += _LABEL_SMOOTHING / (1 + 2 * EXPLAINS.stop)
    on_right = (answers > EXPLAINS.stop)[:, None]
    grades = tf.where(on_right, outputs[:, 1, GRADES_STRENGTH], outputs[:, 0, GRADES_STRENGTH])
    wanted_grades = tf.one_hot(strengths, GRADES_STRENGTH.stop - GRADES_STRENGTH.start)
    smoothed = (wanted_grades + _LABEL_SMOOTHING) * tf.cast(strengths != NO_STRENGTH, tf.float32)[
        :, None
    ]
    losses = -tf.reduce_sum(wanted * tf.nn.log_softmax(logits), -1)
    losses -= _STRENGTH_WEIGHT * tf.reduce_sum(smoothed * tf.nn.log_softmax(grades), -1)
    return tf.reduce_mean(losses)


def _loss(kind: Kind, weights: Sequence[Any], inputs: Any, *targets: Any) -> Any:
    tf = libraries()[0]
    answers, strengths, artefacts = targets
    inputs = tf.reshape(inputs, (2 * _BATCH, *inputs.shape[2:]))
    if kind == "lstm":
        return _head_loss(tf.reshape(lstm(weights, inputs), (_BATCH, 2, -1)), answers, strengths)
    outputs = tf.reshape(fnn(weights, inputs), (_BATCH, 2, inputs.shape[1], -1))
    naming = tf.nn.sigmoid_cross_entropy_with_logits(
        artefacts * (1 - _LABEL_SMOOTHING) + _LABEL_SMOOTHING / 2, outputs[..., NAMES_ARTEFACTS]
    )
    head = _head_loss(tf.reduce_mean(outputs, 2), answers, strengths)
    return head + _ARTEFACT_WEIGHT * tf.reduce_mean(naming)


@cache
def _trainer(
    kind: Kind, shapes: tuple[tuple[int, ...], ...]
) -> tuple[Any, Any, Callable[..., Any]]:
    """Build the variables, the optimiser and the training step.

    Tracing takes longer than a short fit, so one traced step serves every fit of its shape.
    """
    tf, keras = libraries()
    variables = [keras.Variable(np.zeros(shape, np.float32)) for shape in shapes]
    optimizer = keras.optimizers.AdamW(weight_decay=_WEIGHT_DECAY, global_clipnorm=2.0)
    optimizer.build(variables)

    def step(rate: Any, noise: Any, inputs: Any, *targets: Any) -> None:
        weights = [variable.value for variable in variables]
        with tf.GradientTape() as tape:
            loss = _loss(kind, weights, inputs + noise, *targets)
        optimizer.learning_rate.assign(rate)
        optimizer.apply(tape.gradient(loss, weights))

    return variables, optimizer, tf.function(step, autograph=False)


def fit(
    kind: Kind,
    start: Weights,
    examples: Sequence[SideExample],
    scaling: Scaling,
    schedule: Schedule,
) -> Weights:
    """Descend from `start` by AdamW, at a rate that warms up and then falls to zero."""
    variables, optimizer, step = _trainer(kind, tuple(weight.shape for weight in start))
    for variable, weight in zip(variables, start, strict=True):
        variable.assign(weight)
    for variable in optimizer.variables:
        variable.assign(np.zeros(variable.shape, variable.dtype))
    random = np.random.default_rng(schedule.seed)
    # Drawing fresh noise would take longer than the step, so it is cut from one long run.
    noise = random.normal(0, _INPUT_NOISE_SD, 2**21).astype(np.float32)
    batches = _batches(kind, examples, scaling, random)
    for done in np.arange(0.5, schedule.steps) / schedule.steps:
        inputs, *targets = next(batches)
        first = random.integers(len(noise) - inputs.size)
        rate = schedule.learning_rate * min(done / _WARM_UP_SHARE, 1 - done)
        some = noise[first : first + inputs.size].reshape(inputs.shape)
        step(np.array(rate, np.float32), some, inputs, *targets)
    return [np.array(variable.numpy()) for variable in variables]
