"""The quality gate. A recording passes it once, and every later step uses that verdict."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import msgspec
import numpy as np

from strokebox.analysis.signal.centring import FEWEST_PAIRS, centre, paired
from strokebox.analysis.signal.features import Features, extract_features
from strokebox.analysis.signal.frames import FRAME_S, in_batches
from strokebox.analysis.signal.lasting import add_lasting_faults
from strokebox.analysis.signal.phases import frames_in
from strokebox.analysis.signal.quality import (
    FrameGrades,
    Problem,
    grade_frames,
    main_problem,
)
from strokebox.core.arrays import Flags, Integers
from strokebox.core.phases import is_still
from strokebox.core.recording import Annotation, Recording
from strokebox.core.sites import Pair, mirror_of, mirror_pairs

WHOLE_RECORDING = "all"
# Chosen, with no fit on record.
MINIMUM_CLEAN_S = 30  # half of the protocol's eyes-closed minute
_MINIMUM_ELECTRODE_S = 20
_NAMED_SHARE = 0.2  # of the frames; an electrode that is spoilt for fewer is not worth a remedy
_CHANCES_PER_CLEAN_FRAME = 3  # an electrode must be clean in one of so many frames that it could be
_LEAST_CLEAN_SHARE = 0.5  # of the paired electrodes, in a good frame


class GatedPhase(msgspec.Struct, frozen=True, eq=False, weakref=True):
    """The frames of one phase, with mirror electrodes dropped together."""

    features: Features
    frames: Integers  # frame numbers in `features`
    problems: Integers  # (frames, channels)
    clean: Flags  # (frames, channels); an electrode is clean only while its mirror is too
    good_frames: Flags  # frames in which at least half of the paired electrodes are clean

    @property
    def clean_seconds(self) -> float:
        """The length of the good frames together."""
        return float(self.good_frames.sum() * FRAME_S)

    @property
    def usable_sites(self) -> tuple[str, ...]:
        """The sites that are clean in any frame."""
        return tuple(np.array(self.features.sites)[self.clean.any(axis=0)].tolist())

    @property
    def usable_pairs(self) -> tuple[Pair, ...]:
        """The mirror pairs that are clean in any frame."""
        return mirror_pairs(self.usable_sites)

    def with_two_pairs(self) -> "GatedPhase":
        """Keep as clean only the frames in which each side has an electrode to be set against."""
        pairs = paired(self.clean, self.features.sites).sum(axis=1, keepdims=True) // 2
        return msgspec.structs.replace(self, clean=self.clean & (pairs >= FEWEST_PAIRS))

    def measure(
        self,
        take: Callable[[Integers], Integers],
        reduce: Callable[[Integers], Any],
        chosen: Flags | None = None,
        *,
        centred: bool = True,
        by_side: bool = False,
    ) -> Any:
        """Reduce what a method of `Frames` gives, against the mean of the clean electrodes."""
        rows = np.arange(len(self.frames)) if chosen is None else np.flatnonzero(chosen)
        measured = None
        for batch in in_batches(len(rows)):
            values = take(self.frames[rows[batch]])
            if centred:
                values = centre(values, self.clean[rows[batch]], self.features, by_side=by_side)
            part = reduce(values)
            if measured is None:  # joining the parts at the end would need their memory twice
                measured = np.empty((len(rows), *part.shape[1:]), part.dtype)
            measured[batch] = part
        return measured

    def faults(self) -> dict[str, Problem]:
        """Name what spoilt each electrode that was dropped or lost contact, but not its mirror."""
        spoilt = (self.problems != Problem.NONE).sum(axis=0)
        out_of_contact = np.isin(self.problems, (Problem.FLAT, Problem.RAILED)).sum(axis=0)
        sites = self.features.sites
        usable = self.usable_sites
        least = _NAMED_SHARE * len(self.frames)
        faults = {}
        for column, site in enumerate(sites):
            mirror = sites.index(mirror_of(site)) if mirror_of(site) in sites else column
            dropped = site not in usable or self.clean_seconds < MINIMUM_CLEAN_S
            is_to_blame = spoilt[column] > max(spoilt[mirror] / 2, least)
            if (dropped and is_to_blame) or out_of_contact[column] > least:
                faults[site] = main_problem(self.problems[:, column])
        return faults


class GatedRecording:
    """A recording's features and phases, with the gate's verdicts on them.

    Each frame is graded once. A phase gets its lasting faults when it is first asked for.
    """

    def __init__(
        self, features: Features, phases: Sequence[Annotation], known: Sequence[FrameGrades] = ()
    ) -> None:
        self.features = features
        self.phases = phases
        self._grades = grade_frames(features, known)
        self._gated: dict[tuple[bytes, bool], GatedPhase] = {}

    @classmethod
    def of(cls, recording: Recording) -> "GatedRecording":
        """Gate a recording whose annotations are already phases."""
        return cls(extract_features(recording), recording.annotations)

    def during(self, *names: str, tolerant: bool = False) -> GatedPhase:
        """Gate the named phases. The tolerant gate passes what the networks can see through."""
        count = len(self.features)
        frames = (
            np.arange(count) if WHOLE_RECORDING in names else frames_in(self.phases, names, count)
        )
        if (key := (frames.tobytes(), tolerant)) not in self._gated:
            problems = add_lasting_faults(self.features, self._grades, frames, tolerant=tolerant)
            self._gated[key] = _drop_mirrors(self.features, frames, problems)
        return self._gated[key]

    @property
    def at_rest(self) -> GatedPhase:
        """Every phase in which the person keeps still, through the tolerant gate."""
        names = [phase.text for phase in self.phases if is_still(phase.text)]
        return self.during(*names or [WHOLE_RECORDING], tolerant=True)

    @cached_property
    def verdicts(self) -> GatedPhase:
        """Every frame, with the strict gate's verdict on it within its own phase."""
        whole = self.during(WHOLE_RECORDING)
        problems = whole.problems.copy()
        clean = whole.clean.copy()
        good = whole.good_frames.copy()
        for name in dict.fromkeys(phase.text for phase in self.phases):
            gated = self.during(name)
            problems[gated.frames] = gated.problems
            clean[gated.frames] = gated.clean
            good[gated.frames] = gated.good_frames
        return GatedPhase(self.features, whole.frames, problems, clean, good)

    @property
    def problems(self) -> Integers:
        """The problem in each of (frames, channels), judged over the whole recording."""
        return self.during(WHOLE_RECORDING).problems


def _drop_mirrors(features: Features, frames: Integers, problems: Integers) -> GatedPhase:
    sites = features.sites
    clean = problems == Problem.NONE
    for pair in mirror_pairs(sites):
        columns = [sites.index(site) for site in pair]
        clean[:, columns] = clean[:, columns].all(axis=1, keepdims=True)
    # An electrode that is clean only now and then is seldom truly clean in between. One that was
    # clean until it lost contact is.
    clean_frames = clean.sum(axis=0)
    in_contact = paired(problems < Problem.MAINS, sites).sum(axis=0)
    counted = paired(np.ones(len(sites), bool), sites) if mirror_pairs(sites) else slice(None)
    chances = np.minimum(clean_frames[counted].max(), np.where(in_contact, in_contact, len(frames)))
    needed = np.maximum(
        min(_MINIMUM_ELECTRODE_S / FRAME_S, len(frames) / 2), chances / _CHANCES_PER_CLEAN_FRAME
    )
    clean[:, clean_frames < needed] = False
    good_frames = clean[:, counted].mean(axis=1) >= _LEAST_CLEAN_SHARE
    return GatedPhase(features, frames, problems, clean, good_frames)
