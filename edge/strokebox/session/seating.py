"""Judging the electrodes from the last few seconds, so that someone can put them right."""

from collections.abc import Mapping, Sequence

import numpy as np

from strokebox.analysis.library import Library
from strokebox.analysis.measures.leaves import measure_leaves
from strokebox.analysis.networks.inputs import SHORTEST_S
from strokebox.analysis.signal.centring import paired
from strokebox.analysis.signal.features import Features
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.lasting import add_lasting_faults
from strokebox.analysis.signal.quality import FrameGrades, Problem, grade_frames
from strokebox.core.sites import MINIMUM_PAIRS, mirror_pairs

RECENT_FRAMES = 2
HOPELESS_FRAMES = 15
NAMING_FRAMES = 10
NAMING_EVERY_FRAMES = 5
_POOR_CONTACT = 0.2
# Nobody can mend missing bone, and open eyes do move.
_NOT_WORTH_A_PROMPT = ("bone", "eyes")


def judge_electrodes(
    recent: Features, grades: Sequence[FrameGrades], contact: Mapping[str, float]
) -> dict[str, Problem]:
    """Name only what is wrong in every recent frame. `contact` is the headset's own opinion."""
    problems = add_lasting_faults(
        recent, grade_frames(recent, grades), np.arange(len(recent)), rhythm_expected=False
    )
    problems[problems == Problem.BLINK] = Problem.NONE
    lasting = dict(zip(recent.sites, map(Problem, problems.min(axis=0)), strict=True))
    return {
        site: max(problem, Problem.LOOSE) if contact.get(site, 1) < _POOR_CONTACT else problem
        for site, problem in lasting.items()
    }


def name_artefacts(
    recent: Features, grades: Sequence[FrameGrades], library: Library
) -> dict[str, list[str]]:
    """Return the artefacts that the networks see in some frames, each with its electrodes."""
    networks = library.choose_networks(recent.info.device)[0]
    leaves = measure_leaves(GatedRecording(recent, (), grades).at_rest, SHORTEST_S)
    named = networks.examine(leaves).artefacts() if networks and leaves else {}
    return {name: sites for name, sites in named.items() if name not in _NOT_WORTH_A_PROMPT}


def is_hopeless(features: Features, grades: Sequence[FrameGrades]) -> bool:
    """Whether nothing so far could be judged, for a reason that closing the eyes will not mend."""
    problems = GatedRecording(features, (), grades).at_rest.problems
    # Movement and muscle may pass, so they are given twice as long.
    passing = (Problem.MOVEMENT, Problem.MUSCLE) if len(features) < 2 * HOPELESS_FRAMES else ()
    usable = np.isin(problems, (Problem.NONE, Problem.BLINK, *passing))
    if len(mirror_pairs(features.sites)) < MINIMUM_PAIRS:
        return not usable.any()
    return bool(np.mean(paired(usable, features.sites).sum(axis=1) >= 2 * MINIMUM_PAIRS) < 0.1)
