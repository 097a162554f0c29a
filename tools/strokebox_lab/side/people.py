"""The real people whom the networks learn from, and the folds that keep their cohorts apart."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from strokebox.analysis.signal.gate import WHOLE_RECORDING, GatedRecording
from strokebox.analysis.signal.quality import Problem
from strokebox.api import read
from strokebox.core.arrays import Floats, median
from strokebox.core.errors import InputError
from strokebox.core.sites import mirror_pairs, sites_of
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.spectra import shape_spectrum
from strokebox.simulation.replay import fit_to_headset


@dataclass(frozen=True)
class Cohort:
    name: str
    patterns: tuple[str, ...]
    fold: int  # no network of this fold learns from the cohort
    share: float  # of the training examples; uncleaned cohorts get the most

    def files(self, data: Path) -> list[Path]:
        folder = data / self.name
        if found := sorted(path for pattern in self.patterns for path in folder.glob(pattern)):
            return found
        raise InputError(
            f"There are no recordings in {folder}. See docs/evidence.md for the layout."
        )


# The two Emotiv cohorts are in different folds. The last two cohorts are of one study.
COHORTS = (
    Cohort("emotiv-rest", ("*.edf",), 0, 0.2),
    Cohort("clinical-rest", ("*.edf",), 0, 0.1),
    Cohort("emotiv-retest", ("*.edf",), 1, 0.13),
    Cohort("elderly-rest", ("healthy-*.edf", "alzheimer-*.edf"), 1, 0.12),
    Cohort("adult-rest", ("*.edf",), 2, 0.18),
    Cohort("cyton-task", ("*.edf",), 2, 0.02),
    Cohort("raw-adults", ("*.edf",), 3, 0.18),
    Cohort("imagery", ("*.edf",), 3, 0.07),
)
FOLDS = 4


def fold_of(cohort: str) -> int:
    return next(one.fold for one in COHORTS if one.name == cohort)


@dataclass(frozen=True, eq=False)
class Background:
    """One person's mirror pairs at 128 Hz, without drift or mains."""

    sites: tuple[str, ...]
    signal_uv: Floats


@cache
def load_background(path: Path) -> Background:
    """Read a recording, leaving out the pairs that were dead for most of it."""
    recording = read(path)
    gated = GatedRecording.of(recording).during(WHOLE_RECORDING)
    alive = np.array(gated.features.sites)[median(gated.problems, axis=0) < Problem.FLAT]
    sites = sites_of(mirror_pairs(alive.tolist()))
    signal_uv = fit_to_headset(recording, sites, RATE_HZ)
    signal_uv -= np.linspace(signal_uv[:, 0], signal_uv[:, -1], signal_uv.shape[1], axis=1)
    # Both edges lie outside what the box's own filters pass.
    signal_uv = shape_spectrum(
        signal_uv, RATE_HZ, lambda hz: np.interp(hz, [0.1, 0.3, 47, 49], [0, 1, 1, 0])
    )
    return Background(sites, signal_uv.astype(np.float32))
