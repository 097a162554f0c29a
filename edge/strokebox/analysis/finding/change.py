"""New slowing, against a person's own earlier sessions.

A side needs two things: slow waves there have risen above the person's usual days, and the
networks take them for a lesion rather than a fault.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from strokebox.analysis.finding.comparison import (
    judged_pairs,
    norms_for,
    slowing_by_site,
    whole_head,
)
from strokebox.analysis.finding.decision import lesion_log_odds
from strokebox.analysis.finding.reference import Reference
from strokebox.analysis.library import Library
from strokebox.analysis.measures.lesion_fields import REGIONS, lesion_covariances
from strokebox.analysis.measures.scalp import TINY_POWER, Scalp, centring, measure_scalp
from strokebox.analysis.networks.side import Opinion
from strokebox.analysis.result import Change, Region
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.arrays import Floats, median
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN, REST
from strokebox.core.sides import BrainSide
from strokebox.core.sites import MINIMUM_PAIRS, Pair, side_of

FEWEST_SESSIONS = 3
MOST_SESSIONS = 8
# The limits were fitted on the repeat sessions of `make evidence`. A rise is in ln(slow / fast).
_LEAST_RISE = 0.7
_LEAST_BROAD_RISE = 1.25
_WHOLE_HEAD_RISE = 1.2
_LEAST_LOG_ODDS = 0.0
_OLD_LESION_Z = 2.9
# What a spatial filter is made to expect, as shares of the usual slow power.
_SENSOR_NOISE = 0.2
_OTHER_SIDE = 0.5
_SHUT_OUT = 1e4  # noise that makes a filter ignore an electrode
_WHOLE_MCA = list(REGIONS).index("whole MCA")


@dataclass(frozen=True, eq=False)
class EarlierRest:
    eyes: str  # EYES_CLOSED or EYES_OPEN
    scalp: Scalp
    is_accepted: bool = False  # it raised an alarm, and a clinician has since accepted it


@dataclass(frozen=True, eq=False)
class Baseline:
    rests: Sequence[EarlierRest] = ()  # on this kind of headset, the newest first
    sessions: int = 0  # on any


def measure_rests(recording: GatedRecording) -> Iterator[tuple[str, Scalp]]:
    """Yield one for each state of the eyes, which are open in a training session's rest."""
    marked = {phase.text for phase in recording.phases}
    for eyes, phases in ((EYES_CLOSED, [EYES_CLOSED]), (EYES_OPEN, [EYES_OPEN, REST])):
        scalps = (measure_scalp(recording.during(phase)) for phase in phases if phase in marked)
        if scalp := next(filter(None, scalps), None):
            yield eyes, scalp


def find_change(recording: GatedRecording, baseline: Baseline, library: Library) -> Change | None:
    """Judge one eye state only, as each further look would bring false alarms of its own."""
    info = recording.features.info
    if len(baseline.rests) < FEWEST_SESSIONS:
        return None
    for eyes, today in measure_rests(recording):
        earlier = [rest for rest in baseline.rests if rest.eyes == eyes][:MOST_SESSIONS]
        reference = library.choose_reference(info.device, eyes)
        if reference and len(pairs := _shared_pairs(today, earlier)) >= MINIMUM_PAIRS:
            pairs = judged_pairs(pairs, reference)
            day = _Day(pairs, today.covariance(pairs), library.examine(recording), info.bipolar)
            return _compare(day, earlier, reference)
    return None


def _shared_pairs(today: Scalp, earlier: Sequence[EarlierRest]) -> tuple[Pair, ...]:
    """Return the most that enough sessions have. Interpolating would wipe out an old lesion."""
    return max(
        (
            tuple(pair for pair in today.pairs if all(pair in rest.scalp.pairs for rest in some))
            for some in itertools.combinations(earlier, FEWEST_SESSIONS)
        ),
        key=len,
        default=(),
    )


@dataclass(frozen=True, eq=False)
class _Day:
    pairs: tuple[Pair, ...]
    covariance: Floats
    opinion: Opinion | None
    bipolar: bool

    def has_artefact_on(self, side: BrainSide) -> bool:
        named = self.opinion.artefacts() if self.opinion else {}
        # Missing bone is there every day, and so explains no rise.
        return any(side in map(side_of, sites) for name, sites in named.items() if name != "bone")


def _compare(day: _Day, earlier: Sequence[EarlierRest], reference: Reference) -> Change:
    earlier = [rest for rest in earlier if set(day.pairs) <= set(rest.scalp.pairs)]
    before = np.array([rest.scalp.covariance(day.pairs) for rest in earlier])
    # One accepted session cannot move the median, but what it shows is no longer new.
    accepted = [before[[row]] for row, rest in enumerate(earlier) if rest.is_accepted]
    found = [_new_slowing(day, usual, reference) for usual in (before, *accepted)]
    if not all(found):
        return Change(verdict="none_seen", baseline_sessions=len(earlier))
    side, region = found[0] or (None, None)
    return Change(verdict="new_slowing", side=side, region=region, baseline_sessions=len(earlier))


def _new_slowing(
    day: _Day, before: Floats, reference: Reference
) -> tuple[BrainSide | None, Region | None] | None:
    """`before` holds the covariances of several sessions. A side of None is the whole head."""
    detector = norms_for(reference, day.pairs, day.bipolar).detector
    old_z = median(np.array([abs(detector.lean(one).signed_z) for one in before]))
    opinion = day.opinion if day.opinion and day.opinion.is_familiar else None
    filters = _SpatialFilters(day, before)
    rises = {
        side: [filters.rise(side, patch) for patch in range(len(REGIONS))] for side in BrainSide
    }
    for side in sorted(BrainSide, key=lambda side: -max(rises[side])):
        patch = int(np.argmax(rises[side]))
        if opinion and old_z < _OLD_LESION_Z:
            is_lesion = lesion_log_odds(opinion.logits, side) > _LEAST_LOG_ODDS
            is_new = is_lesion and rises[side][patch] > _LEAST_RISE
        else:
            # An old lesion is all that the networks see, and a new one opposite evens the head out.
            is_new = not day.has_artefact_on(side) and any(
                rises[side.other][one] < rises[side][one] / 2 and filters.is_broad(side, one)
                for one in {_WHOLE_MCA, patch}
            )
        if is_new:
            return side, list(REGIONS.values())[patch]
    usual = median(slowing_by_site(before, bipolar=day.bipolar), axis=0)
    slower = slowing_by_site(day.covariance, bipolar=day.bipolar) - usual
    return (None, None) if whole_head(slower) > _WHOLE_HEAD_RISE else None


class _SpatialFilters:
    """For each patch, the filter with the best ratio of its lesion to the person's usual waves."""

    def __init__(self, day: _Day, before: Floats) -> None:
        self._now = day.covariance
        self._before = before
        sites = 2 * len(day.pairs)
        self._centring = around_mean = centring(sites, by_side=day.bipolar)
        mirror = np.roll(np.eye(sites), sites // 2, axis=0)
        on_left = around_mean @ lesion_covariances(day.pairs).mean(axis=1) @ around_mean
        self._lesions = (on_left, mirror @ on_left @ mirror)
        usual = around_mean @ before[:, :3].sum(axis=1).mean(axis=0) @ around_mean
        self._usual = usual / np.trace(usual) + _SENSOR_NOISE * np.eye(sites) / sites

    def rise(self, side: BrainSide, patch: int, without: int | None = None) -> float:
        """Return today's ln(slow / fast) through a patch's filter, less the usual day's."""
        opposite = self._lesions[side.other.column][_WHOLE_MCA]
        unwanted = self._usual + _OTHER_SIDE * opposite / np.trace(opposite)
        if without is not None:
            unwanted += _SHUT_OUT * np.outer(self._centring[without], self._centring[without])
        # Electrodes that were clean at different times can leave a power just below zero.
        powers, axes = np.linalg.eigh(unwanted)
        whitening = (axes / np.sqrt(np.maximum(powers, TINY_POWER))).T
        best = np.linalg.eigh(whitening @ self._lesions[side.column][patch] @ whitening.T)[1][:, -1]
        weights = self._centring @ whitening.T @ best
        weights /= np.linalg.norm(weights)
        usual = median(_slow_over_fast(self._before, weights))
        return float(_slow_over_fast(self._now, weights) - usual)

    def is_broad(self, side: BrainSide, patch: int) -> bool:
        """Tell whether a large rise remains, whichever one electrode is left out."""
        sites = range(len(self._centring))
        return all(self.rise(side, patch, without=site) > _LEAST_BROAD_RISE for site in sites)


def _slow_over_fast(covariance: Floats, weights: Floats) -> Floats:
    power = np.maximum(covariance @ weights @ weights, 0) + TINY_POWER
    low_delta, high_delta, theta, alpha, beta = np.moveaxis(power, -1, 0)
    ratio: Floats = np.log((low_delta + high_delta + theta) / np.sqrt(alpha * beta))
    return ratio
