"""What an affected arm is compared with: the other arm, or this site's healthy volunteers."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean, median
from typing import Literal

import msgspec

from strokebox.analysis.result import Movement, Task
from strokebox.core.errors import InputError
from strokebox.core.phases import Activity
from strokebox.core.sides import BrainSide
from strokebox.core.text import read_json

MINIMUM_VOLUNTEERS = 5  # chosen, not fitted
Levels = dict[str, float]


class SiteTarget(msgspec.Struct, kw_only=True, frozen=True):
    format: Literal[1] = 1
    name: str
    device: str
    sites: list[str]  # those used on the left
    people: int
    levels: dict[str, Levels]  # by movement


def load_target(path: Path) -> SiteTarget:
    return read_json(path, SiteTarget)


def levels_of(task: Task) -> Levels:
    """Return the measures of the hemisphere that drives the arm."""
    opposite = task.hemispheres[task.arm.moved_by]
    levels = {
        "mav": opposite.mav_uv["mean"],
        "std": opposite.std_uv["mean"],
        "power": opposite.power_uv2["mean"],
    }
    return levels | ({"erd": task.erd.contralateral_pct} if task.erd else {})


def movement_of(phase: str) -> str:
    return Activity.of(phase).action


def gap(own: Levels, target: Levels) -> Levels:
    """Return each level less its target, as a percentage of the target.

    ERD is already a percentage, so its gap is in percentage points.
    """
    gaps = {
        f"{name}_pct": 100 * (own[name] / target[name] - 1)
        for name in own
        if name != "erd" and target.get(name)
    }
    if "erd" in own and "erd" in target:
        gaps["erd_points"] = own["erd"] - target["erd"]
    return {name: round(value, 1) for name, value in gaps.items()}


def _by_measure(many: Iterable[Levels]) -> Mapping[str, list[float]]:
    values: dict[str, list[float]] = {}
    for levels in many:
        for name, value in levels.items():
            values.setdefault(name, []).append(value)
    return values


def mean_levels(many: Iterable[Levels]) -> Levels:
    return {name: fmean(values) for name, values in _by_measure(many).items()}


def build_target(name: str, device: str, volunteers: Sequence[Movement]) -> SiteTarget:
    """Make a target of the volunteers' median levels in each movement.

    The volunteers must share their sites. Each counts once, with both arms averaged.
    """
    if len(volunteers) < MINIMUM_VOLUNTEERS:
        raise InputError(
            f"A movement target needs at least {MINIMUM_VOLUNTEERS} people; "
            f"there are {len(volunteers)}."
        )
    levels = {}
    for movement in sorted({movement_of(phase) for person in volunteers for phase in person.tasks}):
        people = (
            mean_levels(
                levels_of(task)
                for phase, task in person.tasks.items()
                if movement_of(phase) == movement
            )
            for person in volunteers
        )
        levels[movement] = {
            measure: round(median(values), 4) for measure, values in _by_measure(people).items()
        }
    return SiteTarget(
        name=name,
        device=device,
        sites=volunteers[0].sites[BrainSide.LEFT],
        people=len(volunteers),
        levels=levels,
    )
