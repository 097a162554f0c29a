"""The features of a cohort's recordings, from the box's own code, and kept for the next run."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Literal

from joblib import Memory

import strokebox
from strokebox.acquisition.files.contents import ReadOptions
from strokebox.acquisition.files.reader import naming, read_recording
from strokebox.analysis.signal.features import Features, extract_features
from strokebox.analysis.signal.gate import WHOLE_RECORDING, GatedRecording
from strokebox.core.disk import make_private_folder
from strokebox.core.errors import InputError
from strokebox.core.phases import RESTING
from strokebox.core.recording import Annotation, Recording
from strokebox.core.sites import Pair, mirror_pairs
from strokebox.session.marking import mark_phases
from strokebox_lab.cohort import Entry
from strokebox_lab.parallel import run_all


@dataclass(frozen=True)
class Reading:
    options: ReadOptions
    channels: Sequence[str] | None = None
    eyes: Literal["closed", "open"] | None = None
    cache: Path | None = None
    marks: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True, eq=False)
class Measured:
    entry: Entry
    features: Features
    phases: tuple[Annotation, ...]

    @cached_property
    def gated(self) -> GatedRecording:
        return GatedRecording(self.features, self.phases)


@cache
def _code_digest() -> str:
    """Hash the box's source. Features kept by another version of the code must not be used."""
    sources = sorted(Path(strokebox.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


def _extract(recording: Recording, code_digest: str) -> Features:
    """Extract a recording's features. `code_digest` is here only to be part of the cache's key."""
    return extract_features(recording)


def _measure(reading: Reading, entry: Entry) -> Measured | str:
    """Read and measure a recording, or say why that failed.

    The cache goes by the signal, as a recording may be spread over several files.
    """
    try:
        recording = read_recording(entry.file, reading.options, reading.channels)
        with naming(entry.file):
            phases = mark_phases(
                recording, reading.eyes, None, marks=dict(reading.marks)
            ).annotations
            extract = Memory(reading.cache, verbose=0).cache(_extract)
            features = extract(Recording(recording.info, recording.signal_uv), _code_digest())
    except InputError as error:
        return str(error)
    return Measured(entry, features, phases)


def measure_all(entries: Sequence[Entry], reading: Reading) -> tuple[list[Measured], list[str]]:
    """Return what could be read, and why the rest could not."""
    if reading.cache:
        make_private_folder(reading.cache)
    outcomes = run_all(partial(_measure, reading), entries, "Features")
    # Another process hands back a copy of the entry.
    pairs = zip(entries, outcomes, strict=True)
    measured = [replace(one, entry=entry) for entry, one in pairs if isinstance(one, Measured)]
    return measured, [one for one in outcomes if isinstance(one, str)]


def usual_phases(recordings: Sequence[Measured]) -> tuple[str, ...]:
    """Return the resting phase that most recordings have, eyes closed for preference."""
    for name in RESTING:
        if (
            sum(any(phase.text == name for phase in one.phases) for one in recordings)
            > len(recordings) / 2
        ):
            return (name,)
    return (WHOLE_RECORDING,)


def usual_pairs(recordings: Sequence[Measured]) -> tuple[Pair, ...]:
    seen = Counter(site for one in recordings for site in one.features.sites)
    return mirror_pairs(site for site, count in seen.items() if count >= 2 * len(recordings) / 3)
