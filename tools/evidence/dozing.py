"""The home kit's daily check with its repeat, on real eyes-open sessions with dozing added."""

from dataclasses import replace
from functools import cache, partial
from itertools import starmap
from pathlib import Path

import numpy as np

from evidence.change import people_of
from evidence.judging import EMOTIV_CLOSED, unseen_library
from strokebox.analysis.finding.change import (
    Baseline,
    EarlierRest,
    find_change,
    is_whole_head,
    measure_rests,
    was_dozing,
)
from strokebox.analysis.result import Change
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.phases import EYES_OPEN
from strokebox.core.sides import BrainSide
from strokebox.core.sites import EMOTIV
from strokebox.simulation.body_faults import added_by_dozing
from strokebox.simulation.cases import add_lesion
from strokebox.simulation.head import Head
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.sources import read_phase
from strokebox_lab.shipped.unseen_head import UnseenLesion, real_head

# Whether there is a new lesion, and the depth of dozing in the first minute and in its repeat.
CASES = {
    "Dozing, with no repeat": (False, 1.0, None),
    "Dozing, then awake": (False, 1.0, 0.0),
    "Dozing, then a quarter as deep": (False, 1.0, 0.25),
    "Dozing, then half as deep": (False, 1.0, 0.5),
    "Dozing through both minutes": (False, 1.0, 1.0),
    "New whole MCA": (True, 0.0, 0.0),
    "New whole MCA and dozing, then awake": (True, 1.0, 0.0),
}


def outcomes(data: Path, head: Head, numbered: tuple[int, list[Path]]) -> list[list[str]]:
    """Judge each of a person's sessions in each case, as right, wrong, both, none or unjudged."""
    number, paths = numbered
    library = unseen_library(data, tuple(EMOTIV_CLOSED.sources[:1]), EYES_OPEN, "emotiv-retest")
    lesion = UnseenLesion(list(BrainSide)[number // 2 % 2], 1, "whole MCA", head)
    recordings = [read_phase(path, EYES_OPEN, EMOTIV) for path in paths]
    rests = [
        list(starmap(EarlierRest, measure_rests(GatedRecording.of(one)))) for one in recordings
    ]

    @cache
    def change(day: int, has_lesion: bool, depth: float, minute: int) -> Change | None:
        today = recordings[day]
        added_uv = added_by_dozing(today.signal_uv, today.info.rate_hz, depth)
        today = replace(today, signal_uv=today.signal_uv + added_uv)
        if has_lesion:
            today = add_lesion(today, lesion, np.random.default_rng([number, day, minute]))
        earlier = [one for other in range(len(paths)) if other != day for one in rests[other]]
        return find_change(GatedRecording.of(today), Baseline(earlier), library)

    def judge(day: int, has_lesion: bool, depth: float, woken_depth: float | None) -> str:
        if (first := change(day, has_lesion, depth, 0)) is None:
            return "unjudged"
        side = first.side
        if is_whole_head(first) and woken_depth is not None:
            repeat = change(day, has_lesion, woken_depth, 1)
            if was_dozing(first, repeat):
                return "none"
            side = repeat.side if repeat else None
        if first.verdict == "none_seen":
            return "none"
        return {lesion.side: "right", lesion.side.other: "wrong", None: "both"}[side]

    return [[judge(day, *case) for case in CASES.values()] for day in range(len(paths))]


def all_outcomes(data: Path) -> dict[str, list[list[str]]]:
    """Return each case's outcomes, by person and then by session."""
    people = list(enumerate(people_of(data)))
    found = np.array(run_all(partial(outcomes, data, real_head()), people, "Dozing"))
    return {name: found[..., case].tolist() for case, name in enumerate(CASES)}


def _alarms(found: list[str]) -> str:
    judged = len(found) - found.count("unjudged")
    return f"{judged - found.count('none')} of {judged}"


def dozing_table(data: Path) -> str:
    rows = []
    for name, by_person in all_outcomes(data).items():
        sessions = [one for person in by_person for one in person]
        sides = f"{sessions.count('right')} right, {sessions.count('wrong')} wrong"
        last = [person[-1] for person in by_person]
        rows.append([name, _alarms(last), _alarms(sessions), sides if CASES[name][0] else ""])
    return markdown_table(
        ["Alarms", "People, by their last session", "All sessions", "Sides"], rows
    )
