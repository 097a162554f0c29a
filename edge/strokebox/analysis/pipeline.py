"""The one road from features to a result, for live sessions, files and stored sessions alike."""

from dataclasses import replace
from typing import get_args

from strokebox.analysis.finding.change import FEWEST_SESSIONS, Baseline, find_change
from strokebox.analysis.finding.comparison import Subject, judge
from strokebox.analysis.finding.reference import Reference
from strokebox.analysis.library import Library
from strokebox.analysis.measures.erd import imagery_erd
from strokebox.analysis.measures.indices import SYMMETRY_S, compute_indices, summarise
from strokebox.analysis.measures.scalp import MINIMUM_PAIRS
from strokebox.analysis.networks.grading import Kind
from strokebox.analysis.notes import Note, Topic
from strokebox.analysis.options import Options
from strokebox.analysis.result import Provenance, Quality, Result
from strokebox.analysis.signal.features import FEATURES_VERSION
from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import (
    MINIMUM_CLEAN_S,
    WHOLE_RECORDING,
    GatedPhase,
    GatedRecording,
)
from strokebox.analysis.signal.quality import Problem
from strokebox.core.errors import StrokeboxError
from strokebox.core.phases import EYES_OPEN, RESTING
from strokebox.core.sites import mirror_pairs
from strokebox.core.version import __version__


def interpret(
    recording: GatedRecording, library: Library, options: Options, baseline: Baseline | None = None
) -> tuple[Result, list[Note]]:
    """Return a result that has no warnings yet, and the notes that they are made from."""
    prefer, notes = f"eyes_{options.eyes}", list(library.notes)
    phase, gated, reference, subject = _choose_phase(recording, library, options)
    info = recording.features.info
    result = Result(
        finding="not_measurable",
        quality=_describe_quality(phase, gated),
        erd=imagery_erd(recording),
        warnings=[],
        provenance=Provenance(
            software=__version__,
            models={},
            reference=None,
            source=info.source,
            device=info.device,
            rate_hz=info.rate_hz,
            sites=list(recording.features.sites),
            emulated=info.emulated,
            features=FEATURES_VERSION,
        ),
    )
    result = _add_rehabilitation(result, recording, library, options, notes)
    if baseline:
        result = replace(result, change=find_change(recording, baseline, library))
        if result.change is None and subject and baseline.sessions >= FEWEST_SESSIONS:
            notes.append(Note(Topic.NO_BASELINE))
    if info.emulated:
        notes.append(Note(Topic.EMULATED))
    if gated.clean_seconds < MINIMUM_CLEAN_S or (reference and not subject):
        return result, [*notes, Note(Topic.SIGNAL_FAULTS)]
    if phase == EYES_OPEN != prefer and any(marked.text == prefer for marked in recording.phases):
        notes.append(Note(Topic.EYES_OPEN_INSTEAD))
    notes.append(Note(Topic.SIGNAL_FAULTS))
    notes += [
        Note(Topic.OUTDATED_REFERENCE, old.name)
        for old in library.own_references
        if old.is_outdated and (old.device, old.phase) == (info.device, phase) and reference
    ]
    if loose := [site for site, fault in gated.faults().items() if fault == Problem.LOOSE]:
        notes.append(Note(Topic.SLOW_ALONE, details=tuple(loose)))
    result = _add_finding(result, gated, subject, reference, notes)
    return _add_grades(result, recording, library, notes), notes


def _choose_phase(
    recording: GatedRecording, library: Library, options: Options
) -> tuple[str, GatedPhase, Reference | None, Subject | None]:
    """Judge the preferred resting phase; if it is spoilt, another that has a reference."""
    features, marked = recording.features, {phase.text for phase in recording.phases}
    names = [name for name in dict.fromkeys([f"eyes_{options.eyes}", *RESTING]) if name in marked]
    has_pairs = len(mirror_pairs(features.sites)) >= MINIMUM_PAIRS
    tried = list[tuple[str, GatedPhase, Reference | None, Subject | None]]()
    for name in names or [WHOLE_RECORDING]:
        reference = library.choose_reference(features.info.device, name) if has_pairs else None
        if tried and reference is None:
            continue
        gated = recording.during(name)
        subject = Subject.measure(gated, options.age_years)
        tried.append((name, gated, reference, subject))
        if subject or (reference is None and gated.clean_seconds >= MINIMUM_CLEAN_S):
            return tried[-1]
    return tried[0]


def _describe_quality(phase: str, gated: GatedPhase) -> Quality:
    faults, sites, usable = gated.faults(), gated.features.sites, gated.usable_sites
    frames = len(gated.frames)
    shares = (gated.problems == Problem.NONE).sum(axis=0) / max(1, frames)
    return Quality(
        phase=phase,
        seconds=float(frames * FRAME_S),
        clean_seconds=gated.clean_seconds,
        bad_channels=list(faults),
        problems={site: problem.name.lower() for site, problem in faults.items()},
        dropped_channels=[site for site in sites if frames and site not in usable],
        clean_share=dict(zip(sites, shares.round(2).tolist(), strict=True)),
    )


def _add_rehabilitation(
    result: Result, recording: GatedRecording, library: Library, options: Options, notes: list[Note]
) -> Result:
    if all(phase.text in RESTING for phase in recording.phases):
        return result
    from strokebox.analysis.rehabilitation.decoding import (
        attempt_cues,
        decode,
        decode_attempt,
        has_trials,
    )
    from strokebox.analysis.rehabilitation.movement import has_movements, measure_movement

    if has_movements(recording.phases):
        movement = measure_movement(recording, options.affected, library.targets)
        result = replace(result, movement=movement)
        if movement is None:
            notes.append(Note(Topic.NO_CLEAN_MOVEMENT))
        elif not movement.cleaning.applied:
            notes.append(Note(Topic.NOT_CLEANED))
    if has_trials(recording.phases):
        result = replace(result, decoding=decode(recording, options.decoder))
        if result.decoding is None:
            notes.append(Note(Topic.TOO_FEW_TRIALS))
    if cued := attempt_cues(recording.phases, options.affected):
        result = replace(result, attempt=decode_attempt(recording, cued))
        if not (result.attempt or has_trials(recording.phases)):
            notes.append(Note(Topic.TOO_FEW_TRIALS))
    return result


def _add_finding(
    result: Result,
    gated: GatedPhase,
    subject: Subject | None,
    reference: Reference | None,
    notes: list[Note],
) -> Result:
    summary = subject.summary if subject else summarise(gated)
    result = replace(result, indices=compute_indices(summary))
    if gated.clean_seconds < 0.75 * SYMMETRY_S:
        notes.append(Note(Topic.SHORT_FOR_SYMMETRY))
    if reference is None or subject is None:
        if not result.is_training:
            notes.append(Note(Topic.NO_REFERENCE, result.quality.phase))
        return replace(result, finding="no_reference")
    verdict = judge(subject, reference, borrowed=reference.device != result.provenance.device)
    if verdict.comparison.borrowed:
        notes.append(Note(Topic.BORROWED_REFERENCE))
    if verdict.comparison.collapsed:
        notes.append(Note(Topic.COLLAPSED))
    return replace(
        result,
        finding=verdict.finding,
        side=verdict.side,
        region=verdict.region,
        borderline=verdict.borderline,
        reference=verdict.comparison,
        provenance=replace(result.provenance, reference=reference.version),
    )


def _add_grades(
    result: Result, recording: GatedRecording, library: Library, notes: list[Note]
) -> Result:
    features, grades, versions = recording.features, {}, {}
    for kind in get_args(Kind):
        try:
            model = library.choose_model(kind, features.info.device, mirror_pairs(features.sites))
        except StrokeboxError as error:
            notes.append(Note(Topic.MODEL_FAILED, kind, (str(error),)))
            continue
        if model is None or features.info.bipolar:
            notes.append(Note(Topic.NO_MODEL, kind))
        elif grade := model.grade(recording.during(*model.manifest.phases)):
            grades[kind], versions[kind] = grade, model.version
        elif not result.is_training:
            notes.append(Note(Topic.MODEL_NEEDS_SIGNAL, kind, model.manifest.phases))
    return replace(result, models=grades, provenance=replace(result.provenance, models=versions))
