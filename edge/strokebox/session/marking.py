"""Giving a file its phases: from its marks, else from its task's name or what the user says."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import msgspec

from strokebox.acquisition import mark_words
from strokebox.acquisition.mark_words import Meaning, fold, understand
from strokebox.analysis.signal.phases import cut_to, find_phases, is_phase
from strokebox.core.errors import InputError
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN, REST, RESTING, eyes_phase, is_own_movement
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation, Recording, Source, cues_of, format_elapsed, shift
from strokebox.core.sides import BodySide
from strokebox.session.spoilt_channels import SpoiltChannels, split_mark
from strokebox.session.stretches import (
    Mark,
    Stretch,
    find_spoilt,
    find_stretches,
    leave_out,
    total_seconds,
)

if TYPE_CHECKING:
    from strokebox.core.protocol import Protocol

_Glossary = dict[str, tuple[Meaning, ...]]
_EYES = {EYES_CLOSED, EYES_OPEN}
_MOST_LISTED = 8
_REASONS = {
    mark_words.BAD: phrase("marked as bad or as an artefact"),
    mark_words.HYPERVENTILATION: phrase("of hyperventilation and the recovery from it"),
    mark_words.PHOTIC: phrase("of flashing light and the recovery from it"),
    mark_words.SLEEP: phrase("of drowsiness or sleep and waking from it"),
}


def read_glossary(marks: Mapping[str, str]) -> _Glossary:
    """Check what a user says that their marks mean."""
    commands = {"ignore": (), "end": (Meaning(mark_words.ANY_PHASE, ends=True),)}
    glossary = {}
    for text, said in marks.items():
        usual = (Meaning(said),) if is_own_movement(said) else understand(said)
        meanings = commands.get(fold(said), usual or None)
        if meanings is None:
            raise InputError(
                f"A mark cannot mean '{said}'. Use eyes_closed, eyes_open, another phase, bad, "
                "hyperventilation, photic, sleep, awake, end or ignore."
            )
        glossary[_key(text)] = tuple(
            msgspec.structs.replace(meaning, guessed=False) for meaning in meanings
        )
    return glossary


def _key(text: str) -> str:
    """Return the form in which marks are compared.

    A spreadsheet or a recorder may write the code 1 as 1.0.
    """
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", "".join(text.casefold().split()))


def _keys(text: str) -> list[str]:
    """Return every key that a mark answers to.

    BrainVision's `Stimulus/S 1` also answers to `S1`, and `BAD@@Fz` to `BAD`.
    """
    plain = split_mark(text)[0]
    code = re.search(r" \((\d+)\)$", plain)  # as a GDF's numbers are given words
    return [_key(one) for one in (text, plain, plain.rpartition("/")[2], code[1] if code else text)]


def _look_up(text: str, glossary: _Glossary) -> tuple[Meaning, ...] | None:
    for key in _keys(text):
        if key in glossary:
            return glossary[key]
    return understand(split_mark(text)[0])


def mark_phases(
    recording: Recording,
    eyes: str | None,
    protocol: "Protocol | None",
    affected: BodySide | None = None,
    marks: Mapping[str, str] | None = None,
) -> Recording:
    """Return the recording with its phases as its annotations, and any assumption as a warning.

    Whatever is not waking rest is cut out of the phases. `marks` gives the user's meanings.
    """
    return mark_source(Source.of(recording), eyes, protocol, affected, marks).whole()


def mark_source(
    source: Source,
    eyes: str | None,
    protocol: "Protocol | None",
    affected: BodySide | None = None,
    marks: Mapping[str, str] | None = None,
) -> Source:
    """Do as `mark_phases` does, without loading a sample. Each piece has the phases within it."""
    if eyes not in (None, "closed", "open"):
        raise InputError(f"Eyes can be 'closed' or 'open', not {eyes!r}.")
    outline = source.outline
    own = {name: name for name in _own_movements(outline, protocol)}
    glossary = read_glossary(own | dict(marks or {}))
    known, unknown = _sort_marks(outline.annotations, glossary)
    spoilt = SpoiltChannels.of(outline, filter(_is_of_one_channel, known))
    everywhere = [one for one in known if not _is_of_one_channel(one)]
    marked = _find_phases(
        replace(outline, warnings=()), everywhere, unknown, glossary, eyes, protocol, affected
    )
    notes = [*marked.warnings, *spoilt.warnings, *_note_unmatched(marks or {}, outline)]
    if spoilt.idle:
        notes.append(
            phrase(
                "These marks name no channel that is judged, and change nothing: {marks_phrase}.",
                marks_phrase=_listed(spoilt.idle),
            )
        )

    def load(first: int, end: int) -> Recording:
        piece = spoilt.blank(source.load(first, end), first)
        start_s = first / outline.info.rate_hz
        phases = marked.annotations
        cues = marked.cues
        if piece.samples < outline.samples:
            phases, cues = (cut_to(shift(some, -start_s), piece.seconds) for some in (phases, cues))
        return replace(
            piece,
            annotations=phases or _no_frame(marked.annotations, piece.seconds),
            cues=cues,
            warnings=(*piece.warnings, *notes),
            start_s=outline.start_s + start_s,
        )

    return Source(replace(marked, warnings=(*outline.warnings, *notes)), load)


def _is_of_one_channel(mark: Mark) -> bool:
    return mark.meaning.topic == mark_words.BAD and bool(split_mark(mark.text)[1])


def _no_frame(phases: Sequence[Annotation], seconds: float) -> tuple[Annotation, ...]:
    """Return a resting phase that is too short to hold a frame.

    With no resting phase at all, the whole recording would be judged.
    """
    resting = [phase.text for phase in phases if phase.text in RESTING]
    return tuple(Annotation(max(0.0, seconds - 0.5), 0.5, name) for name in resting[:1])


def _note_unmatched(marks: Mapping[str, str], recording: Recording) -> list[str]:
    texts = {recording.task, *(mark.text for mark in recording.annotations)}
    present = {key for text in texts for key in _keys(text)}
    if not (unmatched := [text for text in marks if _key(text) not in present]):
        return []
    return [
        phrase(
            "These meanings have no effect, as no mark matched them: {marks_phrase}.",
            marks_phrase=_listed(unmatched),
        )
        + " To list the marks for --mark, run strokebox inspect."
    ]


def meaning_of(text: str) -> tuple[Meaning, ...] | None:
    """Return what a mark means when the user has said nothing of it, or None if not known."""
    return _look_up(text, {})


def _find_phases(
    recording: Recording,
    known: list[Mark],
    unknown: list[Annotation],
    glossary: _Glossary,
    eyes: str | None,
    protocol: "Protocol | None",
    affected: BodySide | None,
) -> Recording:
    seconds = recording.seconds
    cues = recording.cues
    task = _look_up(recording.task, glossary)
    known += [
        Mark(0.0, seconds, recording.task, meaning)
        for meaning in task or ()
        if not is_phase(meaning.topic)
    ]
    warnings = list(recording.warnings)
    phases = find_stretches(known, seconds)
    if {phase.topic for phase in phases} - {REST}:
        if eyes and eyes_phase(eyes) not in {phase.topic for phase in phases}:
            state = _name_eyes(eyes_phase(eyes))
            warnings.append(
                phrase(
                    "No phase is annotated as {eyes_phrase}; the annotations were followed.",
                    eyes_phrase=state,
                )
            )
        if protocol:
            warnings.append(
                phrase(
                    "The recording has marks of its own, which were followed in place of the "
                    "steps of the {name} protocol.",
                    name=protocol.name,
                )
                + " To follow the protocol, give --mark 'TEXT=ignore' for each mark."
            )
    elif protocol:
        phases, cues = _follow(protocol.for_side(affected), recording, warnings)
    else:
        state = _unmarked_state(recording.task, task, eyes, warnings)
        phases = [phase._replace(topic=state) for phase in phases] or [Stretch(0.0, seconds, state)]
    warnings += _describe_marks(known, unknown, phases)
    kept = _leave_out_spoilt(phases, known, seconds, warnings)
    annotations = (Annotation(one.start_s, one.end_s - one.start_s, one.topic) for one in kept)
    return replace(recording, annotations=tuple(annotations), warnings=tuple(warnings), cues=cues)


def _follow(
    protocol: "Protocol", recording: Recording, warnings: list[str]
) -> tuple[list[Stretch], tuple[Annotation, ...]]:
    """Return a protocol's phases and cues.

    It begins with the chosen part of a file, unless that can only be a part of the protocol.
    """
    seconds = recording.seconds
    start_s = recording.start_s
    passed_s = start_s if max(seconds + 1, start_s) < protocol.seconds else 0.0
    warnings += protocol.warnings
    if start_s:
        warnings.append(
            phrase(
                "The {name} protocol was taken to begin at {start} in the file.",
                name=protocol.name,
                start=format_elapsed(start_s - passed_s),
            )
        )
    if passed_s + seconds < protocol.seconds - 1:
        warnings.append(
            phrase("The recording ends before the {name} protocol does.", name=protocol.name)
        )
    steps = find_phases(shift(protocol.annotations(), -passed_s), seconds)
    phases = [Stretch(step.onset_s, step.onset_s + step.duration_s, step.text) for step in steps]
    return phases, cut_to(shift(protocol.cues(), -passed_s), seconds)


def _own_movements(recording: Recording, protocol: "Protocol | None") -> set[str]:
    """Return the names that a protocol vouches for, or a cue in one of our own exports."""
    steps = protocol.steps if protocol else ()
    named = {step.for_side(side).phase for step in steps for side in BodySide}
    named |= {mark.text for mark in recording.annotations if cues_of(mark, recording.cues)}
    return set(filter(is_own_movement, named))


def _sort_marks(
    annotations: Iterable[Annotation], glossary: _Glossary
) -> tuple[list[Mark], list[Annotation]]:
    known = []
    unknown = []
    for note in sorted(annotations, key=lambda note: (note.onset_s, -note.duration_s)):
        if (meanings := _look_up(note.text, glossary)) is None:
            unknown.append(note)
        known += [Mark(note.onset_s, note.duration_s, note.text, one) for one in meanings or ()]
    phases = {mark.meaning.topic for mark in known if is_phase(mark.meaning.topic)}
    if phases & _EYES and phases <= set(RESTING):
        # With no task to rest from, "rest" could be a pause or only a remark.
        unknown += [Annotation(*mark[:3]) for mark in known if mark.meaning.topic == REST]
        known = [mark for mark in known if mark.meaning.topic != REST]
    return known, unknown


def _unmarked_state(
    name: str, task: tuple[Meaning, ...] | None, eyes: str | None, warnings: list[str]
) -> str:
    if state := next((meaning.topic for meaning in task or () if meaning.topic in _EYES), None):
        read_as = _name_eyes(state)
        if eyes and state != (asked := eyes_phase(eyes)):
            warnings.append(
                phrase(
                    "Its task is named '{name}', so it was read as {eyes_phrase}, not as "
                    "{asked_phrase}.",
                    name=name,
                    eyes_phrase=read_as,
                    asked_phrase=_name_eyes(asked),
                )
            )
        else:
            warnings.append(
                phrase(
                    "Its task is named '{name}', so it was read as {eyes_phrase}.",
                    name=name,
                    eyes_phrase=read_as,
                )
            )
        return state
    if task is None:
        warnings.append(
            phrase("Its task, '{name}', may not be rest, but was judged as rest.", name=name)
        )
    if eyes is None:
        warnings.append(
            phrase("No phases are annotated; eyes closed was assumed") + " (see --eyes)."
        )
    return eyes_phase(eyes or "closed")


def _listed(texts: Iterable[str]) -> str:
    names = list(dict.fromkeys(" ".join(text.split())[:60] for text in texts))
    listed = ", ".join(f"'{name}'" for name in names[:_MOST_LISTED])
    if len(names) > _MOST_LISTED:
        return phrase("{marks} and {count} more", marks=listed, count=len(names) - _MOST_LISTED)
    return listed


def _name_eyes(state: str) -> str:
    return phrase("eyes open") if state == EYES_OPEN else phrase("eyes closed")


def _describe_marks(
    known: Sequence[Mark], unknown: Sequence[Annotation], phases: Sequence[Stretch]
) -> list[str]:
    sentences = []
    for state in (EYES_CLOSED, EYES_OPEN):
        own = [mark for mark in known if mark.meaning.topic == state]
        if guesses := _listed(mark.text for mark in own if mark.meaning.guessed):
            sentences.append(
                phrase(
                    "These marks were read as {eyes_phrase}: {marks_phrase}.",
                    eyes_phrase=_name_eyes(state),
                    marks_phrase=guesses,
                )
            )
    open_ended = [phase for phase in phases if phase.open_ended and phase.topic in _EYES]
    for note in unknown:
        if phase := next((p for p in open_ended if p.start_s < note.onset_s < p.end_s), None):
            sentences.append(
                phrase(
                    "The mark {mark} at {onset:.0f} s may end the phase {eyes_phrase}, which was "
                    "taken to last until {end:.0f} s.",
                    mark=_listed([note.text]),
                    onset=note.onset_s,
                    eyes_phrase=_name_eyes(phase.topic),
                    end=phase.end_s,
                )
                + " If it does, give --mark 'TEXT=end'."
            )
            break
    if unknown:
        sentences.append(
            phrase(
                "These marks were not understood: {marks_phrase}.",
                marks_phrase=_listed(note.text for note in unknown),
            )
            + " Say what one means with --mark, as in --mark 'TEXT=eyes_open'."
        )
    return sentences


def _leave_out_spoilt(
    phases: Sequence[Stretch], marks: Sequence[Mark], seconds: float, warnings: list[str]
) -> list[Stretch]:
    spoilt = find_spoilt(marks, seconds)
    for topic, reason in _REASONS.items():
        own = [stretch for stretch in spoilt if stretch.topic == topic]
        if (lost_s := total_seconds(phases) - total_seconds(leave_out(phases, own))) > 0:
            texts = _listed(mark.text for mark in marks if mark.meaning.topic == topic)
            warnings.append(
                phrase(
                    "Left out: {seconds:.0f} s {reason} ({marks_phrase}).",
                    seconds=max(1, lost_s),
                    reason=reason,
                    marks_phrase=texts,
                )
            )
    kept = leave_out(phases, spoilt)
    resting = [phase for phase in phases if phase.topic in RESTING]
    if resting and not any(phase.topic in RESTING for phase in kept):
        warnings.append(
            phrase("No waking rest is left to judge.") + " --mark 'TEXT=ignore' overrules a mark."
        )
        # With no resting phase the whole recording would be judged. This one holds no frame.
        kept.append(Stretch(max(0.0, seconds - 0.5), seconds, resting[0].topic))
    return kept
