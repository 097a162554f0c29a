"""Healthy references.

A reference keeps each person's summary rather than fixed limits, so limits can be worked out for
whichever electrodes a recording has left.
"""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import numpy as np

from strokebox.analysis.measures.indices import SYMMETRY_HZ, RestSummary
from strokebox.analysis.measures.scalp import SCALP_BANDS, TINY_POWER, Scalp
from strokebox.analysis.signal.features import BANDS, FEATURES_VERSION
from strokebox.core.arrays import Floats, Integers
from strokebox.core.digests import sha256_hex
from strokebox.core.errors import InputError
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.phrases import phrase
from strokebox.core.sites import MINIMUM_PAIRS, Pair, mirror_pairs
from strokebox.core.text import read_json

# Chosen, not fitted. A small cohort's limits are prediction intervals, which widen to suit it.
MINIMUM_PEOPLE = 15
_LEAST_SHARE_WITH_PAIR = 2 / 3  # of the people, for a pair to be in the reference

SCREENING_PHASES = (EYES_CLOSED, EYES_OPEN)
# Each person is decoded in turn, as all at once would take megabytes as Python's floats.
_People = tuple[msgspec.Raw, ...]
_Table = list[list[list[float]]]  # one person's (pairs, left and right, values)


class _Person(msgspec.Struct, frozen=True):
    pairs: tuple[Pair, ...]
    log_differences: list[list[float]]  # (bands, each two sites)
    age_years: float | None = None


class ReferenceFile(msgspec.Struct, kw_only=True, frozen=True):
    format: Literal[1, 2] = 1
    features: int = 1
    name: str
    description: str
    device: str
    phase: str
    clean_seconds: Annotated[float, msgspec.Meta(gt=0)]
    pairs: tuple[Pair, ...]
    log_band_power: _People  # each a _Table
    log_spectrum: _People  # likewise
    people: _People = ()  # each a _Person


class Reference(msgspec.Struct, frozen=True, eq=False, dict=True):
    name: str
    description: str
    device: str
    phase: str
    clean_seconds: float  # typical of the cohort
    cohort: RestSummary  # with people on the first axis
    scalps: Sequence[Scalp]
    ages_years: Sequence[float | None]
    features: int = FEATURES_VERSION

    @property
    def is_outdated(self) -> bool:
        """Whether it was built with other features, or for a phase that is not screened.

        Its figures may then depend on the reference electrode, and so name the wrong side.
        """
        return self.features != FEATURES_VERSION or self.phase not in SCREENING_PHASES

    @property
    def people(self) -> int:
        return len(self.cohort.band_power)

    @cached_property
    def version(self) -> str:
        digits = np.rint(np.log(self.cohort.band_power) * 1000).astype("<i4")
        return f"{self.name}@{sha256_hex(digits.tobytes())[:12]}"

    def shared_pairs(self, pairs: Iterable[Pair]) -> tuple[Pair, ...]:
        return tuple(pair for pair in pairs if pair in self.cohort.pairs)

    def to_json(self) -> bytes:
        return msgspec.json.encode(
            ReferenceFile(
                format=2,
                features=self.features,
                people=_encode_each(map(_stored_person, self.scalps, self.ages_years)),
                name=self.name,
                description=self.description,
                device=self.device,
                phase=self.phase,
                clean_seconds=self.clean_seconds,
                pairs=self.cohort.pairs,
                log_band_power=_encode_each(np.log(self.cohort.band_power).round(3).tolist()),
                log_spectrum=_encode_each(np.log(self.cohort.spectrum).round(2).tolist()),
            )
        )


def _encode_each(people: Iterable[object]) -> _People:
    return tuple(msgspec.Raw(msgspec.json.encode(person)) for person in people)


def _powers(people: _People) -> Floats:
    return np.array([np.exp(msgspec.json.decode(person, type=_Table)) for person in people])


@cache
def _each_two(sites: int) -> tuple[Integers, ...]:
    return np.triu_indices(sites, 1)


def _stored_person(scalp: Scalp, age_years: float | None) -> _Person:
    rows, columns = _each_two(2 * len(scalp.pairs))
    levels = np.log(scalp.differences[:, rows, columns] + TINY_POWER)
    return _Person(scalp.pairs, levels.round(3).tolist(), age_years)


def _loaded_scalp(person: _Person) -> Scalp:
    sites = 2 * len(person.pairs)
    (rows, columns) = _each_two(2 * len(person.pairs))
    differences = np.zeros((len(SCALP_BANDS), sites, sites))
    differences[:, rows, columns] = differences[:, columns, rows] = np.exp(person.log_differences)
    return Scalp(person.pairs, differences)


def load_reference(path: Path) -> Reference:
    """Load a reference from a file that anyone may have written."""
    return unpack_reference(read_json(path, ReferenceFile), path)


def unpack_reference(stored: ReferenceFile, path: Path) -> Reference:
    """Turn a file's tables into arrays. `path` names it in a refusal."""
    shape = (len(stored.log_band_power), len(stored.pairs), 2)
    try:
        band_power = _powers(stored.log_band_power).reshape(*shape, len(BANDS))
        spectrum = _powers(stored.log_spectrum).reshape(*shape, len(SYMMETRY_HZ))
        scalps = []
        ages_years = []
        for encoded in stored.people:
            person = msgspec.json.decode(encoded, type=_Person)
            scalps.append(_loaded_scalp(person))
            ages_years.append(person.age_years)
    except (ValueError, msgspec.DecodeError):
        raise InputError(
            phrase("{path} has tables of the wrong size. Build it again.", path=path)
        ) from None
    _check_size(len(scalps) if stored.format > 1 else len(band_power))
    cohort = RestSummary(stored.pairs, band_power, spectrum)
    return Reference(
        stored.name,
        stored.description,
        stored.device,
        stored.phase,
        stored.clean_seconds,
        cohort,
        scalps,
        ages_years,
        stored.features,
    )


def _check_size(people: int) -> None:
    if people < MINIMUM_PEOPLE:
        raise InputError(
            f"A reference needs at least {MINIMUM_PEOPLE} people with a measurable recording; "
            f"there are {people}. Record more healthy volunteers."
        )


def pool(people: Sequence[RestSummary]) -> RestSummary:
    """Stack people's summaries on the pairs that at least two thirds of them have."""
    _check_size(len(people))
    seen = [pair for person in people for pair in person.pairs]
    pairs = mirror_pairs(
        site
        for pair in seen
        if seen.count(pair) >= _LEAST_SHARE_WITH_PAIR * len(people)
        for site in pair
    )
    if len(pairs) < MINIMUM_PAIRS:
        raise InputError(
            f"The volunteers share {len(pairs)} usable electrode pairs; a reference needs "
            f"{MINIMUM_PAIRS}. Record them all with the same wiring."
        )
    return RestSummary(
        pairs,
        _stack([person.band_power for person in people], people, pairs),
        _stack([person.spectrum for person in people], people, pairs),
    )


def _stack(tables: list[Floats], people: Sequence[RestSummary], pairs: tuple[Pair, ...]) -> Floats:
    """Stack people's tables, and impute any pair that a person lacks.

    It takes the cohort's mean, shifted as that person's other pairs are.
    """
    level = np.full((len(people), len(pairs), *tables[0].shape[1:]), np.nan)
    for row, (table, person) in enumerate(zip(tables, people, strict=True)):
        for pair, power in zip(person.pairs, table, strict=True):
            if pair in pairs:
                level[row, pairs.index(pair)] = np.log(power)
    typical = np.nanmean(level, axis=0)
    shift = np.nanmean(level - typical, axis=1, keepdims=True)
    filled: Floats = np.exp(np.where(np.isnan(level), typical + shift, level))
    return filled
