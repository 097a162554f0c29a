"""Whether a person's EEG is changing, judged against their own day-to-day noise."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np

from strokebox.analysis.measures.indices import SIDES_VERSION
from strokebox.analysis.rehabilitation.shifts import (
    BASELINE_SESSIONS,
    FEWEST_RECENT,
    Shift,
    find_shift,
    noise_sd,
)
from strokebox.analysis.rehabilitation.targets import levels_of, mean_levels
from strokebox.analysis.result import Erd, Indices, Result, Task
from strokebox.core.arrays import Floats
from strokebox.core.phases import is_movement, is_own_movement
from strokebox.core.sides import BodySide

Change = Literal["too_early", "within_noise", "higher", "lower"]
Figures = dict[str, float]
# Times the usual SD, rounded up from the noisiest real person's 2.8. More comes from an EEG that
# has changed several times, which must not make a band so wide that nothing is outside it.
_NOISIEST = 3.0
_SMALLEST_RATIO = 1e-4  # the last stored decimal, so that a figure of 0 has a logarithm


class Measure(NamedTuple):
    """How a measure varies within one person. The SDs of a ratio are of its logarithm."""

    is_ratio: bool
    least_sd: float  # no one is taken to be steadier
    usual_sd: float  # for someone whose own is not known yet

    def to_levels(self, values: Iterable[float | None]) -> Floats:
        known = np.array([value for value in values if value is not None])
        return np.log(np.maximum(known, _SMALLEST_RATIO)) if self.is_ratio else known

    def own_sd(self, levels: Floats) -> float:
        """Estimate a person's noise, within the bounds of what real people's is."""
        return min(max(noise_sd(levels), self.least_sd), _NOISIEST * self.usual_sd)

    def from_level(self, level: float) -> float:
        return round(math.exp(level) if self.is_ratio else level, 4)


# The SDs are about the median person's and the pooled one, from `python -m evidence DATA trends`.
RESTING_MEASURES = {
    "low_frequency_pdbsi": Measure(True, 0.15, 0.19),
    "slowing_asymmetry": Measure(False, 0.15, 0.16),
    "dar": Measure(True, 0.2, 0.33),
}
# No recording of a task has a second day, so these are repeats within one sitting, rounded up.
TASK_MEASURES = {
    "erd_pct": Measure(False, 12.0, 15.0),
    "laterality": Measure(False, 0.23, 0.29),
    "mav_uv": Measure(True, 0.1, 0.11),
    "std_uv": Measure(True, 0.1, 0.11),
    "power_uv2": Measure(True, 0.19, 0.22),
    "opposite_to_same": Measure(True, 0.11, 0.17),
}
MEASURES = RESTING_MEASURES | TASK_MEASURES
_SIDED = ("slowing_asymmetry", "erd_pct", "laterality", "opposite_to_same")
# DAR at rest gets most of the false alarms that can be afforded. A home kit has 45 other measures.
# The factor is chosen, and `python -m evidence DATA trends` counts the false alarms with it.
_STRICTNESS_FOR_OTHERS = 2.0


@dataclass(frozen=True, kw_only=True)
class SeriesKey:
    """What sessions must have in common to be joined into one line."""

    device: str
    sites: tuple[str, ...]  # those that were used, not all that were worn
    phase: str
    activity: Literal["rest", "imagery", "movement"]
    arm: BodySide | None
    tasks: tuple[str, ...]  # the movements that the measures are a mean of
    emulated: bool
    features: int


@dataclass(frozen=True, kw_only=True)
class Course:
    """One measure over a series. `recent` is a change if it is outside `low` to `high`."""

    values: list[float | None]
    change: Change
    low: float | None = None
    high: float | None = None
    recent: float | None = None

    @property
    def has_changed(self) -> bool:
        return self.change in ("higher", "lower")


def resting_figures(indices: Indices | None) -> Figures:
    found = {name: getattr(indices, name, None) for name in RESTING_MEASURES}
    return {name: value for name, value in found.items() if value is not None}


def _erd_figures(erds: Sequence[Erd]) -> Figures:
    if not erds:
        return {}
    return {
        "erd_pct": fmean(erd.contralateral_pct for erd in erds),
        "laterality": fmean(erd.laterality for erd in erds),
    }


def _task_figures(tasks: Sequence[Task]) -> Figures:
    levels = mean_levels(map(levels_of, tasks))
    return _erd_figures([task.erd for task in tasks if task.erd]) | {
        "mav_uv": levels["mav"],
        "std_uv": levels["std"],
        "power_uv2": levels["power"],
        "opposite_to_same": fmean(task.opposite_to_same for task in tasks),
    }


def _movement_lines(tasks: dict[str, Task]) -> dict[tuple[str, ...], Figures]:
    """Make one line of the mean of the shipped movements, and one of each of a site's own."""
    own = list(filter(is_own_movement, tasks))
    groups = [tuple(sorted(set(tasks) - set(own))), *((phase,) for phase in own)]
    return {group: _task_figures([tasks[phase] for phase in group]) for group in groups if group}


def lines_of(result: Result, affected: BodySide | None) -> dict[SeriesKey, Figures]:
    """Give a result's figures, by the line that they join. The first has those of rest.

    The task measures are those of the affected arm, or of both if neither is known to be. A figure
    of an earlier definition is left out, unless the key keeps it apart.
    """
    movement = result.movement
    moved = movement if movement and any(map(is_movement, movement.tasks)) else None
    arm = moved.affected if moved else affected
    origin = result.provenance
    has_tasks = result.erd or result.decoding or result.attempt
    key = SeriesKey(
        device=origin.device,
        sites=tuple(sorted(set(origin.sites) - set(result.quality.dropped_channels))),
        phase=result.quality.phase,
        activity="movement" if moved else "imagery" if result.is_training and has_tasks else "rest",
        arm=arm,
        tasks=(),
        emulated=origin.emulated,
        features=origin.features,
    )
    done = {phase: task for phase, task in moved.tasks.items() if task.arm == arm} if moved else {}
    imagined = [erd for hand, erd in result.erd_by_hand().items() if arm in (hand, None)]
    lines = _movement_lines(done) or {(): _erd_figures(imagined)}
    lines[next(iter(lines))] |= resting_figures(None if result.quality.flaws else result.indices)
    unwanted = () if origin.sides == SIDES_VERSION else _SIDED
    return {
        replace(key, tasks=tasks): {
            name: round(value, 4) for name, value in figures.items() if name not in unwanted
        }
        for tasks, figures in lines.items()
    }


def shift_in(name: str, levels: Floats, *, is_at_rest: bool) -> Shift | None:
    """Judge one measure of one line. An exercise's short rests are not `is_at_rest`."""
    if len(levels) < BASELINE_SESSIONS + FEWEST_RECENT:
        return None
    strictness = 1.0 if is_at_rest and name == "dar" else _STRICTNESS_FOR_OTHERS
    return find_shift(levels, MEASURES[name].own_sd(levels), strictness)


def follow(sessions: Sequence[Figures], *, is_at_rest: bool = True) -> dict[str, Course]:
    """Give the course of each measure that any session of one line has."""
    return {
        name: _course(name, [session.get(name) for session in sessions], is_at_rest=is_at_rest)
        for name in MEASURES
        if any(name in session for session in sessions)
    }


def _course(name: str, values: list[float | None], *, is_at_rest: bool) -> Course:
    measure = MEASURES[name]
    shift = shift_in(name, measure.to_levels(values), is_at_rest=is_at_rest)
    if shift is None:
        return Course(values=values, change="too_early")
    change: Change = "within_noise"
    if shift.is_change:
        change = "higher" if shift.size > 0 else "lower"
    return Course(
        values=values,
        change=change,
        low=measure.from_level(shift.baseline - shift.margin),
        high=measure.from_level(shift.baseline + shift.margin),
        recent=measure.from_level(shift.baseline + shift.size),
    )
