"""Continuing to train the shipped networks on a clinic's own labelled recordings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import cast, get_args

import numpy as np

from strokebox.analysis.finding.comparison import run_detector
from strokebox.analysis.finding.decision import score_sides
from strokebox.analysis.finding.detector import Detection
from strokebox.analysis.library import shipped_library
from strokebox.analysis.measures.leaves import measure_leaves
from strokebox.analysis.networks.answers import STRENGTHS, Kind
from strokebox.analysis.networks.inputs import build_inputs
from strokebox.analysis.networks.side import SideManifest, joint_logits
from strokebox.core.accuracy import Estimate
from strokebox.core.errors import InputError
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.sides import BrainSide
from strokebox.core.sites import sites_of
from strokebox.dsp.fixed_point import COUNTS_PER_UV
from strokebox_lab.clinical_facts import lesion_side
from strokebox_lab.examples import deal_people
from strokebox_lab.measuring import Measured
from strokebox_lab.metrics import auc_with_interval
from strokebox_lab.parallel import run_all
from strokebox_lab.side.corpus import simulate_on
from strokebox_lab.side.examples import NO_STRENGTH, SideExample, answer_for, make_side_example
from strokebox_lab.side.fitting import Schedule, fit
from strokebox_lab.side.packing import Ensemble, Packed, unpack
from strokebox_lab.side.people import Background
from strokebox_lab.study import Study

_FEWEST_PEOPLE = 4  # with a lesion, and without
_LEARNING_RATE = 0.001  # a sixth of the first training's, so that little of it is undone
# A clinic's recordings hold few faults. So that the networks do not forget them, half of what they
# see is simulated on the clinic's own unaffected people.
_SIMULATED_BRAINS = 600
_MOST_FLAGGED = 0.03  # of the unaffected
_WRONG_SIDE = -100.0  # as a score, it ranks below everyone unaffected


@dataclass(frozen=True, eq=False)
class _Labelled:
    example: SideExample
    side: BrainSide | None
    detection: Detection
    background: Background


@dataclass(frozen=True, kw_only=True)
class Performance:
    auc: Estimate
    correct_side: int
    wrong_side: int
    unaffected_flagged: int


@dataclass(frozen=True, kw_only=True)
class Continued:
    """Recordings are counted, each judged by networks that never met its person."""

    affected: int
    unaffected: int
    folds: int
    limit: float
    shipped: Performance
    continued: Performance


def _label(recording: Measured, negative: str) -> _Labelled | None:
    entry = recording.entry
    is_affected = entry.label != negative
    side = lesion_side(entry) if is_affected else None
    gated = recording.gated.at_rest
    has_closed = any(phase.text == EYES_CLOSED for phase in recording.phases)
    info = recording.features.info
    reference = shipped_library().choose_reference(
        info.device, EYES_CLOSED if has_closed else EYES_OPEN
    )
    if (is_affected and side is None) or not (reference and (leaves := measure_leaves(gated))):
        return None
    inputs = build_inputs(leaves)
    example = make_side_example(
        inputs,
        entry.subject,
        answer=answer_for("slowing", side) if side else 0,
        strength=STRENGTHS.index(entry.label) if side and entry.label in STRENGTHS else NO_STRENGTH,
    )
    sites = sites_of(leaves.pairs)
    rows = [recording.features.sites.index(site) for site in sites]
    signal_uv = gated.features.frames.counts(gated.frames)[:, rows].swapaxes(0, 1)
    background = Background(sites, signal_uv.reshape(len(sites), -1) / COUNTS_PER_UV)
    detection = run_detector(inputs.scalp.coarse(), reference, bipolar=info.bipolar)
    return _Labelled(example, side, detection, background)


def _require_enough(labelled: Sequence[_Labelled], negative: str) -> None:
    for has_side, who in (
        (True, "affected people whose lesion has a side"),
        (False, f"people labelled '{negative}'"),
    ):
        count = len({one.example.group for one in labelled if bool(one.side) == has_side})
        if count < _FEWEST_PEOPLE:
            raise InputError(
                f"There are {count} {who} with 30 s of signal on three mirror pairs; at least "
                f"{_FEWEST_PEOPLE} are needed. The side goes in a column lesion_side, or weak_side."
            )


def _continue(
    start: Sequence[Ensemble],
    real: Sequence[SideExample],
    simulated: Sequence[SideExample],
    schedule: Schedule,
    left_out: frozenset[str],
) -> list[Ensemble]:
    real, simulated = (
        [one for one in some if one.group not in left_out] for some in (real, simulated)
    )
    examples = [*simulated, *real * max(1, len(simulated) // len(real))]
    return [
        replace(
            ensemble,
            members=[
                fit(
                    ensemble.kind, weights, examples, ensemble.scaling, replace(schedule, seed=seed)
                )
                for seed, weights in enumerate(ensemble.members, schedule.seed)
            ],
        )
        for ensemble in start
    ]


def _score(ensembles: Sequence[Ensemble], one: _Labelled) -> tuple[BrainSide, float]:
    logits = joint_logits({ensemble.kind: ensemble.run(one.example) for ensemble in ensembles})
    found = score_sides(logits, one.detection)
    return found.side, found.score


def _performance(
    labelled: Sequence[_Labelled], found: Sequence[tuple[BrainSide, float]], limit: float
) -> Performance:
    affected = np.array([one.side is not None for one in labelled])
    is_wrong = np.array(
        [one.side == side.other for one, (side, _) in zip(labelled, found, strict=True)]
    )
    scores = np.array([score for _, score in found])
    people = [one.example.group for one in labelled]
    return Performance(
        auc=auc_with_interval(affected, np.where(is_wrong, _WRONG_SIDE, scores), people),
        correct_side=int(np.sum((scores > limit) & affected & ~is_wrong)),
        wrong_side=int(np.sum((scores > limit) & is_wrong)),
        unaffected_flagged=int(np.sum((scores > limit) & ~affected)),
    )


def continue_training(
    study: Study, name: str, *, folds: int, steps: int, seed: int
) -> tuple[list[Packed], Continued]:
    """Cross-validate by person, then train on everyone. Warnings are added to the study's."""
    negative = study.classes[0]
    labelled = [one for recording in study.recordings if (one := _label(recording, negative))]
    if lacking := len(study.recordings) - len(labelled):
        study.warnings.append(
            f"Recordings with too little signal, or no side, were left out ({lacking})."
        )
    _require_enough(labelled, negative)
    bundles = {
        one.kind: (folder, cast("SideManifest", one)) for folder, one in shipped_library().bundles
    }
    start = [unpack(*bundles[kind]) for kind in get_args(Kind)]
    shipped = bundles["fnn"][1]
    random = np.random.default_rng(seed)
    unaffected = [one for one in labelled if one.side is None]
    brains = -(-_SIMULATED_BRAINS * min(steps, 300) // 300 // len(unaffected))
    simulated = [
        example
        for one in unaffected
        for example in simulate_on([one.background], one.example.group, brains, random)
    ]
    real = [one.example for one in labelled]
    fold_of = deal_people(
        [(one.example.group, int(bool(one.side))) for one in labelled], folds, seed
    )
    folds = max(fold_of.values()) + 1
    left_out = [
        frozenset(one for one in fold_of if fold_of[one] == fold) for fold in range(folds + 1)
    ]
    schedule = Schedule(steps=steps, learning_rate=_LEARNING_RATE, seed=seed)
    *by_fold, final = run_all(
        partial(_continue, start, real, simulated, schedule), left_out, "Training"
    )

    found = [_score(by_fold[fold_of[one.example.group]], one) for one in labelled]
    usual = [score for one, (_, score) in zip(labelled, found, strict=True) if one.side is None]
    # A few people cannot show that a lower limit is safe, so it is only ever raised.
    limit = round(max(shipped.limit, float(np.quantile(usual, 1 - _MOST_FLAGGED))), 2)
    outcome = Continued(
        affected=len(labelled) - len(unaffected),
        unaffected=len(unaffected),
        folds=folds,
        limit=limit,
        shipped=_performance(labelled, [_score(start, one) for one in labelled], shipped.limit),
        continued=_performance(labelled, found, limit),
    )
    is_emulated = any(one.features.info.emulated for one in study.recordings)
    packed = [
        replace(ensemble, left_out=((),) * len(ensemble.members)).pack(
            [*simulated, *real],
            name,
            evidence="simulated" if is_emulated else "clinical",
            devices=study.devices,
            limit=limit,
            familiar=bundles[ensemble.kind][1].familiar,
            auc_low=outcome.continued.auc.low,
        )
        for ensemble in final
    ]
    return packed, outcome
