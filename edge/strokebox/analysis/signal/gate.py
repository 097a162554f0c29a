"""The quality gate. A recording passes it once, and every later step uses that verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from strokebox.analysis.signal.centring import centre, paired
from strokebox.analysis.signal.features import Features, extract_features
from strokebox.analysis.signal.frames import FRAME_S, in_batches
from strokebox.analysis.signal.phases import frames_in
from strokebox.analysis.signal.quality import (
    FrameGrades,
    Problem,
    add_lasting_faults,
    grade_frames,
    main_problem,
)
from strokebox.core.arrays import Flags, Integers
from strokebox.core.recording import Annotation, Recording
from strokebox.core.sites import Pair, mirror_of, mirror_pairs

WHOLE_RECORDING = "all"
MINIMUM_CLEAN_S = 30
_MINIMUM_ELECTRODE_S = 20


@dataclass(frozen=True, eq=False)
class GatedPhase:
    """The frames of one phase, with mirror electrodes dropped together."""

    features: Features
    frames: Integers  # frame numbers in `features`
    problems: Integers  # (frames, channels)
    clean: Flags  # (frames, channels); an electrode is clean only while its mirror is too
    good_frames: Flags  # frames in which at least half of the paired electrodes are clean

    @property
    def clean_seconds(self) -> float:
        return float(self.good_frames.sum() * FRAME_S)

    @property
    def usable_sites(self) -> tuple[str, ...]:
        return tuple(np.array(self.features.sites)[self.clean.any(axis=0)].tolist())

    @property
    def usable_pairs(self) -> tuple[Pair, ...]:
        return mirror_pairs(self.usable_sites)

    def measure(
        self,
        take: Callable[[Integers], Integers],
        reduce: Callable[[Integers], Any],
        chosen: Flags | None = None,
        *,
        centred: bool = True,
    ) -> Any:
        """Reduce what a method of `Frames` gives, against the mean of the clean electrodes."""
        rows = np.arange(len(self.frames)) if chosen is None else np.flatnonzero(chosen)
        parts = []
        for batch in in_batches(len(rows)):
            values = take(self.frames[rows[batch]])
            parts.append(
                reduce(
                    centre(values, self.clean[rows[batch]], self.features) if centred else values
                )
            )
        return np.concatenate(parts)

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


class GatedRecording:
    """Each frame is graded once. A phase gets its lasting faults when it is first asked for."""

    def __init__(
        self, features: Features, phases: Sequence[Annotation], known: Sequence[FrameGrades] = ()
    ) -> None:
        self.features, self.phases = features, phases
        self._by_frame = grade_frames(features, known)
        self._gated: dict[bytes, GatedPhase] = {}

    @classmethod
    def of(cls, recording: Recording) -> "GatedRecording":
        """The recording's annotations must already be phases."""
        return cls(extract_features(recording), recording.annotations)

    def during(self, *names: str) -> GatedPhase:
        count = len(self.features)
        frames = (
            np.arange(count) if WHOLE_RECORDING in names else frames_in(self.phases, names, count)
        )
        if (key := frames.tobytes()) not in self._gated:
            problems = add_lasting_faults(self._by_frame, frames)
            self._gated[key] = _drop_mirrors(self.features, frames, problems)
        return self._gated[key]

    @property
    def problems(self) -> Integers:
        """(frames, channels), over the whole recording."""
        return self.during(WHOLE_RECORDING).problems


def _drop_mirrors(features: Features, frames: Integers, problems: Integers) -> GatedPhase:
    sites = features.sites
    clean = problems == Problem.NONE
    for pair in mirror_pairs(sites):
        columns = [sites.index(site) for site in pair]
        clean[:, columns] = clean[:, columns].all(axis=1, keepdims=True)
    # An electrode that is clean only now and then is seldom truly clean in between.
    clean_frames = clean.sum(axis=0)
    counted = paired(np.ones(len(sites), bool), sites) if mirror_pairs(sites) else slice(None)
    most = clean_frames[counted].max()
    needed = max(min(_MINIMUM_ELECTRODE_S / FRAME_S, len(frames) / 2), most / 3)
    clean[:, clean_frames < needed] = False
    return GatedPhase(features, frames, problems, clean, clean[:, counted].mean(axis=1) >= 0.5)
