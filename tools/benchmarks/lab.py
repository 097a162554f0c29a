"""The Kohonen map study."""

import time
from collections.abc import Iterator

import numpy as np
from joblib import parallel_config

from benchmarks.measuring import Place, Row
from strokebox_lab.searches.som import all_subsets, cluster
from strokebox_lab.searches.variable_groups import GROUPS

_PEOPLE = 50
_PAPER_VALUES = 521_640


def kohonen_maps(_place: Place) -> Iterator[Row]:
    """The values are random, as the time does not depend on them."""
    shape = (len(GROUPS), _PEOPLE, _PAPER_VALUES // len(GROUPS))
    values = np.random.default_rng(0).normal(size=shape)
    began_s = time.perf_counter()
    with parallel_config(n_jobs=2):
        maps = cluster(values @ values.transpose(0, 2, 1), all_subsets(len(GROUPS)), seed=0)
    seconds = time.perf_counter() - began_s
    yield Row(
        f"{len(maps):,} Kohonen maps of {_PEOPLE} people and {_PAPER_VALUES:,} values, two cores",
        f"{seconds:.0f} s",
        "under 2 min",
        seconds < 120,
    )
