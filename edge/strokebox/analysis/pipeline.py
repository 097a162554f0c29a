"""The one road from features to a result, for live sessions, files and stored sessions alike."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, get_args

import msgspec

from strokebox.analysis.finding.comparison import Subject, judged_pairs, norms_for
from strokebox.analysis.finding.decision import Verdict, judge
from strokebox.analysis.finding.flaws import withhold
from strokebox.analysis.finding.grades import add_grades
from strokebox.analysis.finding.reference import Reference
from strokebox.analysis.library import Library
from strokebox.analysis.measures.erd import imagery_erd
from strokebox.analysis.measures.indices import (
    SIDES_VERSION,
    SYMMETRY_S,
    compute_indices,
    summarise,
)
from strokebox.analysis.measures.leaves import MOST_PAIRS
from strokebox.analysis.networks.answers import Kind
from strokebox.analysis.networks.side import Opinion
from strokebox.analysis.notes import Note, Topic
from strokebox.analysis.options import Options
from strokebox.analysis.result import Indices, Provenance, Quality, Result
from strokebox.analysis.signal.centring import FEWEST_PAIRS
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
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN, RESTING, eyes_phase
from strokebox.core.recording import SignalInfo
from strokebox.core.sites import MINIMUM_PAIRS, mirror_pairs
from strokebox.core.version import __version__

if TYPE_CHECKING:
    from strokebox.analysis.finding.change import Baseline

_SHORT_SHARE = 0.75  # of a minute; with less, the symmetry indices are visibly too high


class _Judged(msgspec.Struct, frozen=True, eq=False):
    """The part of a session that gives the indices, and the reference for it."""

    phase: str
    gated: GatedPhase
    reference: Reference | None
    subject: Subject | None
    is_tolerant: bool = False

    @property
    def is_measurable(self) -> bool:
        if self.reference:
            return self.subject is not None
        return self.gated.clean_seconds >= MINIMUM_CLEAN_S


def prepare(library: Library, info: SignalInfo) -> None:
    """Load and fit ahead of time. What fails is reported when it is asked for."""
    pairs = mirror_pairs(info.sites)
    library.choose_networks(info.device)
    for kind in get_args(Kind):
        with suppress(StrokeboxError):
            library.choose_grader(kind, info.device, pairs)
    reference = library.choose_reference(info.device, EYES_CLOSED)
    if reference and MINIMUM_PAIRS <= len(pairs) <= MOST_PAIRS:
        norms_for(reference, judged_pairs(pairs, reference), info.bipolar)


def interpret(
    recording: GatedRecording,
    library: Library,
    options: Options,
    baseline: "Baseline | None" = None,
) -> tuple[Result, list[Note]]:
    """Return a result that has no warnings yet, and the notes that they are made from."""
    result, notes = _interpret(recording, library, options, baseline)
    return withhold(result, notes) if result.quality.flaws else (result, notes)


def _interpret(
    recording: GatedRecording, library: Library, options: Options, baseline: "Baseline | None"
) -> tuple[Result, list[Note]]:
    notes = list(library.notes)
    judged = _choose_phase(recording, library, options)
    info = recording.features.info
    result = Result(
        finding="not_measurable",
        quality=_describe_quality(recording, judged),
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
            sides=SIDES_VERSION,
            head_surgery=options.head_surgery,
        ),
    )
    result = _add_rehabilitation(result, recording, library, options, notes)
    if baseline:
        from strokebox.analysis.finding.change import FEWEST_SESSIONS, find_change

        result = replace(result, change=find_change(recording, baseline, library))
        if result.change is None and judged.subject and baseline.sessions >= FEWEST_SESSIONS:
            notes.append(Note(Topic.NO_BASELINE))
    if info.emulated:
        notes.append(Note(Topic.EMULATED))
    if (result.erd or result.movement) and len(judged.gated.usable_pairs) < FEWEST_PAIRS:
        notes.append(Note(Topic.RECORDED_REFERENCE))
    if not judged.is_measurable:
        return result, [*notes, Note(Topic.SIGNAL_FAULTS)]
    notes += _notes_on(judged, recording, library, options)
    result = replace(result, finding="no_reference", indices=_indices_of(judged))
    if judged.reference and judged.subject:
        notes += library.choose_networks(info.device)[1]
        opinion = library.examine(recording)
        verdict = judge(
            judged.subject,
            opinion,
            judged.reference,
            borrowed=judged.reference.device != info.device,
            head_surgery=options.head_surgery,
        )
        if judged.is_tolerant and verdict.finding == "within_reference":
            # Muscle adds fast activity, which can hide slowing of the whole head.
            verdict = msgspec.structs.replace(verdict, borderline=True)
        result = _add_verdict(result, verdict, opinion, judged.reference, options, notes)
    elif not result.is_training:
        notes.append(Note(Topic.NO_REFERENCE, judged.phase))
    return add_grades(result, recording, library, notes), notes


def measure_again(
    stored: Result, recording: GatedRecording, library: Library, options: Options
) -> Result:
    """Give a stored result the figures of today's definitions. What it found is not touched."""
    judged = _choose_phase(recording, library, options)
    movement = None
    if stored.movement:
        from strokebox.analysis.rehabilitation.movement import measure_movement

        movement = measure_movement(recording, stored.movement.affected, ())
    return replace(
        stored,
        quality=_describe_quality(recording, judged),
        indices=_indices_of(judged) if judged.is_measurable else None,
        erd=imagery_erd(recording),
        movement=movement,
        provenance=replace(stored.provenance, features=FEATURES_VERSION, sides=SIDES_VERSION),
    )


def _indices_of(judged: _Judged) -> Indices:
    summary = judged.subject.summary if judged.subject else summarise(judged.gated)
    return compute_indices(summary, judged.gated)


def _choose_phase(recording: GatedRecording, library: Library, options: Options) -> _Judged:
    """Take the preferred resting phase, else another, else all through the tolerant gate."""
    features = recording.features
    marked = {phase.text for phase in recording.phases}
    names = [name for name in dict.fromkeys([eyes_phase(options.eyes), *RESTING]) if name in marked]
    has_pairs = len(mirror_pairs(features.sites)) >= MINIMUM_PAIRS
    tried = list[_Judged]()
    for name in names or [WHOLE_RECORDING]:
        reference = library.choose_reference(features.info.device, name) if has_pairs else None
        if tried and reference is None:
            continue
        gated = recording.during(name)
        tried.append(_Judged(name, gated, reference, Subject.measure(gated, options.age_years)))
        if tried[-1].is_measurable:
            return tried[-1]
    if tried[0].reference and (subject := Subject.measure(recording.at_rest, options.age_years)):
        # With the eyes open there is less alpha, which the other reference would call slowing.
        widest = next((one for one in tried if one.phase == EYES_OPEN), tried[0])
        phase = widest.phase if len(tried) == 1 else WHOLE_RECORDING
        return _Judged(phase, recording.at_rest, widest.reference, subject, is_tolerant=True)
    return tried[0]


def _describe_quality(recording: GatedRecording, judged: _Judged) -> Quality:
    gated = judged.gated
    sites = gated.features.sites
    usable = gated.usable_sites
    frames = len(gated.frames)
    # What the tolerant gate let through is still worth mending.
    faults = recording.during(judged.phase).faults() | gated.faults()
    flaws = gated.features.info.flaws
    if {"repeats", "scale"} & set(flaws):
        faults = {}  # the file spoilt them, not the person or an electrode
    shares = (gated.problems == Problem.NONE).sum(axis=0) / max(1, frames)
    return Quality(
        phase=judged.phase,
        seconds=float(frames * FRAME_S),
        clean_seconds=gated.clean_seconds,
        bad_channels=list(faults),
        problems={site: problem.name.lower() for site, problem in faults.items()},
        dropped_channels=[site for site in sites if frames and site not in usable],
        clean_share=dict(zip(sites, shares.round(2).tolist(), strict=True)),
        flaws=list(flaws),
    )


def _notes_on(
    judged: _Judged, recording: GatedRecording, library: Library, options: Options
) -> list[Note]:
    notes = []
    wanted = eyes_phase(options.eyes)
    if judged.is_tolerant:
        notes.append(Note(Topic.MIXED_SIGNAL))
    elif judged.phase == EYES_OPEN != wanted and any(
        one.text == wanted for one in recording.phases
    ):
        notes.append(Note(Topic.EYES_OPEN_INSTEAD))
    notes.append(Note(Topic.SIGNAL_FAULTS))
    kind = (recording.features.info.device, judged.phase)
    notes += [
        Note(Topic.OUTDATED_REFERENCE, old.name)
        for old in library.own_references
        if old.is_outdated and (old.device, old.phase) == kind and judged.reference
    ]
    if judged.gated.clean_seconds < _SHORT_SHARE * SYMMETRY_S:
        notes.append(Note(Topic.SHORT_FOR_SYMMETRY))
    return notes


def _add_verdict(
    result: Result,
    verdict: Verdict,
    opinion: Opinion | None,
    reference: Reference,
    options: Options,
    notes: list[Note],
) -> Result:
    applying = {
        Topic.BORROWED_REFERENCE: verdict.comparison.borrowed,
        Topic.COLLAPSED: verdict.comparison.collapsed,
        Topic.UNFAMILIAR: verdict.doubt == "unfamiliar",
        Topic.UNEQUAL_SIDES: verdict.doubt == "unequal_sides",
        Topic.AFTER_SURGERY: options.head_surgery,
    }
    notes += [Note(topic) for topic, applies in applying.items() if applies]
    quality = result.quality
    if opinion:
        named = {str(name): sites for name, sites in opinion.artefacts().items()}
        quality = replace(quality, artefacts=named, session_seconds=float(opinion.inputs.seconds))
    return replace(
        result,
        finding=verdict.finding,
        side=verdict.side,
        region=verdict.region,
        borderline=verdict.borderline,
        doubt=verdict.doubt,
        quality=quality,
        reference=verdict.comparison,
        provenance=replace(result.provenance, reference=reference.version),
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
