"""The measures of a movement session: amplitude and power in each hemisphere, HBCC and ERD."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from strokebox.analysis.measures import erd
from strokebox.analysis.measures.indices import rounded
from strokebox.analysis.rehabilitation.cleaning import clean
from strokebox.analysis.rehabilitation.targets import SiteTarget, gap, levels_of, movement_of
from strokebox.analysis.result import Hemisphere, Movement, Task
from strokebox.analysis.signal.centring import FEWEST_PAIRS
from strokebox.analysis.signal.frames import FRAME_SAMPLES
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.quality import Problem
from strokebox.core.arrays import Flags, Floats
from strokebox.core.phases import IMAGINE, REST, Activity, is_movement
from strokebox.core.recording import Annotation
from strokebox.core.sides import BodySide, BrainSide
from strokebox.core.sites import Pair, distance, mirror_pairs, sites_of
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.spectra import band_pass

# The paper on arm movements names these bands but gives no edges, so they are the usual ones.
SUB_BANDS_HZ = {
    "low_alpha": (8, 10),
    "high_alpha": (10, 13),
    "low_beta": (13, 20),
    "high_beta": (20, 30),
}
# That paper measures the middle 10 s of a movement, in twenty chunks.
_COUNTED_S = 10
_CHUNK = RATE_HZ // 2
# Chosen, with no fit on record.
_FARTHEST_STAND_IN = 0.6  # near enough for Fp1 to stand in for F3
_LARGEST_CLEAN_UV = 200.0
_IN_CONTACT_SHARE = 0.8  # of its frames, over which an electrode must be in contact


def _task_phases(phases: Sequence[Annotation]) -> list[Annotation]:
    # A screening's imagery has no rest of its own, and its result must not wait for cleaning.
    has_rest = any(phase.text == REST for phase in phases)
    imagined = {Activity(IMAGINE, side).phase for side in BodySide if has_rest}
    return [phase for phase in phases if is_movement(phase.text) or phase.text in imagined]


def has_movements(phases: Sequence[Annotation]) -> bool:
    return bool(_task_phases(phases))


def nearest_pairs(pairs: Sequence[Pair]) -> list[Pair]:
    """Return the pairs at F3/F4 and C3/C4, or those that can stand in for them."""
    chosen = []
    for wanted in ("F3", "C3"):
        away = {pair: distance(pair[0], wanted) for pair in pairs}
        chosen += [
            pair
            for pair in sorted(away, key=away.__getitem__)[:1]
            if away[pair] < _FARTHEST_STAND_IN
        ]
    return list(dict.fromkeys(chosen))


def _counted_span(phase: Annotation) -> range:
    spare_s = phase.duration_s - _COUNTED_S
    if spare_s < 1:
        return erd.active_span(phase)
    first = round((phase.onset_s + spare_s / 2) * RATE_HZ)
    return range(first, first + _COUNTED_S * RATE_HZ)


@dataclass(frozen=True, eq=False)
class _Cleaned:
    chosen_uv: Floats  # the left sites, then the right
    side_means_uv: Floats  # of the left and the right; zero if a side has one electrode
    bands_uv: Floats  # (SUB_BANDS_HZ, chosen sites, samples)
    motor_uv: Floats
    motor: Pair
    usable: Flags
    rest: Floats | None  # the motor pair's spectra


def measure_movement(
    recording: GatedRecording,
    affected: BodySide | None,
    targets: Sequence[SiteTarget],
) -> Movement | None:
    features = recording.features
    phases = recording.phases
    if not len(features):
        return None
    # No cleaning can mend poor contact, so those electrodes and moments are left out first.
    in_contact = recording.problems < Problem.NOISE
    is_steady = in_contact.mean(axis=0) > _IN_CONTACT_SHARE
    pairs = mirror_pairs(np.array(features.sites)[is_steady].tolist())
    if not (chosen := nearest_pairs(pairs)):
        return None
    sites = [site for pair in pairs for site in pair]
    columns = [features.sites.index(site) for site in sites]
    usable = np.repeat(in_contact[:, columns].all(axis=1), FRAME_SAMPLES)
    baseline = [erd.active_span(phase) for phase in erd.baseline_of(phases)]
    resting = np.zeros_like(usable)
    for span in baseline:
        resting[span.start : span.stop] = True
    signal_uv, cleaning = clean(
        np.where(usable, features.signal_uv(columns), 0), sites, resting & usable
    )
    rows = [sites.index(site) for site in sites_of(chosen)]
    chosen_uv = signal_uv[rows]
    side_means_uv = np.zeros((2, 1))
    if len(pairs) >= FEWEST_PAIRS:
        side_means_uv = np.array([signal_uv[side::2].mean(axis=0) for side in (0, 1)])
    usable &= np.abs(chosen_uv).max(axis=0) < _LARGEST_CLEAN_UV
    motor = erd.motor_pair(sites) or chosen[-1]
    motor_uv = erd.against_average(signal_uv, sites, motor, sites)
    bands_uv = np.array([band_pass(chosen_uv, RATE_HZ, *edges) for edges in SUB_BANDS_HZ.values()])
    rest = erd.window_spectra(motor_uv, usable, baseline)
    cleaned = _Cleaned(chosen_uv, side_means_uv, bands_uv, motor_uv, motor, usable, rest)

    moved = _task_phases(phases)
    tasks = {}
    for name in dict.fromkeys(phase.text for phase in moved):
        spans = [_counted_span(phase) for phase in moved if phase.text == name]
        if (arm := Activity.of(name).side) and (task := _measure_task(cleaned, spans, arm)):
            tasks[name] = task
    if not tasks:
        return None
    is_imagined = not any(map(is_movement, tasks))
    movement = Movement(
        # Which hand is imagined first says nothing about which is weak.
        affected=affected or (None if is_imagined else Activity.of(moved[0].text).side),
        sites={side: [pair[side.column] for pair in chosen] for side in BrainSide},
        cleaning=cleaning,
        tasks=tasks,
        target=None,
        gaps={},
    )
    return _add_gaps(
        movement, [target for target in targets if target.device == features.info.device]
    )


def _sub_band_power(spectra: Floats) -> Floats:
    """Return Welch power as (SUB_BANDS_HZ, sites), from spectra shaped (windows, sites, hertz)."""
    welch = spectra.mean(axis=0)
    # A bin on the edge between two sub-bands gives half to each.
    return np.array(
        [
            (welch[:, low:high] + welch[:, low + 1 : high + 1]).sum(axis=1) / 2
            for low, high in SUB_BANDS_HZ.values()
        ]
    )


def _side_power(cleaned: _Cleaned, spans: list[range]) -> list[float]:
    """Return 8-30 Hz power on the left and the right, each against the mean of its own side."""
    powers = []
    for own_uv, mean_uv in zip(np.split(cleaned.chosen_uv, 2), cleaned.side_means_uv, strict=True):
        spectra = erd.window_spectra(own_uv - mean_uv, cleaned.usable, spans)
        powers.append(math.nan if spectra is None else float(_sub_band_power(spectra).sum()))
    return powers


def _measure_task(cleaned: _Cleaned, spans: list[range], arm: BodySide) -> Task | None:
    starts = [
        start
        for span in spans
        for start in range(span.start, min(span.stop, len(cleaned.usable)) - _CHUNK + 1, _CHUNK)
        if cleaned.usable[start : start + _CHUNK].all()
    ]
    spectra = erd.window_spectra(cleaned.chosen_uv, cleaned.usable, spans)
    motor_spectra = erd.window_spectra(cleaned.motor_uv, cleaned.usable, spans)
    if spectra is None or motor_spectra is None or len(starts) * _CHUNK < _COUNTED_S * RATE_HZ / 2:
        return None
    side_power = _side_power(cleaned, spans)
    chunks_uv = cleaned.bands_uv[..., np.array(starts)[:, None] + np.arange(_CHUNK)]
    measures = {  # each shaped (sub-bands, chosen sites)
        "mav": np.abs(chunks_uv).mean(axis=(-2, -1)),
        "std": chunks_uv.std(axis=-1).mean(axis=-1),
        "power": _sub_band_power(spectra),
    }
    by_side = {
        name: values.reshape(len(SUB_BANDS_HZ), 2, -1).mean(axis=-1).T
        for name, values in measures.items()
    }
    same = arm.moved_by.other.column
    ratios = {
        name: float(values[1 - same].mean() / values[same].mean())
        for name, values in by_side.items()
    }

    def table(name: str, side: BrainSide) -> dict[str, float]:
        values = by_side[name][side.column]
        return dict(
            zip([*SUB_BANDS_HZ, "mean"], map(rounded, [*values, values.mean()]), strict=True)
        )

    rest = cleaned.rest
    return Task(
        arm=arm,
        clean_seconds=len(starts) * _CHUNK / RATE_HZ,
        hemispheres={
            side: Hemisphere(
                mav_uv=table("mav", side), std_uv=table("std", side), power_uv2=table("power", side)
            )
            for side in BrainSide
        },
        hbcc={name: ratio > 1 for name, ratio in ratios.items()},
        opposite_to_same=rounded(side_power[1 - same] / side_power[same]),
        erd=None
        if rest is None
        else erd.describe_erd(erd.mu_power(motor_spectra), erd.mu_power(rest), cleaned.motor, arm),
    )


def _add_gaps(movement: Movement, targets: Sequence[SiteTarget]) -> Movement:
    tasks = movement.tasks.items()
    own = {phase: levels_of(task) for phase, task in tasks if task.arm == movement.affected}

    def gaps_to(goal: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
        return {
            phase: gap(own[phase], goal[movement_of(phase)])
            for phase in own
            if movement_of(phase) in goal
        }

    if gaps := gaps_to(
        {movement_of(phase): levels_of(task) for phase, task in tasks if phase not in own}
    ):
        return replace(movement, target="unaffected_arm", gaps=gaps)
    for target in targets:
        if target.sites == movement.sites[BrainSide.LEFT] and (gaps := gaps_to(target.levels)):
            return replace(movement, target="site_reference", gaps=gaps)
    return movement
