"""The public recordings that the shipped references and models come from."""

from dataclasses import dataclass, replace
from pathlib import Path

from strokebox.acquisition.files.cohorts.listing import read_table
from strokebox.analysis.signal.gate import GatedPhase, GatedRecording
from strokebox.api import read
from strokebox.core.errors import InputError
from strokebox.core.phases import EYES_CLOSED, EYES_OPEN
from strokebox.core.recording import Annotation, Recording


@dataclass(frozen=True)
class Source:
    name: str
    pattern: str
    device: str
    phases: tuple[str, ...]
    credit: str
    usual_age_years: float | None = None

    def files(self, data: Path) -> list[Path]:
        if found := sorted(data.glob(self.pattern)):
            return found
        raise InputError(f"There is no {data / self.pattern}. See docs/evidence.md for the layout.")

    def age_of(self, path: Path) -> float | None:
        if (table := path.with_name("participants.csv")).exists():
            for row in read_table(table, ["file"]):
                if row.cells["file"] == path.name and row.cells.get("age"):
                    return float(row.cells["age"])
        return self.usual_age_years


SESSION_S = 60
_BOTH = (EYES_CLOSED, EYES_OPEN)
SOURCES = (
    Source(
        "emotiv-rest",
        "emotiv-rest/control-*.edf",
        "emotiv",
        _BOTH,
        "Healthy controls in Guinea-Bissau on an Emotiv EPOC (van Hees et al. 2018).",
    ),
    Source(
        "emotiv-retest",
        "emotiv-retest/*-1.edf",
        "emotiv",
        _BOTH,
        "Healthy people on an Emotiv EPOC+, with model-labelled eye states (Albasri 2019).",
    ),
    Source(
        "clinical-rest",
        "clinical-rest/*.edf",
        "clinical",
        (EYES_CLOSED,),
        "Students aged 16-26 on gel electrodes, already cleaned (Zyma et al. 2019).",
        usual_age_years=21,
    ),
    Source(
        "adult-rest",
        "adult-rest/*.edf",
        "clinical",
        _BOTH,
        "Healthy and depressed adults on gel electrodes (Mumtaz 2016).",
    ),
    Source(
        "elderly-rest",
        "elderly-rest/healthy-*.edf",
        "clinical",
        (EYES_CLOSED,),
        "Healthy older people on gel electrodes, already cleaned (Miltiadous et al. 2023).",
    ),
    Source(
        "imagery",
        "imagery/*.edf",
        "clinical",
        (EYES_OPEN,),
        "Healthy volunteers who look at a screen and imagine movements (Schalk et al. 2004).",
    ),
    Source(
        "cyton-task",
        "cyton-task/*.edf",
        "clinical",
        (EYES_OPEN,),
        "Healthy adults on a Cyton with a gel cap, during a hand task (Peterson et al. 2020).",
        usual_age_years=25,
    ),
)
# It trains and tests the networks, and is in no reference.
RAW_ADULTS = Source(
    "raw-adults",
    "raw-adults/*.edf",
    "clinical",
    (EYES_OPEN,),
    "More volunteers of the imagery study, uncleaned (Schalk et al. 2004).",
)


def sources_for(device: str, phase: str) -> list[Source]:
    return [source for source in SOURCES if source.device == device and phase in source.phases]


def only_at(recording: Recording, sites: tuple[str, ...] | None) -> Recording:
    """Keep those of `sites` that a recording has, or else every channel that has a site."""
    rows = [
        row for row, site in enumerate(recording.info.sites) if site and site in (sites or [site])
    ]
    named = tuple(str(recording.info.sites[row]) for row in rows)
    info = replace(recording.info, labels=named, sites=named)
    return replace(recording, info=info, signal_uv=recording.signal_uv[rows])


def read_phase(path: Path, phase: str, sites: tuple[str, ...] | None = None) -> Recording:
    """Return a phase as a recording of its own, with those of `sites` that the file has."""
    recording = only_at(read(path), sites)
    # The imagery files mark no eye state. Their eyes are open throughout, so a whole run is used.
    found = [marked for marked in recording.annotations if marked.text == phase]
    longest = max(found, key=lambda marked: marked.duration_s, default=Annotation(0, 120, phase))
    return crop(recording, longest.onset_s, longest.duration_s, phase)


def crop(recording: Recording, onset_s: float, seconds: float, phase: str) -> Recording:
    first, length = (round(time_s * recording.info.rate_hz) for time_s in (onset_s, seconds))
    signal_uv = recording.signal_uv[:, first : first + length]
    return Recording(recording.info, signal_uv, (Annotation(0.0, seconds, phase),))


def gate_whole(recording: Recording) -> GatedPhase:
    return GatedRecording.of(recording).during(recording.annotations[0].text)
