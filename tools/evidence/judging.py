"""Judging real people against a reference that has not met them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from strokebox.acquisition.files.bipolar import unchain
from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.analysis.result import Result
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.recording import Recording
from strokebox.core.sites import CYTON_8, CYTON_16, EMOTIV, TEN_TWENTY, mirror_of
from strokebox.session.analyzing import analyze_marked
from strokebox_lab.shipped.references import reference_from
from strokebox_lab.shipped.sources import SESSION_S, Source, crop, read_phase, sources_for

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

    def people(self, data: Path) -> list["Person"]:
        return [
            Person(data, self, source, path)
            for source in self.sources
            for path in source.files(data)
        ]


EMOTIV_CLOSED = Setting("Emotiv", "emotiv", EMOTIV)
CYTON_CLOSED = Setting("Cyton, 8 sites", "cyton", CYTON_8)
CAP_CLOSED = Setting("Clinical cap, 19 sites", "clinical", TEN_TWENTY)
SETTINGS = (
    EMOTIV_CLOSED,
    CYTON_CLOSED,
    Setting("Cyton, 16 sites", "cyton", CYTON_16),
    CAP_CLOSED,
    Setting("Bipolar chain", "clinical", CYTON_16, bipolar=True),
    Setting("Emotiv, eyes open", "emotiv", EMOTIV, EYES_OPEN),
    Setting("Cyton, 8 sites, eyes open", "cyton", CYTON_8, EYES_OPEN),
    Setting("Cyton, 16 sites, eyes open", "cyton", CYTON_16, EYES_OPEN),
)
WIRINGS = tuple(
    Setting(sites, "cyton", tuple(sites.split()))
    for sites in ("F3 F4 C3 C4 T7 T8 P7 P8", "F7 F8 C3 C4 T7 T8 O1 O2", "F3 F4 C3 C4 T7 T8 O1 O2")
)


@cache
def reference_library(
    data: Path, sources: tuple[Source, ...], phase: str, but: Path | None
) -> Library:
    return Library([reference_from(data, sources, phase, but)])


@dataclass(frozen=True)
class Person:
    data: Path
    setting: Setting
    source: Source
    path: Path

    def recording(self, minutes: int = 1) -> Recording:
        """The first minutes of the phase, or as much of them as there is."""
        whole = read_phase(self.path, self.setting.phase, self.setting.sites)
        part = crop(whole, 0, min(minutes * SESSION_S, whole.seconds), self.setting.phase)
        return replace(part, info=replace(part.info, device=self.setting.device))

    def judge(
        self, recording: Recording, *, cohort_out: bool = True, age_years: float | None = None
    ) -> Result:
        """The person's whole cohort is left out of the reference, or else only they are."""
        setting = self.setting
        sources = tuple(one for one in setting.sources if not (cohort_out and one == self.source))
        library = reference_library(
            self.data, sources, setting.phase, None if cohort_out else self.path
        )
        return analyze_marked(
            as_bipolar(recording) if setting.bipolar else recording,
            library,
            Options(age_years=age_years),
        )
