"""The features of a cohort's recordings, from the box's own code, and kept for the next run."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path

from joblib import Memory

import strokebox
from strokebox.acquisition.files.contents import ReadOptions
from strokebox.acquisition.files.reader import naming, read_recording
from strokebox.analysis.features import Features, extract_features
from strokebox.analysis.gate import WHOLE_RECORDING, GatedRecording
from strokebox.analysis.phases import find_phases
from strokebox.core.disk import make_private_folder
from strokebox.core.errors import InputError
from strokebox.core.phases import RESTING
from strokebox.core.recording import Annotation
from strokebox.core.sites import Pair, mirror_pairs
from strokebox.session.marking import mark_phases
from strokebox_lab.cohort import Entry
from strokebox_lab.parallel import run_all
from strokebox_lab.tables import read_table


@dataclass(frozen=True)
class Reading:
    options: ReadOptions
    channels: Sequence[str] | None = None
    eyes: str | None = None
    cache: Path | None = None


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
    """Features kept by another version of the code must not be used."""
    sources = sorted(Path(strokebox.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


def _extract(
    path: Path, reading: Reading, digests: object
) -> tuple[Features, tuple[Annotation, ...], float]:
    """`digests` is here only to be part of the cache's key."""
    recording = read_recording(path, reading.options, reading.channels)
    with naming(path):
        marked = find_phases(recording.annotations, recording.seconds)
        return (
            extract_features(recording),
            marked or mark_phases(recording, reading.eyes, None).annotations,
            recording.seconds,
        )


def _bids_events(file: Path) -> list[Annotation]:
    table = file.with_name(file.stem.removesuffix("_eeg") + "_events.tsv")
    if not (file.stem.endswith("_eeg") and table.exists()):
        return []
    events = []
    for row in read_table(table, ("onset", "duration")):
        try:
            onset_s, duration_s = (
                float(row.cells[title].replace("n/a", "0")) for title in ("onset", "duration")
            )
        except ValueError:
            raise InputError(f"{row.place}: the onset and the duration must be numbers.") from None
        events.append(Annotation(onset_s, duration_s, row.cells.get("trial_type", "")))
    return events


def _measure(reading: Reading, entry: Entry) -> Measured | str:
    try:
        with naming(entry.file), entry.file.open("rb") as stream:
            digests = (hashlib.file_digest(stream, "sha256").hexdigest(), _code_digest())
        extract = Memory(reading.cache, verbose=0).cache(_extract, ignore=["path"])
        features, phases, seconds = extract(entry.file, replace(reading, cache=None), digests)
        return Measured(entry, features, find_phases(_bids_events(entry.file), seconds) or phases)
    except InputError as error:
        return str(error)


def measure_all(entries: Sequence[Entry], reading: Reading) -> tuple[list[Measured], list[str]]:
    """Return what could be read, and why the rest could not."""
    if reading.cache:
        make_private_folder(reading.cache)
    outcomes = run_all(partial(_measure, reading), entries, "Features")
    return [one for one in outcomes if isinstance(one, Measured)], [
        one for one in outcomes if isinstance(one, str)
    ]


def usual_phases(recordings: Sequence[Measured]) -> tuple[str, ...]:
    """The resting phase that most recordings have, eyes closed for preference."""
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
