"""How well the signs and the EEG agreed with what the hospital found.

A box's overview and the lab's validation both count with this.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, Self, get_args

from strokebox.core.outcomes import Outcome, Truth
from strokebox.core.sides import BrainSide

# With fewer, even a perfect score has a 95% interval that reaches below 70%.
FEWEST_TO_JUDGE = 10
_Z = 1.96

# What a visit's EEGs showed, the most telling first.
EegReading = Literal["refer", "diffuse_slowing", "within_reference", "not_measured", "no_eeg"]
_READINGS: tuple[EegReading, ...] = get_args(EegReading)
_VERDICTS: tuple[EegReading, ...] = ("refer", "diffuse_slowing", "within_reference")


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.2f} ({self.low:.2f}-{self.high:.2f})"


def wilson(share: float, people: int) -> Estimate:
    """Return a share with its 95% Wilson score interval."""
    centre = (share + _Z**2 / (2 * people)) / (1 + _Z**2 / people)
    margin = (
        _Z
        * math.sqrt(share * (1 - share) / people + _Z**2 / (4 * people**2))
        / (1 + _Z**2 / people)
    )
    return Estimate(round(share, 3), round(max(0.0, centre - margin), 3), round(centre + margin, 3))


@dataclass(frozen=True)
class Share:
    count: int
    of: int
    estimate: Estimate | None

    @classmethod
    def among(cls, answers: Iterable[bool]) -> Self:
        listed = list(answers)
        count = sum(listed)
        of = len(listed)
        return cls(count, of, wilson(count / of, of) if of else None)

    @property
    def is_too_few(self) -> bool:
        return self.of < FEWEST_TO_JUDGE


@dataclass(frozen=True, kw_only=True)
class Sides:
    """The sides that were named, among the affected who were judged and have a known side."""

    correct: Share
    wrong: Share
    agreement: Share  # of those for whom a side was named


def count_sides(pairs: Iterable[tuple[BrainSide | None, BrainSide | None]]) -> Sides:
    """Compare each side that an EEG named with the true one, where there is one."""
    known = [(named, true) for named, true in pairs if true]
    return Sides(
        correct=Share.among(named == true for named, true in known),
        wrong=Share.among(named not in (None, true) for named, true in known),
        agreement=Share.among(named == true for named, true in known if named),
    )


class Eeg(Protocol):
    """A result, or a session's row in a list."""

    @property
    def finding(self) -> str | None: ...

    @property
    def side(self) -> BrainSide | None: ...

    @property
    def new_slowing(self) -> str | None: ...

    @property
    def is_urgent(self) -> bool: ...


def read_eeg(eeg: Eeg | None) -> EegReading:
    """Say what one EEG showed. None stands for one that has no result."""
    if eeg and eeg.is_urgent:
        return "refer"
    return next((name for name in _VERDICTS if eeg and eeg.finding == name), "not_measured")


def _named_side(eeg: Eeg) -> BrainSide | None:
    return next((side for side in BrainSide if side == eeg.new_slowing), eeg.side)


@dataclass(frozen=True)
class Case:
    """A visit, cut down to what each test said and what was true."""

    signs_refer: bool | None  # None if the signs gave no verdict
    reading: EegReading
    side: BrainSide | None  # that the EEGs named
    outcome: Outcome

    @classmethod
    def of(cls, signs_refer: bool | None, eegs: Sequence[Eeg | None], outcome: Outcome) -> Self:
        """Make the case of one visit.

        Any EEG that calls for a referral decides, as on the box. Any wrong side counts.
        """
        reading = min(map(read_eeg, eegs), key=_READINGS.index) if eegs else "no_eeg"
        sides = filter(None, (_named_side(eeg) for eeg in eegs if eeg))
        side = max(sides, key=lambda side: side != outcome.imaged_side, default=None)
        return cls(signs_refer, reading, side, outcome)

    @property
    def eeg_refers(self) -> bool | None:
        return self.reading == "refer" if self.reading in _VERDICTS else None

    @property
    def either_refers(self) -> bool | None:
        verdicts = {self.signs_refer, self.eeg_refers} - {None}
        return any(verdicts) if verdicts else None


@dataclass(frozen=True, kw_only=True)
class Performance:
    """How one test did, among those for whom it gave a verdict."""

    sensitivity: Share  # strokes for which it called for a referral
    tia_referred: Share
    specificity: Share  # mimics for which it did not


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    by_reading: dict[str, dict[str, int]]  # then by truth, or "no_outcome"
    tests: dict[str, Performance]  # "signs", "eeg" and "together"
    paired: dict[str, Performance]  # the same, among those with a verdict from both
    side: Sides  # against a scan's
    without_imaging: int  # truths that rest on no CT or MRI


_TESTS: dict[str, Callable[[Case], bool | None]] = {
    "signs": lambda case: case.signs_refer,
    "eeg": lambda case: case.eeg_refers,
    "together": lambda case: case.either_refers,
}


def _performance(cases: Sequence[Case], test: Callable[[Case], bool | None]) -> Performance:
    def share(truth: Truth, wanted: bool) -> Share:
        verdicts = (test(case) for case in cases if case.outcome.truth == truth)
        return Share.among(verdict == wanted for verdict in verdicts if verdict is not None)

    return Performance(
        sensitivity=share("stroke", True),
        tia_referred=share("tia", True),
        specificity=share("mimic", False),
    )


def measure_accuracy(cases: Sequence[Case]) -> Accuracy:
    by_reading: dict[str, dict[str, int]] = {
        reading: dict.fromkeys((*get_args(Truth), "no_outcome"), 0) for reading in _READINGS
    }
    for case in cases:
        by_reading[case.reading][case.outcome.truth or "no_outcome"] += 1
    judged = [case for case in cases if case.eeg_refers is not None]
    paired = [case for case in judged if case.signs_refer is not None]
    return Accuracy(
        by_reading=by_reading,
        tests={name: _performance(cases, test) for name, test in _TESTS.items()},
        paired={name: _performance(paired, test) for name, test in _TESTS.items()},
        side=count_sides((case.side, case.outcome.imaged_side) for case in judged),
        without_imaging=sum(
            bool(case.outcome.truth) and not case.outcome.is_imaged for case in cases
        ),
    )
