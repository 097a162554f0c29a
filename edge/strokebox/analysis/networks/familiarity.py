"""Whether a recording is like any that the networks learnt from, by its Mahalanobis distance."""

from collections.abc import Sequence

import msgspec
import numpy as np

from strokebox.core.arrays import Floats


def profile(names: Sequence[str], chosen: Sequence[str], by_site: Floats) -> Floats:
    """Average some of the FNN's inputs over the whole head."""
    columns = [names.index(name) for name in chosen]
    mean: Floats = by_site[..., columns].mean(axis=(0, 1), dtype=np.float64)
    return mean


class Familiar(msgspec.Struct, frozen=True, kw_only=True):
    """The mean and the whitening of the training examples' profiles, and a limit."""

    names: tuple[str, ...]
    mean: list[float]
    whitening: list[list[float]]
    limit: float

    def distance(self, names: Sequence[str], by_site: Floats) -> float:
        """Return the Mahalanobis distance of a recording from the training examples."""
        away = profile(names, self.names, by_site) - self.mean
        return float(np.linalg.norm(self.whitening @ away))

    def holds(self, names: Sequence[str], by_site: Floats) -> bool:
        """Tell whether a recording is within the limit."""
        return self.distance(names, by_site) <= self.limit

    def fits(self, names: Sequence[str]) -> bool:
        """Tell whether it is whole, and made from inputs with these names."""
        sizes = {len(self.names), len(self.mean), len(self.whitening), *map(len, self.whitening)}
        return len(sizes) == 1 and set(self.names) <= set(names)
