"""Event-related desynchronisation: the fall in mu power when a hand moves, or is imagined to."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from strokebox.analysis.result import HANDS, Erd
from strokebox.analysis.signal.centring import FEWEST_PAIRS
from strokebox.analysis.signal.frames import FRAME_SAMPLES
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.quality import Problem
from strokebox.core.arrays import Flags, Floats, Integers
from strokebox.core.phases import EYES_OPEN, IMAGINE, REST, Activity
from strokebox.core.recording import Annotation
from strokebox.core.sides import BodySide
from strokebox.core.sites import Pair, mirror_of, mirror_pairs
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.fixed_point import COUNTS_PER_UV
from strokebox.dsp.spectra import periodogram

MU_BINS = slice(8, 14)  # the conventional mu band, 8 to 13 Hz, in a 1 s window
_MOTOR_PAIRS = (("C3", "C4"), ("FC5", "FC6"))
# Chosen, with no fit on record.
_REACTION_S = 0.5
_WINDOW_STEP_SAMPLES = RATE_HZ // 4
_MINIMUM_WINDOWS = 10
_STEADY_SHARE = 0.5  # of its frames, over which an electrode must be clean
# Keeps the laterality index near zero, not near plus or minus one, when neither side changes.
_LATERALITY_FLOOR_PCT = 20.0


def motor_pair(sites: Sequence[str]) -> Pair | None:
    return next((pair for pair in _MOTOR_PAIRS if set(pair) <= set(sites)), None)


def describe_erd(task: Floats, rest: Floats, pair: Pair, hand: BodySide) -> Erd:
    """Compare (left, right) mu power in a task with that at rest."""
    change_pct = 100 * (task - rest) / rest
    same = hand.moved_by.other.column
    opposite_pct = float(change_pct[1 - same])
    same_pct = float(change_pct[same])
    size_pct = abs(opposite_pct) + abs(same_pct) + _LATERALITY_FLOOR_PCT
    return Erd(
        contralateral_pct=round(opposite_pct, 1),
        ipsilateral_pct=round(same_pct, 1),
        contralateral_site=pair[1 - same],
        ipsilateral_site=pair[same],
        laterality=round((same_pct - opposite_pct) / size_pct, 3),
    )


def against_average(
    signal: Floats | Integers, sites: Sequence[str], pair: Pair, steady: Collection[str]
) -> Floats:
    """Return a pair's signal against the mean of the steady electrodes, if they are enough."""
    # Mirrors are left out together, so that the mean favours neither side.
    averaged = [
        row for row, site in enumerate(sites) if site in steady and mirror_of(site) in steady
    ]
    own = signal[[sites.index(site) for site in pair]].astype(np.float64)
    if len(mirror_pairs(steady)) >= FEWEST_PAIRS:
        own -= sum(signal[row] for row in averaged) / len(averaged)
    return own


def active_span(phase: Annotation) -> range:
    """Return the samples of a phase, after the time that it takes to react to its cue."""
    return range(
        round((phase.onset_s + _REACTION_S) * RATE_HZ),
        round((phase.onset_s + phase.duration_s) * RATE_HZ),
    )


def window_spectra(signal_uv: Floats, usable: Flags, spans: Iterable[range]) -> Floats | None:
    """Return (windows, channels, hertz) for the usable 1 s windows, or None if they are too few."""
    flags = usable.tobytes()  # searching bytes is many times quicker than NumPy on so few
    windows = [
        signal_uv[:, start : start + RATE_HZ]
        for span in spans
        for start in range(
            span.start, min(span.stop, len(usable)) - RATE_HZ + 1, _WINDOW_STEP_SAMPLES
        )
        if 0 not in flags[start : start + RATE_HZ]
    ]
    return periodogram(np.array(windows), RATE_HZ) if len(windows) >= _MINIMUM_WINDOWS else None


def mu_power(spectra: Floats) -> Floats:
    """Return each channel's 8-13 Hz power, as the geometric mean over windows.

    That resists artefacts as a median does, and wastes less of the data.
    """
    typical: Floats = np.exp(np.log(spectra[..., MU_BINS].sum(axis=-1) + 1e-9).mean(axis=0))
    return typical


def baseline_of(phases: Sequence[Annotation]) -> list[Annotation]:
    """Return the phases that a task is compared with: its rests, or else eyes open.

    The eyes are open during a task, so they must be open in its baseline.
    """
    name = REST if any(phase.text == REST for phase in phases) else EYES_OPEN
    return [phase for phase in phases if phase.text == name]


def imagery_erd(recording: GatedRecording) -> dict[str, Erd] | None:
    """Return the ERD for each imagined hand that has enough clean signal."""
    features = recording.features
    phases = recording.phases
    sites = recording.features.sites
    pair = motor_pair(sites)
    activities = [Activity.of(phase.text) for phase in phases]
    if pair is None or not len(features) or all(action != IMAGINE for action, _ in activities):
        return None
    # Blinks and muscles have little power at 8-13 Hz.
    clean = np.isin(recording.problems, (Problem.NONE, Problem.BLINK, Problem.MUSCLE))
    clean_shares = zip(sites, clean.mean(axis=0), strict=True)
    steady = {site for site, share in clean_shares if share > _STEADY_SHARE}
    mu_uv = against_average(features.frames.signal, sites, pair, steady) / COUNTS_PER_UV
    usable = np.repeat(clean[:, [sites.index(site) for site in pair]].all(axis=1), FRAME_SAMPLES)
    rest = window_spectra(mu_uv, usable, map(active_span, baseline_of(phases)))
    if rest is None or not steady >= set(pair):
        return None
    found = {}
    for hand in BodySide:
        spans = [
            active_span(phase) for phase in phases if phase.text == Activity(IMAGINE, hand).phase
        ]
        if (task := window_spectra(mu_uv, usable, spans)) is not None:
            found[HANDS[hand]] = describe_erd(mu_power(task), mu_power(rest), pair, hand)
    return found or None
