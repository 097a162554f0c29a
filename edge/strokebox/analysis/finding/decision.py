"""The one place that decides whether a side is named, and what the finding then is."""

from dataclasses import replace

import msgspec
import numpy as np

from strokebox.analysis.finding.comparison import (
    DIFFUSE_Z,
    FOCAL_Z,
    Subject,
    compare_with,
    run_detector,
)
from strokebox.analysis.finding.detector import Detection
from strokebox.analysis.finding.reference import Reference
from strokebox.analysis.networks.side import Opinion
from strokebox.analysis.result import Comparison, Doubt, Finding, Range, Region
from strokebox.core.arrays import Floats, softmax
from strokebox.core.sides import BrainSide

# Tuned on real people and simulated cases, with whole cohorts left out of training.
# `python -m evidence DATA alarms lesions kinds` scores them. No command searches for them, but
# `make models` sets the networks' limit on the score that they make.
# The detector errs on other people than the networks do, so its z-score adds to their log odds.
_DETECTOR_WEIGHT = 0.4
_NEUTRAL_Z = 2.0
_MOST_HELPFUL_Z = 3.5  # it cannot tell a tremor from a lesion, so it may never decide alone
_LEAST_Z = 0.0
# A fall in every band has more causes outside the brain than were simulated.
_FADING_MARGIN = 0.5
_BORDERLINE_MARGIN = 1.0

_NEARLY_DIFFUSE_Z = 1.96  # the normal quantile for 2.5%, one-sided
_NEVER = -20.0  # any score will do that passes no limit


class SideScore(msgspec.Struct, frozen=True, kw_only=True):
    """The evidence for the likelier side, on the scale of the networks' limit."""

    side: BrainSide
    score: float
    is_faded: bool  # it has lost its own rhythms, rather than gained slow ones
    unequal: float  # the score for either side being smaller, whatever the cause


class Verdict(msgspec.Struct, frozen=True, kw_only=True):
    finding: Finding
    comparison: Comparison
    side: BrainSide | None = None
    region: Region | None = None
    borderline: bool = False
    doubt: Doubt | None = None


def _log_odds(chance: float) -> float:
    return float(np.log((chance + 1e-9) / (1 - chance + 1e-9)))


def explanation_chances(logits: Floats) -> Floats:
    """Turn logits against none into chances, both shaped (left and right, EXPLANATIONS)."""
    return softmax(np.append(logits, 0))[:-1].reshape(logits.shape)


def lesion_log_odds(logits: Floats, side: BrainSide) -> float:
    """Return the networks' own log odds that a side has slowed or faded."""
    slowing, faded, _ = explanation_chances(logits)[side.column]
    return _log_odds(slowing + faded)


def score_sides(
    logits: Floats, detection: Detection, head_surgery: bool | None = None
) -> SideScore:
    """Join the networks' log odds and the detector's z-scores."""
    chances = explanation_chances(logits)
    scores = []
    for side in BrainSide:
        slowing, faded, _ = chances[side.column]
        _, _, other_larger = chances[side.other.column]
        smaller = faded + other_larger
        # Missing bone on the far side looks the same as fading. The history can say which it is.
        faded = {None: faded, False: smaller, True: 0.0}[head_surgery]
        score = _log_odds(slowing + faded)
        is_faded = bool(faded > slowing)
        if is_faded:
            score -= _FADING_MARGIN * (head_surgery is None)
        elif detection.z[side] < _LEAST_Z:
            score = _NEVER
        else:
            score += _DETECTOR_WEIGHT * (min(detection.z[side], _MOST_HELPFUL_Z) - _NEUTRAL_Z)
        scores.append(
            SideScore(side=side, score=score, is_faded=is_faded, unequal=_log_odds(smaller))
        )
    best = max(scores, key=lambda one: one.score)
    return msgspec.structs.replace(best, unequal=max(one.unequal for one in scores))


def judge(
    subject: Subject,
    opinion: Opinion | None,
    reference: Reference,
    *,
    borrowed: bool,
    head_surgery: bool | None = None,
) -> Verdict:
    """Give the finding. Where the networks could not run, the detector decides alone."""
    scalp = opinion.inputs.scalp.coarse() if opinion else subject.scalp
    detection = run_detector(scalp, reference, bipolar=subject.bipolar)
    comparison = compare_with(subject, reference, detection, borrowed=borrowed)
    if opinion:
        found = score_sides(opinion.logits, detection, head_surgery)
        limit = opinion.limit
    else:
        found = SideScore(
            side=detection.side, score=detection.z[detection.side], is_faded=False, unequal=_NEVER
        )
        limit = FOCAL_Z
    comparison = replace(comparison, ranges=comparison.ranges | {"side": _as_range(found, limit)})
    doubt: Doubt | None = None
    if opinion and not opinion.is_familiar:
        doubt = "unfamiliar"
    elif found.score > limit:
        return Verdict(
            finding="focal_slowing",
            side=found.side,
            region="widespread" if found.is_faded else detection.regions[found.side],
            comparison=replace(comparison, collapsed=found.is_faded),
        )
    elif found.unequal > limit and not head_surgery:
        doubt = "unequal_sides"
    slowing_z = comparison.z["slowing"]
    if slowing_z > DIFFUSE_Z:
        return Verdict(finding="diffuse_slowing", doubt=doubt, comparison=comparison)
    if doubt == "unfamiliar":
        return Verdict(finding="not_measurable", doubt=doubt, comparison=comparison)
    is_near = found.score > limit - _BORDERLINE_MARGIN or slowing_z > _NEARLY_DIFFUSE_Z
    return Verdict(
        finding="within_reference",
        borderline=bool(is_near or doubt),
        doubt=doubt,
        comparison=comparison,
    )


def _as_range(found: SideScore, limit: float) -> Range:
    """Show the score from 0 up, with 1 at the limit, and positive on the right."""
    size = np.logaddexp(0, found.score - limit) / np.log(2)
    value = round(float(size if found.side == BrainSide.RIGHT else -size), 2) + 0.0
    return Range(value=value, low=-1.0, high=1.0)
