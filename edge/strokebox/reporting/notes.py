"""An analysis's notes as English sentences."""

import re
from collections.abc import Sequence
from dataclasses import replace

from strokebox.analysis.notes import Note, Topic
from strokebox.analysis.result import Quality, Result
from strokebox.reporting.wording import what_to_fix

_SENTENCES = {
    Topic.ENTRY_UNREADABLE: "A reference or a model was left out: {details}",
    Topic.INSTALLED_MODELS_UNREADABLE: "The installed models were left out: {details}",
    Topic.NO_CLEAN_MOVEMENT: "No movement had enough clean signal over the motor areas.",
    Topic.NOT_CLEANED: "There are too few electrodes or too little rest for artefact removal.",
    Topic.TOO_FEW_TRIALS: "There are too few clean trials to train a decoder.",
    Topic.EMULATED: "This recording is emulated. It is not from a person.",
    Topic.EYES_OPEN_INSTEAD: "The eyes-closed phase was not clean, so eyes open was judged.",
    Topic.SHORT_FOR_SYMMETRY: "With well under a clean minute, the symmetry indices read high.",
    Topic.NO_REFERENCE: "No healthy reference covers these electrodes in the phase '{subject}'.",
    Topic.BORROWED_REFERENCE: (
        "The reference is borrowed from other hardware; its limits are wider."
    ),
    Topic.OUTDATED_REFERENCE: (
        "The reference {subject} is outdated, and was not used. Run: strokebox reference build"
    ),
    Topic.MIXED_SIGNAL: (
        "No resting phase had 30 s that were quite clean, so all that could be read was judged "
        "together. The indices are rough."
    ),
    Topic.UNEQUAL_SIDES: (
        "No side is named, as two explanations fit: one side has faded, or the other lacks bone."
    ),
    Topic.UNFAMILIAR: (
        "No side is named, as the signal is unlike any that the networks learnt from."
    ),
    Topic.AFTER_SURGERY: (
        "After head surgery, a side that is only smaller than the other is not named."
    ),
    Topic.NO_NETWORKS: (
        "The networks could not run, so the detector alone decided the side. It takes more faults "
        "for lesions. Run: strokebox doctor"
    ),
    Topic.NO_BASELINE: (
        "It was not compared with earlier sessions: too few of them share its kind of headset, "
        "its electrodes and its state of the eyes."
    ),
    Topic.COLLAPSED: (
        "The side is named because its amplitude has collapsed. Wet hair or a swollen scalp can "
        "do that too."
    ),
    Topic.MODEL_FAILED: "The {model} was left out: {details}",
    Topic.NO_MODEL: "The {model} was left out: no model fits this headset and its electrodes.",
    Topic.MODEL_NEEDS_SIGNAL: "The {model} was left out: it needs more clean signal in {details}.",
}


def word_note(note: Note) -> str:
    return _SENTENCES[note.topic].format(
        subject=note.subject, model=note.subject.upper(), details=", ".join(note.details)
    )


def without_quotations(result: Result) -> Result:
    """A warning may quote a file's marks, which could name a person."""
    quoted = re.compile(r"(?<!\w)'.*'(?!\w)", re.DOTALL)
    return replace(result, warnings=[quoted.sub("'...'", warning) for warning in result.warnings])


def word_notes(notes: Sequence[Note], quality: Quality) -> list[str]:
    """Return the sentences of a result's warnings."""
    sentences = []
    for note in notes:
        if note.topic == Topic.SIGNAL_FAULTS:
            sentences += what_to_fix(quality)
        else:
            sentences.append(word_note(note))
    return sentences
