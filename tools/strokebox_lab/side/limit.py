"""Setting the limit for naming a side, on real people whose cohort the networks never saw."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from strokebox.analysis.finding.comparison import run_detector
from strokebox.analysis.finding.decision import score_sides
from strokebox.analysis.finding.detector import Detection
from strokebox.analysis.measures.leaves import measure_leaves
from strokebox.analysis.networks.inputs import Inputs, build_inputs
from strokebox.analysis.networks.side import Networks
from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S, GatedRecording
from strokebox.core.sites import CYTON_8, CYTON_16, EMOTIV, RECOMMENDED_8
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.references import reference_without
from strokebox_lab.shipped.sources import RAW_ADULTS, SESSION_S, SOURCES, Source, crop, read_phase

# The promise is 3% of people and 8% of any cohort, diffuse slowing included. Restless people are
# harder than any cohort here, so the limit is set for a quarter of the first, and half the second.
_MOST_FLAGGED = 0.0075
_MOST_FLAGGED_IN_A_COHORT = 0.04
_LEAST_LIMIT = 0.5  # a side must be likelier than not, with some room


@dataclass(frozen=True, eq=False)
class RealMinute:
    cohort: str
    inputs: Inputs
    detection: Detection


def _minutes_of(data: Path, person: tuple[Source, Path]) -> list[RealMinute]:
    source, path = person
    montages = [EMOTIV] if source.device == "emotiv" else [CYTON_8, RECOMMENDED_8, CYTON_16]
    minutes = []
    for phase in source.phases:
        reference = reference_without(data, source, phase)
        for whole in (read_phase(path, phase, sites) for sites in montages):
            for onset_s in range(0, int(whole.seconds) - MINIMUM_CLEAN_S, SESSION_S):
                minute = crop(whole, onset_s, min(SESSION_S, whole.seconds - onset_s), phase)
                if leaves := measure_leaves(GatedRecording.of(minute).at_rest):
                    inputs = build_inputs(leaves)
                    detection = run_detector(inputs.scalp.coarse(), reference, bipolar=False)
                    minutes.append(RealMinute(source.name, inputs, detection))
    return minutes


def real_minutes(data: Path) -> list[RealMinute]:
    """Measure every minute of everyone with no lesion, on each usual montage that they have."""
    people = [(source, path) for source in (*SOURCES, RAW_ADULTS) for path in source.files(data)]
    measured = run_all(partial(_minutes_of, data), people, "Real people")
    return [minute for minutes in measured for minute in minutes]


def unseen_scores(networks: Networks, minutes: Sequence[RealMinute]) -> dict[str, list[float]]:
    """Score each cohort's minutes with the networks that never saw it."""
    scores: dict[str, list[float]] = {}
    for minute in minutes:
        logits = networks.without(minute.cohort).read(minute.inputs).logits
        scores.setdefault(minute.cohort, []).append(score_sides(logits, minute.detection).score)
    return scores


def limit_for(scores: dict[str, list[float]]) -> float:
    """Return the lowest limit that flags few enough minutes, over all and in each cohort."""
    overall = np.quantile(np.concatenate(list(scores.values())), 1 - _MOST_FLAGGED)
    each = (np.quantile(some, 1 - _MOST_FLAGGED_IN_A_COHORT) for some in scores.values())
    return round(float(max(_LEAST_LIMIT, overall, *each)), 2)
