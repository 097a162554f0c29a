"""Two sessions measured alike, and their difference beside the noise of a repeat."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import msgspec
import numpy as np

from strokebox.analysis.rehabilitation.shifts import BASELINE_SESSIONS
from strokebox.analysis.rehabilitation.trends import MEASURES
from strokebox.analysis.signal.centring import FEWEST_PAIRS
from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S, GatedPhase, GatedRecording
from strokebox.core.phases import RESTING
from strokebox.core.sites import mirror_pairs

# Bland and Altman's repeatability coefficient: 95% of repeats differ by less than this many SDs.
_REPEATABILITY = 1.96 * math.sqrt(2)


@dataclass(frozen=True, kw_only=True)
class Difference:
    """One measure's change between two sessions, beside the noise of a repeat.

    For a ratio, `change` and `noise` are factors. Otherwise they are in the measure's unit.
    """

    measure: str
    tasks: tuple[str, ...]
    earlier: float
    later: float
    is_ratio: bool
    change: float
    noise: float | None  # None if the two sessions were not measured alike
    noise_sessions: int  # of their own that it comes from; 0 if it is other people's
    is_beyond_noise: bool | None


def find_difference(
    name: str,
    tasks: tuple[str, ...],
    values: tuple[float, float],
    history: Sequence[float | None] | None,
) -> Difference:
    """Set a measure's change against its repeatability coefficient.

    `history` is the person's line of this measure, or None if the two cannot be compared.
    """
    measure = MEASURES[name]
    earlier, later = measure.to_levels(values).tolist()
    levels = measure.to_levels(history or ())
    is_own = len(levels) >= BASELINE_SESSIONS
    margin = _REPEATABILITY * (measure.own_sd(levels) if is_own else measure.usual_sd)
    return Difference(
        measure=name,
        tasks=tasks,
        earlier=values[0],
        later=values[1],
        is_ratio=measure.is_ratio,
        change=measure.from_level(later - earlier),
        noise=None if history is None else measure.from_level(margin),
        noise_sessions=len(levels) if is_own else 0,
        is_beyond_noise=None if history is None else abs(later - earlier) > margin,
    )


def gate_alike(
    recordings: Sequence[GatedRecording], preferred: Sequence[str]
) -> tuple[str, list[GatedPhase]] | None:
    """Find a resting state that both have enough of, and keep only the electrodes that both use."""
    for state in sorted(RESTING, key=lambda state: state not in preferred):
        for tolerant in (False, True):
            gated = [recording.during(state, tolerant=tolerant) for recording in recordings]
            if any(one.clean_seconds < MINIMUM_CLEAN_S for one in gated):
                continue
            shared = list(set.intersection(*(set(one.usable_sites) for one in gated)))
            if len(mirror_pairs(shared)) >= FEWEST_PAIRS:  # which are needed to take a mean
                return state, [
                    msgspec.structs.replace(
                        one, clean=one.clean & np.isin(one.features.sites, shared)
                    )
                    for one in gated
                ]
    return None
