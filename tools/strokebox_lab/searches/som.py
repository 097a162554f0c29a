"""Many two-unit Kohonen maps at once, each trained on a people-by-people Gram matrix.

A unit's weights stay in the span of the samples, so it is enough to follow their dot product with
each sample, and with themselves. The cost then does not depend on the number of variables.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from strokebox.core.arrays import Flags, Floats
from strokebox_lab.parallel import run_all

_FIRST_RATE = 0.05
_LAST_RATE = 0.0001
_DECAY = 0.9
# The units start this far to each side of the centre, along one sample. On two samples instead,
# an outlier could keep a unit to itself.
START = 0.1
_MAPS_AT_ONCE = 512  # keeps the working arrays in the processor's cache


def lessons(people: int, seed: int) -> Iterator[tuple[int, float]]:
    """Yield each sample to show, and the learning rate. The first also sets the start."""
    random = np.random.default_rng(seed)
    rate = _FIRST_RATE
    while rate >= _LAST_RATE:
        for person in random.permutation(people).tolist():
            yield person, rate
        rate *= _DECAY


def _train(grams: Floats, seed: int, subsets: Flags) -> Flags:
    kernel = np.ascontiguousarray(np.moveaxis(grams, 0, -1)) @ subsets.T.astype(
        float
    )  # (people, people, maps)
    first = next(lessons(len(kernel), seed))[0]
    dots = np.array([START * kernel[first], -START * kernel[first]])  # (units, people, maps)
    norms = np.tile(START**2 * kernel[first, first], (2, 1))
    step = np.empty_like(dots)
    for person, rate in lessons(len(kernel), seed):
        distances = norms - 2 * dots[:, person]
        second_wins = distances[1] < distances[0]
        rates = rate * np.array([~second_wins, second_wins])
        norms = (
            (1 - rates) ** 2 * norms
            + 2 * rates * (1 - rates) * dots[:, person]
            + rates**2 * kernel[person, person]
        )
        np.subtract(kernel[person], dots, out=step)
        step *= rates[:, None]
        dots += step
    distances = norms[:, None] - 2 * dots
    clusters: Flags = (distances[1] < distances[0]).T
    return clusters


def cluster(grams: Floats, subsets: Flags, seed: int) -> Flags:
    """Return (subsets, people): who goes to the second unit, for each subset of `grams` summed."""
    batches = np.array_split(subsets, -(-len(subsets) // _MAPS_AT_ONCE))
    if len(batches) == 1:
        return _train(grams, seed, subsets)
    return np.concatenate(run_all(partial(_train, grams, seed), batches, "Maps"))


def all_subsets(count: int) -> Flags:
    """Return every subset that is not empty, the smallest first."""
    members = (np.arange(1, 2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    ordered: Flags = members[np.argsort(members.sum(axis=1), kind="stable")]
    return ordered
