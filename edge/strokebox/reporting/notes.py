"""An analysis's notes as English sentences."""

import re
from collections.abc import Sequence
from dataclasses import replace

from strokebox.analysis.notes import Note, Topic
from strokebox.analysis.result import Quality, Result
from strokebox.core.phrases import phrase
from strokebox.reporting.language import retell
from strokebox.reporting.wording import Translate, what_to_fix


def word_note(note: Note) -> str:
    model = note.subject.upper()
    details = ", ".join(note.details)
    return {
        Topic.ENTRY_UNREADABLE: phrase(
            "A reference or a model was left out: {reason}", reason=details
        ),
        Topic.INSTALLED_MODELS_UNREADABLE: phrase(
            "The installed models were left out: {reason}", reason=details
        ),
        Topic.NO_CLEAN_MOVEMENT: phrase(
            "No movement had enough clean signal over the motor areas."
        ),
        Topic.NOT_CLEANED: phrase(
            "There are too few electrodes or too little rest for artefact removal."
        ),
        Topic.TOO_FEW_TRIALS: phrase("There are too few clean trials to train a decoder."),
        Topic.EMULATED: phrase("This recording is emulated. It is not from a person."),
        Topic.EYES_OPEN_INSTEAD: phrase(
            "The eyes-closed phase was not clean, so eyes open was judged."
        ),
        Topic.SHORT_FOR_SYMMETRY: phrase(
            "With well under a clean minute, the symmetry indices read high."
        ),
        Topic.RECORDED_REFERENCE: phrase(
            "With one pair of electrodes, the reference electrode is in every figure. They do "
            "not tell one side of the brain from the other."
        ),
        Topic.NO_REFERENCE: phrase(
            "No healthy reference covers these electrodes in the phase '{phase}'.",
            phase=note.subject,
        ),
        Topic.BORROWED_REFERENCE: phrase(
            "The reference is borrowed from other hardware; its limits are wider."
        ),
        Topic.OUTDATED_REFERENCE: (
            phrase("The reference {name} is outdated, and was not used.", name=note.subject)
            + " Run: strokebox reference build"
        ),
        Topic.MIXED_SIGNAL: phrase(
            "No resting phase had 30 s that were quite clean, so all that could be read "
            "was judged together. The indices are rough."
        ),
        Topic.UNEQUAL_SIDES: phrase(
            "No side is named, as two explanations fit: one side has faded, or the other "
            "lacks bone."
        ),
        Topic.UNFAMILIAR: phrase(
            "No side is named, as the signal is unlike any that the networks learnt from."
        ),
        Topic.AFTER_SURGERY: phrase(
            "After head surgery, a side that is only smaller than the other is not named."
        ),
        Topic.NO_NETWORKS: (
            phrase(
                "The networks could not run, so the detector alone decided the side. It "
                "takes more faults for lesions."
            )
            + " Run: strokebox doctor"
        ),
        Topic.NO_BASELINE: phrase(
            "It was not compared with earlier sessions: too few of them share its kind "
            "of headset, its electrodes and its state of the eyes."
        ),
        Topic.SIDE_UNKNOWN: phrase(
            "One side looks slower, but which cannot be told from this file. Refer urgently."
        ),
        Topic.WITHHELD: phrase("No finding is given, as the recording itself is in doubt."),
        Topic.COLLAPSED: phrase(
            "The side is named because its amplitude has collapsed. Wet hair or a "
            "swollen scalp can do that too."
        ),
        Topic.MODEL_FAILED: phrase(
            "The {model} was left out: {reason}", model=model, reason=details
        ),
        Topic.NO_MODEL: phrase(
            "The {model} was left out: no model fits this headset and its electrodes.", model=model
        ),
        Topic.MODEL_NEEDS_SIGNAL: phrase(
            "The {model} was left out: it needs more clean signal in {phases}.",
            model=model,
            phases=details,
        ),
    }[note.topic]


def without_quotations(result: Result) -> Result:
    """Blank whatever a result's warnings quote.

    A warning may quote a file's marks, which could name a person.
    """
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


def retell_warnings(result: Result, _: Translate) -> list[str]:
    """Return a result's stored warnings in the user's language."""
    # These lines are put together from single words, so they are made again and not matched.
    fixes = dict(zip(what_to_fix(result.quality), what_to_fix(result.quality, _), strict=True))
    return [fixes.get(warning) or retell(warning, _) for warning in result.warnings]
