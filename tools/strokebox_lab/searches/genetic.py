"""The genetic search of Guntari et al., over sets of a fixed size."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

Chromosome = tuple[int, ...]

_POPULATION = 8
_MUTATION = 0.5
_PATIENCE = 6  # generations without a better best
_MOST_GENERATIONS = 50


def evolve(
    loss: Callable[[Chromosome], float], genes: int, size: int, kept: Sequence[int], seed: int
) -> tuple[Chromosome, float]:
    """Choose `size` of the numbers below `genes`, always with `kept`, for the lowest loss."""
    random = np.random.default_rng(seed)
    free = [gene for gene in range(genes) if gene not in kept]
    length = size - len(kept)
    measure = cache(loss)

    def whole(chosen: list[int]) -> Chromosome:
        # A network learns its inputs in any order, so each set is measured once.
        return tuple(sorted([*kept, *chosen]))

    def breed(mother: list[int], father: list[int]) -> list[int]:
        child = list(dict.fromkeys([*mother[: random.integers(length + 1)], *father]))[:length]
        unused = [gene for gene in free if gene not in child]
        if child and unused and random.random() < _MUTATION:
            child[random.integers(length)] = int(random.choice(unused))
        return child

    population: list[list[int]] = [
        random.permutation(free)[:length].tolist() for _ in range(_POPULATION)
    ]
    history: list[float] = []
    while True:
        ranked = sorted(
            {whole(one): one for one in population}.values(), key=lambda one: measure(whole(one))
        )
        history.append(measure(whole(ranked[0])))
        if history.count(history[-1]) > _PATIENCE or len(history) == _MOST_GENERATIONS:
            return whole(ranked[0]), history[-1]
        parents = (ranked * 2)[:2]
        population = parents + [
            breed(*(parents if turn % 2 else parents[::-1])) for turn in range(_POPULATION - 2)
        ]
