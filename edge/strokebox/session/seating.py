"""Judging the electrodes from the last few seconds, so that someone can put them right."""

from collections.abc import Mapping

import numpy as np

from strokebox.analysis.features import Features
from strokebox.analysis.quality import Problem, add_lasting_faults, grade_frames

RECENT_FRAMES = 2
_POOR_CONTACT = 0.2


def judge_electrodes(recent: Features, contact: Mapping[str, float]) -> dict[str, Problem]:
    """Name only what is wrong in every recent frame. `contact` is the headset's own opinion."""
    problems = add_lasting_faults(
        grade_frames(recent), np.arange(len(recent)), recent.sites, rhythm_expected=False
    )
    problems[problems == Problem.BLINK] = Problem.NONE
    lasting = dict(zip(recent.sites, map(Problem, problems.min(axis=0)), strict=True))
    return {
        site: max(problem, Problem.LOOSE) if contact.get(site, 1) < _POOR_CONTACT else problem
        for site, problem in lasting.items()
    }
