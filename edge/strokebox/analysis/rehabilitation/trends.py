"""Whether a person's EEG is changing, judged against their own day-to-day noise."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist, fmean, median
from typing import Literal

from strokebox.analysis.measures.prediction import deviations_for
from strokebox.analysis.rehabilitation.targets import levels_of, mean_levels, movement_of
from strokebox.analysis.result import Erd, Result
from strokebox.core.sides import BodySide

BASELINE_SESSIONS = 6
RECENT_SESSIONS = 3
MEASURES = (
    "low_frequency_pdbsi",
    "slowing_asymmetry",
    "dar",
    "erd_pct",
    "laterality",
    "mav_uv",
    "std_uv",
    "power_uv2",
    "opposite_to_same",
)
_ADDITIVE = ("slowing_asymmetry", "erd_pct", "laterality")  # the others vary by a factor
# Within one person, over real repeat sessions on an Emotiv. No one is taken to be steadier.
_LEAST_SD = {"low_frequency_pdbsi": 0.2, "slowing_asymmetry": 0.11, "dar": 0.34}
# For all the measures and all the looks together; under 5%, as real noise has long tails.
_FALSE_ALARMS = 0.01
_LEAST_LOOKS = 8
_MEDIAN_OF_THREE_VARIANCE = 0.449
_MOST_WORTH = 60

Change = Literal["too_early", "within_noise", "higher", "lower"]


@dataclass(frozen=True, kw_only=True)
class SeriesKey:
    """Sessions are joined into one line only if they agree in all of this."""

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


def measures_of(result: Result, affected: BodySide | None) -> tuple[SeriesKey, dict[str, float]]:
    """The task measures are those of the affected arm, or of both if neither is known to be."""
    values = {name: getattr(result.indices, name, None) for name in MEASURES[:3]}
    movement = result.movement
    moved = bool(movement and any(movement_of(phase) != "imagine" for phase in movement.tasks))
    arm = movement.affected if movement and moved else affected
    erds: list[Erd] = [erd for hand, erd in result.erd_by_hand().items() if arm in (hand, None)]
    done = movement.tasks if movement and moved else {}
    done = {phase: task for phase, task in done.items() if task.arm == arm}
    if tasks := list(done.values()):
        levels, erds = mean_levels(map(levels_of, tasks)), [task.erd for task in tasks if task.erd]
        values |= {"mav_uv": levels["mav"], "std_uv": levels["std"], "power_uv2": levels["power"]}
        values["opposite_to_same"] = fmean(task.opposite_to_same for task in tasks)
    if erds:
        values["erd_pct"] = fmean(erd.contralateral_pct for erd in erds)
        values["laterality"] = fmean(erd.laterality for erd in erds)
    origin, has_tasks = result.provenance, result.erd or result.decoding or result.attempt
    key = SeriesKey(
        device=origin.device,
        sites=tuple(sorted(set(origin.sites) - set(result.quality.dropped_channels))),
        phase=result.quality.phase,
        activity="movement" if moved else "imagery" if result.is_training and has_tasks else "rest",
        arm=arm,
        tasks=tuple(sorted(done)),
        emulated=origin.emulated,
        features=origin.features,
    )
    return key, {name: round(value, 4) for name, value in values.items() if value is not None}


def follow(sessions: Sequence[dict[str, float]]) -> dict[str, Course]:
    names = [name for name in MEASURES if any(name in session for session in sessions)]
    # Each session is another look, though it shares most of its evidence with the one before.
    looks = max(1, len(names)) * max(_LEAST_LOOKS, len(sessions) // RECENT_SESSIONS)
    limit_z = -NormalDist().inv_cdf(_FALSE_ALARMS / 2 / looks)
    return {
        name: _course(name, [session.get(name) for session in sessions], limit_z) for name in names
    }


def _course(name: str, values: list[float | None], limit_z: float) -> Course:
    """The median of the last three, so that one bad day is not a change."""
    known = [
        value if name in _ADDITIVE else math.log(max(value, 1e-4))
        for value in values
        if value is not None
    ]
    if len(known) < BASELINE_SESSIONS + RECENT_SESSIONS:
        return Course(values=values, change="too_early")
    baseline, recent = known[:BASELINE_SESSIONS], median(known[-RECENT_SESSIONS:])
    # Steps from one session to the next show the noise, and little of any slow trend.
    steps = [after - before for before, after in itertools.pairwise(known[:-RECENT_SESSIONS])]
    noise = max(math.sqrt(fmean(step**2 for step in steps) / 2), _LEAST_SD.get(name, 0))
    worth = min(_MOST_WORTH, 2 + 2 * len(steps) // 3)  # in independent sessions
    spread = math.sqrt((1 / BASELINE_SESSIONS + _MEDIAN_OF_THREE_VARIANCE) / (1 / worth + 1))
    margin = deviations_for(limit_z, worth) * spread * noise
    low, high = fmean(baseline) - margin, fmean(baseline) + margin
    change: Change = (
        "higher" if recent > high + 1e-9 else "lower" if recent < low - 1e-9 else "within_noise"
    )
    low, high, recent = (
        round(value if name in _ADDITIVE else math.exp(value), 4) for value in (low, high, recent)
    )
    return Course(values=values, change=change, low=low, high=high, recent=recent)
