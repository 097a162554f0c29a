"""The grades beside a finding."""

from dataclasses import replace
from typing import get_args

import numpy as np

from strokebox.analysis.finding.decision import explanation_chances
from strokebox.analysis.library import Library
from strokebox.analysis.networks.answers import GRADES, Kind
from strokebox.analysis.networks.side import Opinion
from strokebox.analysis.notes import Note, Topic
from strokebox.analysis.result import Evidence, Grade, Result
from strokebox.analysis.signal.gate import (
    GatedRecording,
)
from strokebox.core.errors import StrokeboxError
from strokebox.core.sides import BrainSide
from strokebox.core.sites import mirror_pairs

_EVEN_CHANCE = 0.5  # up to which no grade of a lesion can be likelier than `none`


def add_grades(
    result: Result, recording: GatedRecording, library: Library, notes: list[Note]
) -> Result:
    """Grade the side that the result names. A site's own grading model speaks for itself."""
    features = recording.features
    networks = library.choose_networks(features.info.device)[0] if result.reference else None
    opinion = networks and result.finding != "not_measurable" and library.examine(recording)
    is_doubtful = result.finding != "within_reference" or result.borderline or result.is_urgent
    grades = {}
    versions = {}
    for kind in get_args(Kind):
        if graded := _own_grade(kind, recording, library, notes, is_training=result.is_training):
            grades[kind], versions[kind] = graded
        elif networks and opinion:
            manifest = networks.models[kind].manifest
            side = result.focus[0]
            grades[kind] = _strength(
                opinion, kind, side, manifest.evidence, is_doubtful=is_doubtful
            )
            versions[kind] = manifest.version
        elif result.finding == "no_reference" and not result.is_training:
            notes.append(Note(Topic.NO_MODEL, kind))
    return replace(result, models=grades, provenance=replace(result.provenance, models=versions))


def _own_grade(
    kind: Kind, recording: GatedRecording, library: Library, notes: list[Note], *, is_training: bool
) -> tuple[Grade, str] | None:
    features = recording.features
    try:
        model = library.choose_grader(kind, features.info.device, mirror_pairs(features.sites))
    except StrokeboxError as error:
        notes.append(Note(Topic.MODEL_FAILED, kind, (str(error),)))
        return None
    if model is None or features.info.bipolar:
        return None
    if graded := model.grade(recording.during(*model.manifest.phases)):
        return graded, model.manifest.version
    if not is_training:
        notes.append(Note(Topic.MODEL_NEEDS_SIGNAL, kind, model.manifest.phases))
    return None


def _strength(
    opinion: Opinion, kind: Kind, side: BrainSide | None, evidence: Evidence, *, is_doubtful: bool
) -> Grade:
    """Give one network's measure of strength. It is `none` exactly when no `side` is named."""
    if side:
        chances = np.append(0, opinion.strengths(kind)[side.column])
    else:
        slowing, faded, _ = explanation_chances(opinion.logits).T
        lesions = slowing + faded
        # Whatever kept a side from being named has made it the less likely answer.
        lesions *= min(1.0, _EVEN_CHANCE / (lesions.sum() + 1e-9))
        chances = np.append(1 - lesions.sum(), lesions @ opinion.strengths(kind))
    return Grade(
        grade=GRADES[int(chances.argmax())],
        probabilities=dict(zip(GRADES, chances.round(4).tolist(), strict=True)),
        evidence=evidence,
        uncertain=is_doubtful and not side,
    )
