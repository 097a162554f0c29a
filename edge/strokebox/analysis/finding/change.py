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
from strokebox.analysis.measures.components import mirrored
from strokebox.analysis.measures.lesion_fields import REGIONS, lesion_covariances
from strokebox.analysis.measures.scalp import (
    SCALP_BANDS,
    TINY_POWER,
    Scalp,
    centring,
    measure_scalp,
)
from strokebox.analysis.networks.side import Opinion
from strokebox.analysis.result import Change, Region
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.arrays import Floats, median
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN, REST
from strokebox.core.sides import BrainSide
from strokebox.core.sites import MINIMUM_PAIRS, Pair, side_of

# The size of a baseline is chosen, not fitted. No one in the evidence has more than three earlier
# sessions, which are the fewest whose median one bad day cannot move far.
FEWEST_SESSIONS = 3
MOST_SESSIONS = 8
# Tuned on the repeat sessions of `python -m evidence DATA change`, which scores these limits but
# does not search for them.
_LEAST_RISE = 0.8  # in `_slow_wave_level`, at one patch
_LEAST_LEAD = 0.6  # over the rise at the mirror patch
_WHOLE_HEAD_RISE = 1.2  # in the `slowing` index
_OLD_LESION_Z = 2.5
_EVEN_LOG_ODDS = 3.0  # between the two sides; an old lesion alone puts them about 13 apart
_SURE_LOG_ODDS = 3.0  # that outweigh a fault on the same side
# What a spatial filter is made to expect, as shares of the usual slow power. No fit is on record
# for either, and the limits above were tuned with them as they are.
_SENSOR_NOISE = 0.2
_OTHER_SIDE = 0.5
_WHOLE_MCA = list(REGIONS).index("whole MCA")
_SLOW_BANDS = [SCALP_BANDS.index(band) for band in ("low_delta", "high_delta", "theta")]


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
    """Yield the scalp at rest for each state of the eyes.

    They are open in a training session's rest.
    """
    marked = {phase.text for phase in recording.phases}
    for eyes, phases in ((EYES_CLOSED, [EYES_CLOSED]), (EYES_OPEN, [EYES_OPEN, REST])):
        scalps = (measure_scalp(recording.during(phase)) for phase in phases if phase in marked)
        if scalp := next(filter(None, scalps), None):
            yield eyes, scalp


def find_change(recording: GatedRecording, baseline: Baseline, library: Library) -> Change | None:
    """Compare a session with the person's baseline, or return None if they share too little.

    Only one state of the eyes is judged, as each further look would bring false alarms of its own.
    """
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


def is_whole_head(change: Change | None) -> bool:
    return change is not None and change.verdict == "new_slowing" and change.side is None


def was_dozing(first: Change | None, once_woken: Change | None) -> bool:
    """Tell whether a repeat takes an alarm back. One with a side stands, whatever follows.

    One minute cannot tell dozing from illness, as both slow the whole head. Only dozing ends when
    the person is woken. A repeat that could not be judged takes nothing back.
    """
    return is_whole_head(first) and once_woken is not None and once_woken.verdict == "none_seen"


def _shared_pairs(today: Scalp, earlier: Sequence[EarlierRest]) -> tuple[Pair, ...]:
    """Return the most pairs that today shares with enough earlier sessions.

    None is interpolated, as that would wipe out an old lesion.
    """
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

    def shows_lesion(self, side: BrainSide, old: BrainSide | None) -> bool:
        """Tell whether the networks take a rise on a side for a lesion, given any `old` one."""
        if self.opinion is None or not self.opinion.is_familiar:
            return self.opinion is None
        log_odds = lesion_log_odds(self.opinion.logits, side)
        # Missing bone is there every day, and so explains no rise.
        faulty = (sites for name, sites in self.opinion.artefacts().items() if name != "bone")
        if any(side in map(side_of, sites) for sites in faulty):
            return old is None and log_odds > _SURE_LOG_ODDS
        if old == side.other:
            # A new lesion opposite an old one evens the head out, and a fault does not.
            return lesion_log_odds(self.opinion.logits, old) - log_odds < _EVEN_LOG_ODDS
        return log_odds > self.opinion.limit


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
    """Return the side and region of any new slowing. Both are None for the whole head.

    `before` holds the covariances of several sessions.
    """
    detector = norms_for(reference, day.pairs, day.bipolar).detector
    old_z = median(np.array([detector.detect(one).signed_z for one in before]))
    old = None if abs(old_z) < _OLD_LESION_Z else BrainSide.RIGHT if old_z > 0 else BrainSide.LEFT
    # Only the networks can vouch for a small patch, and an old lesion is all that they see.
    patches = range(len(REGIONS)) if day.opinion and old is None else [_WHOLE_MCA]
    filters = _SpatialFilters(day, before)
    rises = {side: filters.rises(side, patches) for side in BrainSide}
    for side in sorted(BrainSide, key=lambda side: -max(rises[side].values())):
        patch, rise = max(rises[side].items(), key=lambda entry: entry[1])
        has_risen = rise > max(_LEAST_RISE, rises[side.other][patch] + _LEAST_LEAD)
        if has_risen and day.shows_lesion(side, old):
            return side, list(REGIONS.values())[patch]
    usual = median(slowing_by_site(before, bipolar=day.bipolar), axis=0)
    slower = slowing_by_site(day.covariance, bipolar=day.bipolar) - usual
    return (None, None) if whole_head(slower) > _WHOLE_HEAD_RISE else None


class _SpatialFilters:
    """For each patch, the spatial filter with the highest signal-to-noise ratio.

    The signal is that patch's lesion, and the noise is the person's usual slow waves. The filter is
    the leading generalised eigenvector of their two covariances.
    """

    def __init__(self, day: _Day, before: Floats) -> None:
        self._now = day.covariance
        self._before = before
        sites = 2 * len(day.pairs)
        self._centring = around_mean = centring(sites, by_side=day.bipolar)
        on_left = around_mean @ lesion_covariances(day.pairs).mean(axis=1) @ around_mean
        self._lesions = (on_left, mirrored(mirrored(on_left), -2))
        usual = around_mean @ before[:, _SLOW_BANDS].sum(axis=1).mean(axis=0) @ around_mean
        self._usual = usual / np.trace(usual) + _SENSOR_NOISE * np.eye(sites) / sites

    def rises(self, side: BrainSide, patches: Sequence[int]) -> dict[int, float]:
        """Return today's slow-wave level through each patch's filter, less the usual day's."""
        opposite = self._lesions[side.other.column][_WHOLE_MCA]
        unwanted = self._usual + _OTHER_SIDE * opposite / np.trace(opposite)
        # Electrodes that were clean at different times can leave a power just below zero.
        powers, axes = np.linalg.eigh(unwanted)
        whitening = (axes / np.sqrt(np.maximum(powers, TINY_POWER))).T
        whitened = whitening @ self._lesions[side.column][list(patches)] @ whitening.T
        filters = np.linalg.eigh(whitened)[1][..., -1] @ whitening @ self._centring
        filters /= np.linalg.norm(filters, axis=1, keepdims=True)
        usual = median(_slow_wave_level(self._before, filters))
        rises = _slow_wave_level(self._now, filters) - usual
        return dict(zip(patches, rises.tolist(), strict=True))


def _slow_wave_level(covariance: Floats, filters: Floats) -> Floats:
    """Return ln((delta + theta) / sqrt(alpha * beta)) through each spatial filter.

    The slow bands are summed, as a new lesion adds its power to whichever of them it falls in.
    The `slowing` index takes their geometric mean, and so shows half of a rise in one band.
    `_LEAST_RISE` and `_LEAST_LEAD` hold for this formula only.
    """
    power = np.maximum(((filters @ covariance) * filters).sum(axis=-1), 0) + TINY_POWER
    low_delta, high_delta, theta, alpha, beta = np.moveaxis(power, -2, 0)
    ratio: Floats = np.log((low_delta + high_delta + theta) / np.sqrt(alpha * beta))
    return ratio
