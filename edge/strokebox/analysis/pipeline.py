"""The one road from features to a result, for live sessions, files and stored sessions alike."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from strokebox import __version__
from strokebox.analysis.erd import imagery_erd
from strokebox.analysis.features import FRAME_S, Features, extract_features
from strokebox.analysis.finding import judge
from strokebox.analysis.indices import SYMMETRY_S, compute_indices, summarise
from strokebox.analysis.library import Library
from strokebox.analysis.models import Kind
from strokebox.analysis.options import Options
from strokebox.analysis.phases import EYES_OPEN, RESTING, frames_in
from strokebox.analysis.quality import Problem
from strokebox.analysis.reference import MINIMUM_PAIRS, Reference, choose_reference
from strokebox.analysis.rehabilitation.decoding import decode, has_trials
from strokebox.analysis.rehabilitation.movement import has_movements, measure_movement
from strokebox.analysis.result import Provenance, Quality, Result
from strokebox.analysis.stretch import MINIMUM_CLEAN_S, Stretch, gate
from strokebox.errors import StrokeboxError
from strokebox.recording import Annotation, Recording
from strokebox.sites import mirror_pairs
from strokebox.wording import what_to_fix

WHOLE_RECORDING = "all"


def interpret(
    features: Features,
    phases: Sequence[Annotation],
    library: Library,
    options: Options,
    warnings: Sequence[str] = (),
) -> Result:
    prefer = f"eyes_{options.eyes}"
    phase, stretch, reference = _choose_stretch(features, phases, library, prefer)
    info = features.info
    result = Result(
        finding="not_measurable",
        quality=_describe_quality(phase, stretch),
        erd=imagery_erd(features, phases),
        warnings=[*warnings, *library.warnings],
        provenance=Provenance(
            software=__version__,
            models={},
            reference=None,
            source=info.source,
            device=info.device,
            rate_hz=info.rate_hz,
            sites=list(features.sites),
            emulated=info.emulated,
        ),
    )
    result = _add_rehabilitation(result, features, phases, library, options)
    if info.emulated:
        result = _warn(result, "This recording is emulated. It is not from a person.")
    if not is_measurable(stretch, reference):
        return _warn(result, *what_to_fix(result.quality))
    if phase == EYES_OPEN != prefer and any(marked.text == prefer for marked in phases):
        result = _warn(result, "The eyes-closed phase was not clean, so eyes open was judged.")
    result = _add_finding(_warn(result, *what_to_fix(result.quality)), stretch, reference)
    return _add_grades(result, stretch, phases, library)


def analyse(recording: Recording, library: Library, options: Options) -> Result:
    """Analyse a whole recording whose annotations are its phases."""
    return interpret(
        extract_features(recording), recording.annotations, library, options, recording.warnings
    )


def stretch_for(features: Features, phases: Sequence[Annotation], names: Sequence[str]) -> Stretch:
    if WHOLE_RECORDING in names:
        return gate(features, np.arange(len(features)))
    return gate(features, frames_in(phases, names, len(features)))


def is_measurable(stretch: Stretch, reference: Reference | None = None) -> bool:
    if reference and len(reference.shared_pairs(stretch.usable_pairs)) < MINIMUM_PAIRS:
        return False
    return stretch.clean_seconds >= MINIMUM_CLEAN_S


def _choose_stretch(
    features: Features, phases: Sequence[Annotation], library: Library, prefer: str
) -> tuple[str, Stretch, Reference | None]:
    """Judge the preferred resting phase; if it is spoilt, another that has a reference."""
    marked = {phase.text for phase in phases}
    names = [name for name in dict.fromkeys([prefer, *RESTING]) if name in marked] or [
        WHOLE_RECORDING
    ]
    pairs, tried = mirror_pairs(features.sites), list[tuple[str, Stretch, Reference | None]]()
    for name in names:
        reference = choose_reference(library.references, features.info.device, name, pairs)
        if tried and reference is None:
            continue
        stretch = stretch_for(features, phases, [name])
        tried.append((name, stretch, reference))
        if is_measurable(stretch, reference):
            return tried[-1]
    return tried[0]


def _describe_quality(phase: str, stretch: Stretch) -> Quality:
    faults, sites, usable = stretch.faults(), stretch.features.sites, stretch.usable_sites
    frames = len(stretch.frames)
    shares = (stretch.problems == Problem.NONE).sum(axis=0) / max(1, frames)
    return Quality(
        phase=phase,
        seconds=float(frames * FRAME_S),
        clean_seconds=stretch.clean_seconds,
        bad_channels=list(faults),
        problems={site: problem.name.lower() for site, problem in faults.items()},
        dropped_channels=[site for site in sites if frames and site not in usable],
        clean_share=dict(zip(sites, shares.round(2).tolist(), strict=True)),
    )


def _warn(result: Result, *warnings: str) -> Result:
    return replace(result, warnings=[*result.warnings, *warnings])


def _add_rehabilitation(
    result: Result,
    features: Features,
    phases: Sequence[Annotation],
    library: Library,
    options: Options,
) -> Result:
    if has_movements(phases):
        movement = measure_movement(features, phases, options.affected, library.targets)
        result = replace(result, movement=movement)
        if movement is None:
            result = _warn(result, "No movement had enough clean signal over the motor areas.")
        elif not movement.cleaning.applied:
            result = _warn(
                result, "There are too few electrodes or too little rest for artefact removal."
            )
    if has_trials(phases):
        result = replace(result, decoding=decode(features, phases, options.decoder))
        if result.decoding is None:
            result = _warn(result, "There are too few clean trials to train a decoder.")
    return result


def _add_finding(result: Result, stretch: Stretch, reference: Reference | None) -> Result:
    summary = summarise(stretch)
    result = replace(result, indices=compute_indices(summary))
    if stretch.clean_seconds < 0.75 * SYMMETRY_S:
        result = _warn(result, "With well under a clean minute, the symmetry indices read high.")
    if reference is None:
        result = replace(result, finding="no_reference")
        if result.is_training:
            return result
        return _warn(
            result,
            f"No healthy reference covers these electrodes in the phase '{result.quality.phase}'.",
        )
    borrowed = reference.device != result.provenance.device
    verdict = judge(summary, stretch.clean_seconds, reference, borrowed=borrowed)
    result = replace(
        result,
        finding=verdict.finding,
        side=verdict.side,
        reference=verdict.comparison,
        provenance=replace(result.provenance, reference=reference.version),
    )
    if borrowed:
        return _warn(result, "The reference is borrowed from other hardware; its limits are wider.")
    return result


def _add_grades(
    result: Result, judged: Stretch, phases: Sequence[Annotation], library: Library
) -> Result:
    features, grades, versions = judged.features, {}, {}
    for kind in get_args(Kind):
        left_out = f"The {kind.upper()} was left out: "
        try:
            model = library.choose_model(kind, features.info.device, mirror_pairs(features.sites))
        except StrokeboxError as error:
            result = _warn(result, f"{left_out}{error}")
            continue
        if model is None:
            result = _warn(result, f"{left_out}no model fits this headset and its electrodes.")
            continue
        needed = model.manifest.phases
        same = needed == (result.quality.phase,)
        grade = model.grade(judged if same else stretch_for(features, phases, needed))
        if grade is not None:
            grades[kind], versions[kind] = grade, model.version
        elif not result.is_training:
            result = _warn(result, f"{left_out}it needs more clean signal in {', '.join(needed)}.")
    return replace(result, models=grades, provenance=replace(result.provenance, models=versions))
