"""What an analysis has to say beside its numbers. `reporting.notes` puts these into words."""

from enum import Enum, auto

import msgspec


class Topic(Enum):
    ENTRY_UNREADABLE = auto()
    INSTALLED_MODELS_UNREADABLE = auto()
    NO_CLEAN_MOVEMENT = auto()
    NOT_CLEANED = auto()
    TOO_FEW_TRIALS = auto()
    EMULATED = auto()
    EYES_OPEN_INSTEAD = auto()
    SIGNAL_FAULTS = auto()
    SHORT_FOR_SYMMETRY = auto()
    RECORDED_REFERENCE = auto()
    NO_REFERENCE = auto()
    BORROWED_REFERENCE = auto()
    OUTDATED_REFERENCE = auto()
    MIXED_SIGNAL = auto()
    UNEQUAL_SIDES = auto()
    UNFAMILIAR = auto()
    AFTER_SURGERY = auto()
    NO_BASELINE = auto()
    SIDE_UNKNOWN = auto()
    WITHHELD = auto()
    COLLAPSED = auto()
    MODEL_FAILED = auto()
    NO_NETWORKS = auto()
    NO_MODEL = auto()
    MODEL_NEEDS_SIGNAL = auto()


class Note(msgspec.Struct, frozen=True):
    topic: Topic
    subject: str = ""  # such as a phase, or a kind of model
    details: tuple[str, ...] = ()
