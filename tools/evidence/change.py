"""New slowing on real repeat sessions. Each is left out in turn, against the other three."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import starmap
from pathlib import Path

import numpy as np
from scipy.stats import beta

from evidence.judging import EMOTIV_CLOSED, reference_library
from strokebox.analysis.finding.change import Baseline, EarlierRest, find_change, measure_rests
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.recording import Recording
from strokebox.core.sides import BrainSide
from strokebox.core.sites import EMOTIV
from strokebox.simulation.artefacts import loosen
from strokebox.simulation.head import Head
from strokebox.simulation.lesion import STANDARD_PATCHES, Lesion, add_lesion
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.sources import read_phase
from strokebox_lab.shipped.unseen_head import UnseenLesion, real_head

_DAY_TO_DAY = 0.15  # of an old lesion's ln(strength); its generators are drawn anew each day too
_LOOSE_UV = 20
_SMALLER = list(STANDARD_PATCHES)[1:]
# For each case: whether the baseline has an old lesion, and whether an alarm is right.
CASES = {
    "Unchanged": (False, False),
    "Unchanged, one electrode loose": (False, False),
    "New whole MCA": (False, True),
    "New whole MCA, 10 µV": (False, True),
    "New smaller patch": (False, True),
    "Old lesion, unchanged": (True, False),
    "Old lesion, faded to 8 µV": (True, False),
    "Old lesion, new whole MCA on the other side": (True, True),
    "Old lesion, twice as strong": (True, True),
}


def people_of(data: Path) -> list[list[Path]]:
    firsts = sorted(data.glob("emotiv-retest/*-1.edf"))
    return [sorted(first.parent.glob(f"{first.stem[:-1]}?.edf")) for first in firsts]


def _alter(recording: Recording, case: str, new: Lesion, turn: int) -> Recording:
    """The old lesion is opposite the `new`."""
    random = np.random.default_rng([turn, list(CASES).index(case)])
    if case == "Unchanged, one electrode loose":
        return loosen(recording, int(random.integers(len(EMOTIV))), _LOOSE_UV, random)
    old = replace(new, side=new.side.other, strength=float(np.exp(random.normal(0, _DAY_TO_DAY))))
    for lesion in {
        "Unchanged": [],
        "New whole MCA": [new],
        "New whole MCA, 10 µV": [replace(new, strength=0.5)],
        "New smaller patch": [replace(new, patch=_SMALLER[turn % len(_SMALLER)])],
        "Old lesion, unchanged": [old],
        "Old lesion, faded to 8 µV": [replace(old, strength=0.4)],
        "Old lesion, new whole MCA on the other side": [old, new],
        "Old lesion, twice as strong": [replace(old, strength=2)],
    }[case]:
        recording = add_lesion(recording, lesion, random)
    return recording


def outcomes(
    data: Path, head: Head, eyes: str, cases: Sequence[str], numbered: tuple[int, list[Path]]
) -> list[list[str]]:
    """For each session, for each case: right, wrong, both, none or unjudged."""
    number, paths = numbered
    # The reference, which says what healthy variation is like, lacks this whole cohort.
    library = reference_library(data, tuple(EMOTIV_CLOSED.sources[:1]), eyes, None)
    new = UnseenLesion(list(BrainSide)[number // 2 % 2], 1, "whole MCA", head)
    recordings = [read_phase(path, eyes, EMOTIV) for path in paths]

    @cache
    def gated(day: int, case: str) -> GatedRecording:
        return GatedRecording.of(_alter(recordings[day], case, new, number * len(paths) + day))

    @cache
    def rests(day: int, has_old: bool) -> list[EarlierRest]:
        usual = gated(day, "Old lesion, unchanged" if has_old else "Unchanged")
        return list(starmap(EarlierRest, measure_rests(usual)))

    def judge(day: int, case: str) -> str:
        earlier = [
            one
            for other in range(len(paths))
            if other != day
            for one in rests(other, CASES[case][0])
        ]
        if (change := find_change(gated(day, case), Baseline(earlier), library)) is None:
            return "unjudged"
        if change.verdict == "none_seen":
            return "none"
        side = new.side.other if case == "Old lesion, twice as strong" else new.side
        return {side: "right", side.other: "wrong", None: "both"}[change.side]

    return [[judge(day, case) for case in cases] for day in range(len(paths))]


def _cell(found: list[str], is_new: bool) -> str:
    judged = len(found) - found.count("unjudged")
    if not is_new:
        return f"{judged - found.count('none')} of {judged}"
    others = [f"{found.count(word)} {word}" for word in ("wrong", "both") if word in found]
    return f"{found.count('right')} of {judged}" + "".join(f", {one}" for one in others)


def change_table(data: Path) -> str:
    people, head = list(enumerate(people_of(data))), real_head()
    closed, opened = (
        np.array(run_all(partial(outcomes, data, head, eyes, list(CASES)), people, "Change"))
        for eyes in (EYES_CLOSED, EYES_OPEN)
    )
    # The limits were chosen on every second person, from the first.
    columns = [closed, opened, np.concatenate([closed[1::2], opened[1::2]])]
    rows = [
        [name, *(_cell(column[..., case].ravel().tolist(), is_new) for column in columns)]
        for case, (name, (_, is_new)) in enumerate(CASES.items())
    ]
    lines = []
    for name in ("Unchanged", "Old lesion, unchanged"):
        found = opened[..., list(CASES).index(name)]
        judged, alarms = (
            np.sum(found != "unjudged"),
            np.isin(found, ("right", "wrong", "both")).sum(),
        )
        most = beta.ppf(0.95, alarms + 1, judged - alarms)
        lines.append(
            f"{name}, eyes open: {365 * alarms / judged:.0f} false alarms in 365 days; "
            f"at most {365 * most:.0f}."
        )
    table = markdown_table(
        [f"Of {closed[..., 0].size} sessions", "Eyes closed", "Eyes open", "Other people, both"],
        rows,
    )
    return "\n".join([table, *lines])
