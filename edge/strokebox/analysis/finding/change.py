"""New slowing, against a person's own earlier sessions.

It looks for the finding's lesions, but adds them to this person's usual signal, so that an old
lesion is part of what is expected.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from strokebox.analysis.finding.comparison import (
    judged_pairs,
    slowing_by_site,
    whole_head,
    yardstick,
)
from strokebox.analysis.finding.detector import REGIONS, Detector, asymmetry_of
from strokebox.analysis.finding.reference import Reference
from strokebox.analysis.library import Library
from strokebox.analysis.measures.scalp import (
    MINIMUM_PAIRS,
    TINY_POWER,
    Scalp,
    centring,
    measure_scalp,
)
from strokebox.analysis.result import Change, Region
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.arrays import Floats, median
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN, REST
from strokebox.core.sides import BrainSide
from strokebox.core.sites import Pair

FEWEST_SESSIONS, MOST_SESSIONS = 3, 8
# A rise is in ln(slow / fast) at a patch. It counts if the asymmetry moved as with a lesion,
_LEAST_SCORE, _LEAST_RISE = 6.5, 1.0
# or if no one electrode makes it. A new lesion opposite an old one looks like the old one fading.
_LEAST_BROAD_RISE = 1.25
# What a spatial filter is made to expect, as shares of the usual slow power.
_SENSOR_NOISE, _OTHER_SIDE = 0.2, 0.5
_WHOLE_HEAD_RISE = 1.2
_OLD_ASYMMETRY_VARIANCE = 0.1  # as a share of its square
_WHOLE_MCA = list(REGIONS).index("whole MCA")
_MISFIT_WEIGHT = 0.5
_LESIONS_AVERAGED = 15  # each spectrum with each strength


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
    """One for each state of the eyes, which are open in a training session's rest."""
    marked = {phase.text for phase in recording.phases}
    for eyes, phases in ((EYES_CLOSED, [EYES_CLOSED]), (EYES_OPEN, [EYES_OPEN, REST])):
        scalps = (measure_scalp(recording.during(phase)) for phase in phases if phase in marked)
        if scalp := next(filter(None, scalps), None):
            yield eyes, scalp


def find_change(recording: GatedRecording, baseline: Baseline, library: Library) -> Change | None:
    """One eye state is judged, as each further look would bring false alarms of its own."""
    info = recording.features.info
    if len(baseline.rests) < FEWEST_SESSIONS:
        return None
    for eyes, today in measure_rests(recording):
        earlier = [rest for rest in baseline.rests if rest.eyes == eyes][:MOST_SESSIONS]
        reference = library.choose_reference(info.device, eyes)
        if reference and (change := compare(today, earlier, reference, bipolar=info.bipolar)):
            return change
    return None


def _shared_pairs(today: Scalp, earlier: Sequence[EarlierRest]) -> tuple[Pair, ...]:
    """The most that enough sessions have. Interpolating would wipe out an old lesion."""
    return max(
        (
            tuple(pair for pair in today.pairs if all(pair in rest.scalp.pairs for rest in some))
            for some in itertools.combinations(earlier, FEWEST_SESSIONS)
        ),
        key=len,
        default=(),
    )


def compare(
    today: Scalp, earlier: Sequence[EarlierRest], reference: Reference, *, bipolar: bool = False
) -> Change | None:
    if len(pairs := _shared_pairs(today, earlier)) < MINIMUM_PAIRS:
        return None
    pairs = judged_pairs(pairs, reference)
    earlier = [rest for rest in earlier if set(pairs) <= set(rest.scalp.pairs)]
    detector, now = yardstick(reference, pairs, bipolar).detector, today.covariance(pairs)
    before = np.array([rest.scalp.covariance(pairs) for rest in earlier])
    # One accepted session cannot move the median, but what it shows is no longer new.
    accepted = [before[[row]] for row, rest in enumerate(earlier) if rest.is_accepted]
    found = [_new_slowing(detector, now, usual, bipolar=bipolar) for usual in (before, *accepted)]
    side, region = found[0] or (None, None)
    if all(found):
        return Change(
            verdict="new_slowing", side=side, region=region, baseline_sessions=len(earlier)
        )
    return Change(verdict="none_seen", baseline_sessions=len(earlier))


def _new_slowing(
    detector: Detector, now: Floats, before: Floats, *, bipolar: bool
) -> tuple[BrainSide | None, Region | None] | None:
    """`before` holds the covariances of several sessions. A side of None is the whole head."""
    today, earlier = detector.power(now), detector.power(before)
    usual = np.exp(median(np.log(earlier + TINY_POWER), axis=0))
    on_left = detector.lesion_powers(_LESIONS_AVERAGED)
    lesioned = usual + np.array([on_left, on_left[..., ::-1, :]])  # (sides, patches, lesions, ...)
    scores = _scores(
        detector, today, earlier, (asymmetry_of(lesioned) - asymmetry_of(usual)).mean(axis=2)
    )

    patches = {side: int(scores[side.column].argmax()) for side in BrainSide}
    rise = _Rise(detector, now, before, bipolar=bipolar)
    for side in sorted(BrainSide, key=lambda side: -scores[side.column].max()):
        if scores[side.column].max() > _LEAST_SCORE and rise(side, patches[side]) > _LEAST_RISE:
            return side, list(REGIONS.values())[patches[side]]
    for side, patch in itertools.product(BrainSide, dict.fromkeys([_WHOLE_MCA, *patches.values()])):
        lacking_one = (rise(side, patch, without=site) for site in range(now.shape[-1]))
        if all(value > _LEAST_BROAD_RISE for value in lacking_one):
            is_one_sided = rise(side.other, patch) < rise(side, patch) / 2
            return (side, list(REGIONS.values())[patch]) if is_one_sided else (None, None)
    slower = slowing_by_site(now, bipolar=bipolar) - median(
        slowing_by_site(before, bipolar=bipolar), axis=0
    )
    return (None, None) if whole_head(slower) > _WHOLE_HEAD_RISE else None


def _scores(detector: Detector, today: Floats, earlier: Floats, lesions: Floats) -> Floats:
    """How well each of the (sides, patches) explains the change in asymmetry."""
    usual = median(asymmetry_of(earlier), axis=0)
    change = asymmetry_of(today) - usual
    precision = np.linalg.inv(detector.spread + _OLD_ASYMMETRY_VARIANCE * np.outer(usual, usual))
    weights = lesions @ precision
    fits = weights @ change / np.sqrt((weights * lesions).sum(axis=-1))
    return detector.temper(fits, change @ precision @ change, _MISFIT_WEIGHT)


class _Rise:
    """Through the sum of electrodes that best hears a patch, over usual waves and the far side."""

    def __init__(self, detector: Detector, now: Floats, before: Floats, *, bipolar: bool) -> None:
        self._now, self._before, sites = now, before, now.shape[-1]
        self._centring = around_mean = centring(sites, by_side=bipolar)
        mirror = np.roll(np.eye(sites), sites // 2, axis=0)
        on_left = around_mean @ detector.lesion_covariances().mean(axis=1) @ around_mean
        self._lesions = (on_left, mirror @ on_left @ mirror)
        usual = around_mean @ before[:, :3].sum(axis=1).mean(axis=0) @ around_mean
        self._usual = usual / np.trace(usual) + _SENSOR_NOISE * np.eye(sites) / sites

    def __call__(self, side: BrainSide, patch: int, without: int | None = None) -> float:
        opposite = self._lesions[side.other.column][_WHOLE_MCA]
        unwanted = self._usual + _OTHER_SIDE * opposite / np.trace(opposite)
        if without is not None:
            unwanted += 1e4 * np.outer(self._centring[without], self._centring[without])
        whitening = np.linalg.inv(np.linalg.cholesky(unwanted))
        best = np.linalg.eigh(whitening @ self._lesions[side.column][patch] @ whitening.T)[1][:, -1]
        weights = self._centring @ whitening.T @ best
        weights /= np.linalg.norm(weights)
        return float(
            _slow_over_fast(self._now, weights) - median(_slow_over_fast(self._before, weights))
        )


def _slow_over_fast(covariance: Floats, weights: Floats) -> Floats:
    power = np.maximum(covariance @ weights @ weights, 0) + TINY_POWER
    low_delta, high_delta, theta, alpha, beta = np.moveaxis(power, -1, 0)
    ratio: Floats = np.log((low_delta + high_delta + theta) / np.sqrt(alpha * beta))
    return ratio
