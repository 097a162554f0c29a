"""A result, as the Python API returns it and as it is printed and stored in JSON."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

import msgspec

from strokebox.core.phases import is_training
from strokebox.core.recording import Flaw
from strokebox.core.sides import BodySide, BrainSide

Finding = Literal[
    "within_reference", "focal_slowing", "diffuse_slowing", "not_measurable", "no_reference"
]
Region = Literal["frontal", "central", "temporal", "parietal", "occipital", "widespread"]
Alarm = BrainSide | Literal["both"]
Doubt = Literal["unequal_sides", "unfamiliar"]
Evidence = Literal["simulated", "clinical"]
# The keys of `Result.erd`.
HANDS = {BodySide.LEFT: "left_hand", BodySide.RIGHT: "right_hand"}


class _Value:
    """Prints, compares and hashes as a dataclass does.

    Before Python 3.13, each class would compile these three methods anew at every start.
    """

    def _by_name(self: Any) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in self._by_name().items())
        return f"{type(self).__name__}({shown})"

    def __eq__(self, other: object) -> bool:
        if not (isinstance(other, _Value) and type(other) is type(self)):
            return NotImplemented
        return self._by_name() == other._by_name()

    def __hash__(self) -> int:
        return hash(tuple(self._by_name().values()))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Quality(_Value):
    """How much of the judged phase could be used."""

    phase: str
    seconds: float
    clean_seconds: float
    bad_channels: list[str]
    problems: dict[str, str]  # why each bad channel is bad
    dropped_channels: list[str]  # those not used at all, with their mirrors
    clean_share: dict[str, float]  # by electrode
    artefacts: dict[str, list[str]] = field(default_factory=dict)  # the FNN's, with their sites
    session_seconds: float | None = None  # of all the still phases, that the networks read
    flaws: list[Flaw] = field(default_factory=list)  # of the whole signal; see SignalInfo


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Indices(_Value):
    """The resting indices. The symmetry indices need a mirror pair, and are None without one.

    Asymmetries are ln(right / left), with each side against its own mean. They need two pairs.
    """

    dar: float
    dtabr: float
    theta_alpha: float
    slowing: float
    slowing_asymmetry: float | None
    pdbsi: float | None
    low_frequency_pdbsi: float | None
    revised_bsi: float | None
    peak_alpha_hz: float | None
    relative_power: dict[str, float]
    asymmetry: dict[str, float]
    asymmetry_by_pair: dict[str, dict[str, float]]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Erd(_Value):
    """The change in 8-13 Hz power from rest; a negative value is desynchronisation."""

    contralateral_pct: float
    ipsilateral_pct: float
    contralateral_site: str
    ipsilateral_site: str
    laterality: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Cleaning(_Value):
    """What artefact removal took out of a movement session."""

    applied: bool  # false when there are too few electrodes, or too little rest to calibrate on
    repaired_share: float = 0.0  # of the time, by artefact subspace reconstruction
    eye_components: int = 0
    muscle_components: int = 0
    removed_share: float = 0.0  # of the power


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Hemisphere(_Value):
    """Each measure by sub-band, and their `mean`."""

    mav_uv: dict[str, float]
    std_uv: dict[str, float]
    power_uv2: dict[str, float]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Task(_Value):
    """One movement of one arm."""

    arm: BodySide
    clean_seconds: float
    hemispheres: dict[BrainSide, Hemisphere]  # against the recorded reference, as in their paper
    hbcc: dict[str, bool]  # by each of those measures: whether it is higher opposite the arm
    opposite_to_same: float  # the ratio of 8-30 Hz power, with each side against its own mean
    erd: Erd | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Movement(_Value):
    """The measures of a session of arm movements."""

    affected: BodySide | None
    sites: dict[BrainSide, list[str]]
    cleaning: Cleaning
    tasks: dict[str, Task]  # by phase
    target: Literal["unaffected_arm", "site_reference"] | None
    gaps: dict[str, dict[str, float]]  # by phase: the affected arm minus the target


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Decoder(_Value):
    """A person's own classifier, as plain numbers."""

    method: Literal["covariance", "paper"]
    classes: list[str]
    sites: list[str]
    window_samples: int
    arrays: dict[str, list[list[float]]]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Decoding(_Value):
    """How well imagined tasks can be told apart, cross-validated by trial."""

    trials: int
    accuracy: float
    chance: float
    p_value: float
    above_chance: bool
    ranked_sites: list[str]  # the most telling first
    decoder: Decoder


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Grade(_Value):
    """One network's measure of a lesion's strength, and the evidence behind it."""

    grade: str
    probabilities: dict[str, float]
    evidence: Evidence
    uncertain: bool = False


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Range(_Value):
    """A value beside the limits that a healthy person is expected to fall within."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Comparison(_Value):
    """The person against a healthy reference, on the electrodes that both have."""

    name: str
    people: int
    borrowed: bool
    z: dict[str, float]
    ranges: dict[str, Range]
    z_by_pair: dict[str, float]  # of slowing asymmetry; positive is slower on the right
    collapsed: bool = False  # whether `side` was named for its loss of amplitude


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Change(_Value):
    """Against the person's earlier sessions. New slowing with no side is of the whole head."""

    verdict: Literal["new_slowing", "none_seen"]
    side: BrainSide | None = None
    region: Region | None = None
    baseline_sessions: int


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Provenance(_Value):
    """Which software, models, reference and signal a result came from."""

    software: str
    models: dict[str, str]
    reference: str | None
    source: str
    device: str
    rate_hz: float
    sites: list[str]
    emulated: bool
    features: int = 1  # the version; indices of two versions cannot be compared
    sides: int = 1  # likewise, for the figures that set one side against the other
    head_surgery: bool | None = None  # as it was known when the result was made


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Period(_Value):
    """One piece of a long recording, judged by itself. Times count from the file's start."""

    start_s: float
    end_s: float
    finding: Finding | None = None  # None where the marks leave no waking rest
    phase: str | None = None  # the state that was judged
    side: BrainSide | None = None
    borderline: bool = False
    doubt: Doubt | None = None
    clean_seconds: float = 0.0
    side_score: float | None = None  # positive on the right, with 1 at the limit
    dar: float | None = None
    is_shown: bool = False  # whether the rest of the result is of this piece


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(_Value):
    """Everything that one recording showed.

    Attributes
    ----------
    schema
        The version of the layout that `to_dict` gives.
    finding
        The verdict, such as "within_reference" or "focal_slowing".
    side, region
        Where the slowing is. `side` is a side of the brain, not of the body.
    borderline
        Whether it is within the reference, but near the limit.
    doubt
        Why no side was named, though the sides differ.
    change
        How it compares with the person's own earlier sessions.
    quality
        How much of the signal was clean, and what spoilt the rest.
    indices
        The band powers, their ratios and the symmetry indices.
    erd
        The event-related desynchronisation, by imagined hand.
    movement
        The measures of a movement session.
    decoding
        How well the cued tasks can be told apart.
    attempt
        How well imagining the weak hand can be told from rest.
    models
        Each model's grade.
    reference
        How it compares with the healthy reference.
    timeline
        The pieces of a long recording. It is empty for any other.
    warnings
        What a reader should know before trusting it.
    provenance
        The software, models, reference and signal that it came from.
    """

    schema: int = 1
    finding: Finding
    side: BrainSide | None = None
    region: Region | None = None
    borderline: bool = False
    doubt: Doubt | None = None
    change: Change | None = None
    quality: Quality
    indices: Indices | None = None
    erd: dict[str, Erd] | None = None
    movement: Movement | None = None
    decoding: Decoding | None = None
    attempt: Decoding | None = None
    models: dict[str, Grade] = field(default_factory=dict)
    reference: Comparison | None = None
    timeline: list[Period] = field(default_factory=list)
    warnings: list[str]
    provenance: Provenance

    @property
    def is_training(self) -> bool:
        """Whether it is of a movement or imagery session, which no reference is meant to judge."""
        return is_training(self.quality.phase)

    @property
    def new_slowing(self) -> Alarm | None:
        if self.change is None or self.change.verdict != "new_slowing":
            return None
        return self.change.side or "both"

    @property
    def focus(self) -> tuple[BrainSide | None, Region | None]:
        """Where the slowing that matters is: what is new outranks what may be old."""
        if self.change and self.change.side:
            return self.change.side, self.change.region
        return self.side, self.region

    @property
    def needs_longer(self) -> bool:
        """Whether another minute could settle it. It cannot tell fading from missing bone."""
        return self.borderline and not self.doubt

    @property
    def is_urgent(self) -> bool:
        """Whether it calls for a referral. Unequal sides do, until surgery explains them."""
        return bool(self.side or self.new_slowing) or self.doubt == "unequal_sides"

    @property
    def parts(self) -> list[str]:
        """The groups of figures that it has, each of which is uploaded by itself."""
        moved = self.movement and any(task.erd for task in self.movement.tasks.values())
        has = {
            "indices": self.indices,
            "tasks": moved or self.erd or self.decoding or self.attempt,
            "grades": self.models,
        }
        return ["finding", "quality", *(name for name, figures in has.items() if figures)]

    def erd_by_hand(self) -> dict[BodySide, Erd]:
        found = self.erd or {}
        return {side: found[key] for side, key in HANDS.items() if key in found}

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain JSON types."""
        document: dict[str, Any] = msgspec.to_builtins(self)
        return document

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> "Result":
        return msgspec.convert(document, cls)
