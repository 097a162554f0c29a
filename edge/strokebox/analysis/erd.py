"""Event-related desynchronisation: the fall in mu power when a hand moves, or is imagined to."""

from collections.abc import Sequence

import numpy as np

from strokebox.analysis.features import FRAME_SAMPLES, Features
from strokebox.analysis.phases import EYES_OPEN, REST
from strokebox.analysis.quality import Problem, grade_stretch
from strokebox.analysis.result import Erd
from strokebox.arrays import Floats
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.spectra import periodogram
from strokebox.recording import Annotation
from strokebox.sites import Pair, Side, mirror_of

MU_BINS = slice(8, 14)  # 8 to 13 Hz in a 1 s window
_MOTOR_PAIRS = (("C3", "C4"), ("FC5", "FC6"))
_REACTION_S = 0.5
_MINIMUM_WINDOWS = 10
# Keeps the laterality index near zero, not near plus or minus one, when neither side changes.
_LATERALITY_FLOOR_PCT = 20.0


def motor_pair(sites: Sequence[str]) -> Pair | None:
    return next((pair for pair in _MOTOR_PAIRS if set(pair) <= set(sites)), None)


def describe_erd(task: Floats, rest: Floats, pair: Pair, hand: Side) -> Erd:
    """Compare (left, right) mu power in a task with that at rest."""
    change_pct = 100 * (task - rest) / rest
    same = 0 if hand == "left" else 1
    opposite_pct, same_pct = float(change_pct[1 - same]), float(change_pct[same])
    size_pct = abs(opposite_pct) + abs(same_pct) + _LATERALITY_FLOOR_PCT
    return Erd(
        contralateral_pct=round(opposite_pct, 1),
        ipsilateral_pct=round(same_pct, 1),
        contralateral_site=pair[1 - same],
        ipsilateral_site=pair[same],
        laterality=round((same_pct - opposite_pct) / size_pct, 3),
    )


def imagery_erd(features: Features, phases: Sequence[Annotation]) -> dict[str, Erd] | None:
    """Return the ERD for each imagined hand that has enough clean signal."""
    names, pair = {phase.text for phase in phases}, motor_pair(features.sites)
    if pair is None or not len(features) or not names & {"imagine_left", "imagine_right"}:
        return None
    problems = grade_stretch(features, np.arange(len(features)))
    # A blink has almost no power at 8-13 Hz.
    clean = (problems == Problem.NONE) | (problems == Problem.BLINK)
    columns = [features.sites.index(site) for site in pair]
    steady = {site for site, share in zip(features.sites, clean.mean(axis=0), strict=True) if share > 0.5}
    if not steady >= set(pair):
        return None
    # The average leaves mirrors out together, so that it favours neither side.
    averaged = [site in steady and mirror_of(site) in steady for site in features.sites]
    signal_uv = features.signal_uv
    mu_uv = signal_uv[columns] - (signal_uv[averaged].mean(axis=0) if sum(averaged) > 4 else 0)
    usable = np.repeat(clean[:, columns].all(axis=1), FRAME_SAMPLES)

    def typical_power(name: str) -> Floats | None:
        windows = [
            mu_uv[:, start : start + RATE_HZ]
            for phase in phases
            if phase.text == name
            for start in _window_starts(phase, len(usable))
            if usable[start : start + RATE_HZ].all()
        ]
        if len(windows) < _MINIMUM_WINDOWS:
            return None
        power = periodogram(np.array(windows), RATE_HZ)[..., MU_BINS].sum(axis=-1)
        # The geometric mean resists artefacts as a median does, and wastes less of the data.
        typical: Floats = np.exp(np.log(power + 1e-9).mean(axis=0))
        return typical

    rest = typical_power(REST if REST in names else EYES_OPEN)
    hands: tuple[Side, ...] = ("left", "right")
    found = {}
    for hand in hands:
        task = typical_power(f"imagine_{hand}")
        if rest is not None and task is not None:
            found[f"{hand}_hand"] = describe_erd(task, rest, pair, hand)
    return found or None


def _window_starts(phase: Annotation, samples: int) -> range:
    first = round((phase.onset_s + _REACTION_S) * RATE_HZ)
    end = min(samples, round((phase.onset_s + phase.duration_s) * RATE_HZ))
    return range(first, end - RATE_HZ + 1, RATE_HZ // 4)
