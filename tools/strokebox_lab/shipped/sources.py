"""The public recordings that the shipped references and models come from."""

from dataclasses import dataclass, replace
from pathlib import Path

from strokebox.analysis.gate import GatedPhase, GatedRecording
from strokebox.analysis.phases import find_phases
from strokebox.api import read
from strokebox.core.errors import InputError
from strokebox.core.recording import Annotation, Recording
from strokebox.core.sites import CYTON_8, CYTON_16, EMOTIV


@dataclass(frozen=True)
class Source:
    pattern: str
    device: str
    credit: str

    def files(self, data: Path) -> list[Path]:
        if found := sorted(data.glob(self.pattern)):
            return found
        raise InputError(f"There is no {data / self.pattern}. See docs/evidence.md for the layout.")


EMOTIV_CONTROLS = Source(
    "emotiv-rest/control-*.edf",
    "emotiv",
    "Healthy controls in Guinea-Bissau on an Emotiv EPOC; ages not given "
    "(van Hees et al. 2018, Zenodo record 1252141).",
)
GEL_STUDENTS = Source(
    "clinical-rest/*.edf",
    "clinical",
    "Healthy students aged 16-26 on gel electrodes with linked ears, already cleaned by ICA "
    "(Zyma et al. 2019, PhysioNet eegmat, ODC-By 1.0).",
)
IMAGERY_VOLUNTEERS = Source(
    "imagery/*.edf",
    "unknown",
    "Healthy volunteers imagining hand movements (Schalk et al. 2004, PhysioNet eegmmidb, "
    "ODC-By 1.0).",
)


@dataclass(frozen=True)
class Montage:
    name: str
    source: Source
    sites: tuple[str, ...]
    devices: tuple[str, ...]


MONTAGES = (
    Montage("emotiv", EMOTIV_CONTROLS, EMOTIV, ("emotiv",)),
    Montage("cyton-8", GEL_STUDENTS, CYTON_8, ("cyton", "clinical", "unknown")),
    Montage("cyton-16", GEL_STUDENTS, CYTON_16, ("cyton", "clinical", "unknown")),
)


def read_phase(path: Path, phase: str, sites: tuple[str, ...] | None = None) -> Recording:
    """Return the longest stretch of one phase as a recording of its own."""
    recording = read(path, channels=sites)
    phases = [
        found
        for found in find_phases(recording.annotations, recording.seconds)
        if found.text == phase
    ]
    longest = max(phases, key=lambda found: found.duration_s)
    rows = [row for row, site in enumerate(recording.info.sites) if site]
    named = tuple(site for site in recording.info.sites if site)
    info = replace(recording.info, labels=named, sites=named)
    return crop(
        Recording(info, recording.signal_uv[rows]), longest.onset_s, longest.duration_s, phase
    )


def crop(recording: Recording, onset_s: float, seconds: float, phase: str) -> Recording:
    first, length = (round(time_s * recording.info.rate_hz) for time_s in (onset_s, seconds))
    signal_uv = recording.signal_uv[:, first : first + length]
    return Recording(recording.info, signal_uv, (Annotation(0.0, seconds, phase),))


def gate_whole(recording: Recording) -> GatedPhase:
    return GatedRecording.of(recording).during(recording.annotations[0].text)
