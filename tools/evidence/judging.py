"""Judging real people with a reference and networks that never met their cohort."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from strokebox.acquisition.files.bipolar import unchain
from strokebox.analysis.finding.reference import Reference
from strokebox.analysis.library import Library, shipped_library
from strokebox.analysis.options import Options
from strokebox.analysis.result import Result
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.recording import Recording
from strokebox.core.sites import CYTON_8, CYTON_16, EMOTIV, RECOMMENDED_8, TEN_TWENTY, mirror_of
from strokebox.session.analyzing import analyze_marked
from strokebox.simulation.cases import Case, add_case
from strokebox_lab.shipped.references import reference_from
from strokebox_lab.shipped.sources import (
    RAW_ADULTS,
    SESSION_S,
    Source,
    crop,
    only_at,
    read_phase,
    sources_for,
)

_CHAINS = (("Fp1", "F7", "T7", "P7", "O1"), ("Fp1", "F3", "C3", "P3", "O1"))
_LEFT_LINKS = [link for chain in _CHAINS for link in itertools.pairwise(chain)]
DOUBLE_BANANA = [*_LEFT_LINKS, *((mirror_of(a), mirror_of(b)) for a, b in _LEFT_LINKS)]


def as_bipolar(recording: Recording) -> Recording:
    rows = dict(zip(recording.info.sites, recording.signal_uv, strict=True))
    labels = tuple("-".join(link) for link in DOUBLE_BANANA)
    info = replace(recording.info, labels=labels, sites=(None,) * len(labels), device="unknown")
    signal_uv = np.array([rows[first] - rows[second] for first, second in DOUBLE_BANANA])
    return unchain(replace(recording, info=info, signal_uv=signal_uv))


@dataclass(frozen=True)
class Setting:
    title: str
    device: str
    sites: tuple[str, ...]
    phase: str = EYES_CLOSED
    bipolar: bool = False

    @property
    def sources(self) -> Sequence[Source]:
        return sources_for("emotiv" if self.device == "emotiv" else "clinical", self.phase)

    @property
    def cohorts(self) -> Sequence[Source]:
        """Those who are judged: the reference's own, and any that is in no reference."""
        is_raw_judged = self.phase in RAW_ADULTS.phases and self.device != "emotiv"
        return [*self.sources, RAW_ADULTS] if is_raw_judged else self.sources

    def people(self, data: Path) -> list["Person"]:
        return [
            Person(data, self, source, path)
            for source in self.cohorts
            for path in source.files(data)
        ]


EMOTIV_CLOSED = Setting("Emotiv", "emotiv", EMOTIV)
CYTON_CLOSED = Setting("Cyton, 8 sites", "cyton", CYTON_8)
CAP_CLOSED = Setting("Clinical cap, 19 sites", "clinical", TEN_TWENTY)
# The lesions and faults of every kind are tried on these.
MAIN_SETTINGS = (
    EMOTIV_CLOSED,
    CYTON_CLOSED,
    Setting("Cyton, recommended 8", "cyton", RECOMMENDED_8),
    Setting("Cyton, 16 sites", "cyton", CYTON_16),
)
SETTINGS = (
    *MAIN_SETTINGS,
    CAP_CLOSED,
    Setting("Bipolar chain", "clinical", CYTON_16, bipolar=True),
    *(replace(one, title=f"{one.title}, eyes open", phase=EYES_OPEN) for one in MAIN_SETTINGS),
)


@cache
def _reference(data: Path, sources: tuple[Source, ...], phase: str, but: Path | None) -> Reference:
    return reference_from(data, sources, phase, but)


def unseen_library(
    data: Path, sources: tuple[Source, ...], phase: str, cohort: str, but: Path | None = None
) -> Library:
    """Return a reference made from `sources`, and the shipped networks that never saw a cohort."""
    reference = _reference(data, sources, phase, but)
    return Library([reference], shipped_library().bundles, unseen_cohort=cohort)


_read_phase = lru_cache(maxsize=1)(read_phase)


@dataclass(frozen=True)
class Person:
    data: Path
    setting: Setting
    source: Source
    path: Path

    def _at_every_site(self, minutes: int) -> Recording:
        whole = _read_phase(self.path, self.setting.phase)
        part = crop(whole, 0, min(minutes * SESSION_S, whole.seconds), self.setting.phase)
        return replace(part, info=replace(part.info, device=self.setting.device))

    def recording(self, minutes: int = 1) -> Recording:
        """Return the first minutes of the phase, or as much of them as there is."""
        return only_at(self._at_every_site(minutes), self.setting.sites)

    def bringing(self, case: Case, random: np.random.Generator) -> Recording:
        """Return the first minute with a case. Its lesions come before the headset is put on."""
        lesioned = add_case(self._at_every_site(1), replace(case, faults=()), random)
        return add_case(only_at(lesioned, self.setting.sites), replace(case, lesions=()), random)

    def random(self) -> np.random.Generator:
        return np.random.default_rng(list(f"{self.setting.title} {self.path.name}".encode()))

    def library(self, *, cohort_out: bool = True) -> Library:
        """Return a library whose reference lacks the person's whole cohort, or else only them."""
        sources = tuple(
            one for one in self.setting.sources if not (cohort_out and one == self.source)
        )
        but = None if cohort_out else self.path
        return unseen_library(self.data, sources, self.setting.phase, self.source.name, but)

    def judge(
        self, recording: Recording, *, cohort_out: bool = True, options: Options | None = None
    ) -> Result:
        return analyze_marked(
            as_bipolar(recording) if self.setting.bipolar else recording,
            self.library(cohort_out=cohort_out),
            options or Options(),
        )
