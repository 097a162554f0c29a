"""New slowing on real repeat sessions. Each is left out in turn, against the other three."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import starmap
from pathlib import Path

import numpy as np
from scipy.stats import beta

from evidence.judging import EMOTIV_CLOSED, unseen_library
from strokebox.analysis.finding.change import Baseline, EarlierRest, find_change, measure_rests
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.recording import Recording
from strokebox.core.sides import BrainSide
from strokebox.core.sites import EMOTIV
from strokebox.simulation.cases import Case, add_case, add_lesion
from strokebox.simulation.head import Head
from strokebox.simulation.kinds import FAULT_KINDS
from strokebox.simulation.lesion import STANDARD_PATCHES, Lesion
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.sources import read_phase
from strokebox_lab.shipped.unseen_head import UnseenLesion, real_head

_DAY_TO_DAY = 0.15  # of an old lesion's ln(strength); its generators are drawn anew each day too
_SMALLER = list(STANDARD_PATCHES)[1:]
# For each case: whether the baseline has an old lesion, and whether an alarm is right.
CASES = {
    "Unchanged": (False, False),
    "New whole MCA": (False, True),
    "New whole MCA, 10 µV": (False, True),
    "New smaller patch": (False, True),
    "Old lesion, unchanged": (True, False),
    "Old lesion, faded to 8 µV": (True, False),
    "Old lesion, new whole MCA on the other side": (True, True),
    "Old lesion, twice as strong": (True, True),
}
_OLD = "Old lesion, "
_ALL_CASES = (
    CASES
    | dict.fromkeys(FAULT_KINDS, (False, False))
    | {_OLD + kind: (True, False) for kind in FAULT_KINDS}
)


def people_of(data: Path) -> list[list[Path]]:
    firsts = sorted(data.glob("emotiv-retest/*-1.edf"))
    return [sorted(first.parent.glob(f"{first.stem[:-1]}?.edf")) for first in firsts]


def _alter(recording: Recording, case: str, new: Lesion, turn: int) -> Recording:
    """Add a case's lesions and faults to a recording. The old lesion is opposite the `new`."""
    random = np.random.default_rng([turn, list(_ALL_CASES).index(case)])
    old = replace(new, side=new.side.other, strength=float(np.exp(random.normal(0, _DAY_TO_DAY))))
    if (kind := case.removeprefix(_OLD)) in FAULT_KINDS:
        fault = (kind, list(BrainSide)[turn % 2])
        return add_case(recording, Case((old,) * (kind != case), (fault,), new.head), random)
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
    """Judge each session in each case, as right, wrong, both, none or unjudged."""
    number, paths = numbered
    library = unseen_library(data, tuple(EMOTIV_CLOSED.sources[:1]), eyes, "emotiv-retest")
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
            for one in rests(other, _ALL_CASES[case][0])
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


def _fault_rows(found: Mapping[str, list[str]]) -> list[list[str]]:
    def share(kinds: Sequence[str], words: Sequence[str]) -> str:
        judged = [word for kind in kinds for word in found[kind] if word != "unjudged"]
        count = sum(word in words for word in judged)
        return f"{count} of {len(judged)} ({count / len(judged):.1%})"

    sided = ("right", "wrong")
    rows = []
    for prefix, title in (("", "No lesion"), (_OLD, "Old lesion")):
        faults = [prefix + kind for kind in FAULT_KINDS if kind != "dozing"]
        worst = max(faults, key=lambda kind: sum(word in sided for word in found[kind]))
        groups = {
            "any fault": faults,
            f"the worst: {worst.removeprefix(_OLD)}": [worst],
            "dozing": [prefix + "dozing"],
        }
        rows += [
            [f"{title}, {name}", share(kinds, sided), share(kinds, ["both"])]
            for name, kinds in groups.items()
        ]
    return rows


def change_table(data: Path) -> str:
    people = list(enumerate(people_of(data)))
    head = real_head()
    closed, opened = (
        np.array(run_all(partial(outcomes, data, head, eyes, list(_ALL_CASES)), people, "Change"))
        for eyes in (EYES_CLOSED, EYES_OPEN)
    )
    rows = [
        [name, *(_cell(column[..., case].ravel().tolist(), is_new) for column in (closed, opened))]
        for case, (name, (_, is_new)) in enumerate(CASES.items())
    ]
    both = np.concatenate([closed, opened])
    by_case = {name: both[..., case].ravel().tolist() for case, name in enumerate(_ALL_CASES)}
    poor_days = markdown_table(
        ["A poor day", "Alarm with a side", "Alarm with none"], _fault_rows(by_case)
    )
    lines = []
    for name in ("Unchanged", "Old lesion, unchanged"):
        found = opened[..., list(CASES).index(name)]
        judged = np.sum(found != "unjudged")
        alarms = np.isin(found, ("right", "wrong", "both")).sum()
        most = beta.ppf(0.95, alarms + 1, judged - alarms)
        lines.append(
            f"{name}, eyes open: {365 * alarms / judged:.0f} false alarms in 365 days; "
            f"at most {365 * most:.0f}."
        )
    table = markdown_table(
        [f"Of {closed[..., 0].size} sessions", "Eyes closed", "Eyes open"],
        rows,
    )
    return "\n".join([table, "", poor_days, "", *lines])
