"""What a file holds that is not used, and why. `strokebox inspect` lists it."""

import re
from collections.abc import Collection, Sequence
from enum import StrEnum
from typing import NamedTuple


class Why(StrEnum):
    NO_SITE = "Its name is that of no scalp electrode. If it is one, give --channels LABEL=SITE."
    NOT_EEG = "It is another kind of signal."
    OPINION = "It is the recorder's own figure. The signal itself is judged instead."
    NOT_CHOSEN = "It is not among --channels."
    NOT_USED = "It has no site, or another reference, or its label is repeated."
    OTHER_RATE = "It has another sampling rate than the rest."
    MARKED_BAD = "It is marked as bad."
    FILTERED = "It is filtered more than the rest."
    NEVER_CONNECTED = "It holds no EEG."
    NOT_CODES = "It changes too often to hold marks."
    NOT_UNDERSTOOD = "Its meaning is not known. Give it with --mark."
    UNKNOWN_FILTER = "Its wording is not known. A high-pass filter above 1 Hz hides slowing."
    NO_MEANING = "It changes nothing."
    PREAMBLE = "Only a sampling rate, a filter and the writer's name are read from it."
    BIRTH_DATE = "It is often an anonymiser's. Give the age with --age."
    DOUBTFUL_DATE = "It cannot be relied on."
    POSITIONS = "Each electrode is taken to be where its label says."
    PROJECTIONS = "They are not applied: the signal is read as stored."
    MONTAGE = "It is for display. The signal is read as stored."
    OWN_UNIT = "The recording's own is used, and checked against the signal's size."
    OTHER_STREAM = "One EEG stream is read, with every stream of marks."
    OTHER_VARIABLE = "Only the signal, its rate and its labels are read."
    NOT_READ = "Nothing is read from it."


class Ignored(NamedTuple):
    name: str
    why: Why


_KINDS = {
    Why.OPINION: r"^(cq|eq|pow|pm|hsi)(\b|_)|quality|raw_?cq|delta|theta|alpha|beta|gamma",
    Why.NOT_EEG: r"e[ocmk]g|[vh]eo|acc|gyro|mot\.|resp|spo2|batter|analog|digital|aux|photic"
    r"|\bdc\d|time|marker|sync|other|not used|^column \d",
}


def other_signals(names: Sequence[str], used: Collection[int | None]) -> list[Ignored]:
    """Account for each signal or column that is not among the `used` ones."""
    return [
        Ignored(
            name,
            next(
                (why for why, kind in _KINDS.items() if re.search(kind, name, re.IGNORECASE)),
                Why.NO_SITE,
            ),
        )
        for place, name in enumerate(names)
        if place not in used
    ]
