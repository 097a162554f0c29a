"""Judging the electrodes from the last few seconds, so that someone can put them right."""

from collections.abc import Mapping, Sequence

import numpy as np

from strokebox.analysis.measures.scalp import MINIMUM_PAIRS
from strokebox.analysis.signal.centring import paired
from strokebox.analysis.signal.features import Features
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.quality import FrameGrades, Problem, add_lasting_faults, grade_frames
from strokebox.core.sites import mirror_pairs

RECENT_FRAMES = 2
HOPELESS_FRAMES = 15
_POOR_CONTACT = 0.2


def judge_electrodes(
    recent: Features, grades: Sequence[FrameGrades], contact: Mapping[str, float]
) -> dict[str, Problem]:
    """Name only what is wrong in every recent frame. `contact` is the headset's own opinion."""
    problems = add_lasting_faults(
        grade_frames(recent, grades), np.arange(len(recent)), rhythm_expected=False
    )
    problems[problems == Problem.BLINK] = Problem.NONE
    lasting = dict(zip(recent.sites, map(Problem, problems.min(axis=0)), strict=True))
    return {
        site: max(problem, Problem.LOOSE) if contact.get(site, 1) < _POOR_CONTACT else problem
        for site, problem in lasting.items()
    }


def is_hopeless(features: Features, grades: Sequence[FrameGrades]) -> bool:
    """Whether nothing so far could be judged, for a reason that closing the eyes will not mend."""
    problems = GatedRecording(features, (), grades).problems
    # Movement and muscle may pass, so they are given twice as long.
    passing = (Problem.MOVEMENT, Problem.MUSCLE) if len(features) < 2 * HOPELESS_FRAMES else ()
    usable = np.isin(problems, (Problem.NONE, Problem.BLINK, *passing))
    if len(mirror_pairs(features.sites)) < MINIMUM_PAIRS:
        return not usable.any()
    return bool(np.mean(paired(usable, features.sites).sum(axis=1) >= 2 * MINIMUM_PAIRS) < 0.1)
