"""Running jobs side by side with a progress bar. A joblib backend can send them to a cluster."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from joblib import Parallel, delayed
from tqdm import tqdm

_Job = TypeVar("_Job")
_Outcome = TypeVar("_Outcome")


def run_all(work: Callable[[_Job], _Outcome], jobs: Sequence[_Job], title: str) -> list[_Outcome]:
    outcomes = Parallel(return_as="generator")(delayed(work)(job) for job in jobs)
    return list(tqdm(outcomes, desc=title, total=len(jobs), disable=None, leave=False))
