"""A stretch of a recording after the quality gate, with mirror electrodes dropped together."""

from dataclasses import dataclass

import numpy as np

from strokebox.analysis.features import FRAME_S, Features
from strokebox.analysis.quality import Problem, grade_stretch, main_problem
from strokebox.arrays import Flags, Integers
from strokebox.sites import Pair, mirror_of, mirror_pairs

MINIMUM_CLEAN_S = 30
_MINIMUM_ELECTRODE_S = 20


@dataclass(frozen=True, eq=False)
class Stretch:
    features: Features
    frames: Integers  # frame numbers in `features`
    problems: Integers  # (frames, channels)
    clean: Flags  # (frames, channels); an electrode is clean only while its mirror is too
    good_frames: Flags  # frames in which at least half of the electrodes are clean

    @property
    def clean_seconds(self) -> float:
        return float(self.good_frames.sum() * FRAME_S)

    @property
    def usable_sites(self) -> tuple[str, ...]:
        return tuple(np.array(self.features.sites)[self.clean.any(axis=0)].tolist())

    @property
    def usable_pairs(self) -> tuple[Pair, ...]:
        return mirror_pairs(self.usable_sites)

    def faults(self) -> dict[str, Problem]:
        """Name what spoilt each electrode that was dropped, leaving out its blameless mirror."""
        spoilt = (self.problems != Problem.NONE).sum(axis=0)
        sites, usable = self.features.sites, self.usable_sites
        faults = {}
        for column, site in enumerate(sites):
            mirror = sites.index(mirror_of(site)) if mirror_of(site) in sites else column
            dropped = site not in usable or self.clean_seconds < MINIMUM_CLEAN_S
            if dropped and spoilt[column] > max(spoilt[mirror] / 2, len(self.frames) / 5):
                faults[site] = main_problem(self.problems[:, column])
        return faults


def gate(features: Features, frames: Integers) -> Stretch:
    problems = grade_stretch(features, frames)
    sites = features.sites
    clean = problems == Problem.NONE
    for pair in mirror_pairs(sites):
        columns = [sites.index(site) for site in pair]
        clean[:, columns] = clean[:, columns].all(axis=1, keepdims=True)
    # An electrode that is clean only now and then is seldom truly clean in between.
    clean_frames = clean.sum(axis=0)
    needed = max(min(_MINIMUM_ELECTRODE_S / FRAME_S, len(frames) / 2), clean_frames.max() / 3)
    clean[:, clean_frames < needed] = False
    return Stretch(features, frames, problems, clean, clean.mean(axis=1) >= 0.5)
