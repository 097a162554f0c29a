"""A de-identified EEG-BIDS data set of the labelled sessions and the outcomes of those who consent.

It holds no patient ID, note, date or time. Days are numbered, as the lab's confound check needs
to know which recordings were made together.
"""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.acquisition.files.own_marks import without_authors_words
from strokebox.core.clock import format_time
from strokebox.core.disk import write_whole
from strokebox.core.errors import InputError
from strokebox.core.version import __version__
from strokebox.site import bids_outcomes
from strokebox.site.boxes import BoxRecords
from strokebox.store.database import Database
from strokebox.store.patients import Patient, list_patients
from strokebox.store.scores import latest_scores, points_at_session
from strokebox.store.sessions import SessionRow, latest_result, list_sessions, load_recording
from strokebox.store.visits import Visit, is_screening_of, list_visits

_COLUMNS = {
    "group": "healthy (a volunteer) or patient",
    "affected": "The weak side of the body",
    "lesion_side": "The side of the brain",
    "nihss": "NIH Stroke Scale, 0-42, the latest; each session's is in sessions.tsv",
}
_SESSION_COLUMNS = {
    "nihss": "NIH Stroke Scale, 0-42",
    "recording_day": "The same for sessions of one day",
}


@dataclass(frozen=True)
class _Person:
    """Someone who consents, with all that is exported of them, the oldest first."""

    database: Database
    site: str
    patient: Patient
    visits: list[Visit]
    screened: dict[int, Visit]  # by the id of each EEG that can be set against that visit's outcome
    sessions: dict[str, SessionRow]  # by their names in the data set

    @property
    def subject(self) -> str:
        return f"sub-{self.database.sign('bids', self.patient.uuid).hex()[:10]}"


def _has_truth(visit: Visit | None) -> bool:
    return bool(visit and visit.outcome and visit.outcome.truth)


def _nihss(database: Database, patient: Patient, session: SessionRow) -> int | None:
    points = points_at_session(database, patient, "nihss", session.id)
    return 0 if points is None and patient.healthy else points


def _gather(database: Database, site: str, patient: Patient, emulated_too: bool) -> _Person:
    visits = sorted(list_visits(database, patient.id), key=lambda visit: visit.id)
    sessions = [
        session
        for session in reversed(list_sessions(database, patient.id))
        if emulated_too or not session.emulated
    ]
    screened = {
        session.id: visit
        for visit in visits
        for session in sessions
        if session.visit == visit.id and is_screening_of(session, visit)
    }
    labelled = [
        session
        for session in sessions
        if session.finding
        and not session.is_thinned
        and (_has_truth(screened.get(session.id)) or _nihss(database, patient, session) is not None)
    ]
    named = {f"ses-{number:02}": session for number, session in enumerate(labelled, start=1)}
    visits = [visit for visit in visits if not visit.is_demo]
    return _Person(database, site, patient, visits, screened, named)


def export_bids(boxes: Sequence[BoxRecords], folder: Path, *, emulated_too: bool) -> int:
    """Return the number of sessions written."""
    consenting = [
        _gather(box.database, f"site{number}", patient, emulated_too)
        for number, box in enumerate(boxes, start=1)
        for patient in list_patients(box.database)
        if patient.consent and patient.uuid not in box.withdrawn
    ]
    consenting.sort(key=lambda person: person.subject)  # which hides the order in which they came
    if not (people := [person for person in consenting if person.sessions]):
        raise InputError(
            "No session is both consented and labelled (emulated ones need --include-emulated). "
            "Use: strokebox label --patient ID --consent yes, with --nihss N or --healthy; "
            "or give its visit a diagnosis with: strokebox outcome. "
            "Visits with no EEG are counted by: strokebox overview"
        )
    # Files left from an earlier export might be of someone who has since withdrawn.
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not empty. Choose a new folder.")
    columns = dict(_SESSION_COLUMNS)
    if any(_has_truth(visit) for person in consenting for visit in person.visits):
        columns |= bids_outcomes.SESSION_COLUMNS
        _write_visits(folder, boxes, consenting)
    days = sorted({_day(session) for person in people for session in person.sessions.values()})
    for person in people:
        _write_person(folder, person, days, list(columns))
    _write_tsv(folder / "participants.tsv", list(map(_participant, people)))
    _write_json(folder / "participants.json", _described(_COLUMNS))
    _write_json(folder / "sessions.json", _described(columns))
    made_by = [{"Name": "Strokebox", "Version": __version__}]
    _write_json(
        folder / "dataset_description.json",
        {
            "Name": "Strokebox sessions",
            "BIDSVersion": "1.9.0",
            "DatasetType": "raw",
            "GeneratedBy": made_by,
        },
    )
    write_whole(
        folder / "README", b"De-identified EEG sessions of consenting people, from a Strokebox.\n"
    )
    return sum(len(person.sessions) for person in people)


def _day(session: SessionRow) -> str:
    return format_time(session.started_at)[:10]


def _described(columns: Mapping[str, str]) -> dict[str, object]:
    return {name: {"Description": text} for name, text in columns.items()}


def _participant(person: _Person) -> dict[str, object]:
    patient = person.patient
    latest = latest_scores(person.database, patient).get("nihss")
    nihss = latest.points if latest else 0 if patient.healthy else None
    facts = (
        "healthy" if patient.healthy else "patient",
        patient.affected,
        patient.lesion_side,
        nihss,
    )
    return {"participant_id": person.subject, **dict(zip(_COLUMNS, facts, strict=True))}


def _write_person(folder: Path, person: _Person, days: list[str], columns: list[str]) -> None:
    database = person.database
    patient = person.patient
    rows = []
    for name, session in person.sessions.items():
        _write_session(database, session, folder, person.subject, name)
        result = latest_result(database, session.id)
        facts = {
            "session_id": name,
            "nihss": _nihss(database, patient, session),
            "recording_day": f"day{days.index(_day(session)) + 1}"
            if session.clock_trusted
            else None,
            "head_surgery": bids_outcomes.yes_or_no(
                result.provenance.head_surgery if result else None
            ),
            "site": person.site,
            **bids_outcomes.session_facts(
                person.screened.get(session.id), is_healthy=patient.healthy
            ),
        }
        rows.append({column: facts[column] for column in ("session_id", *columns)})
    _write_tsv(folder / person.subject / f"{person.subject}_sessions.tsv", rows)


def _write_visits(folder: Path, boxes: Sequence[BoxRecords], consenting: list[_Person]) -> None:
    """List visits with no EEG or no outcome too, so that a study can account for everyone."""
    rows = [
        {"participant_id": person.subject, "visit": number, "site": person.site}
        | bids_outcomes.visit_facts(
            visit,
            list(person.screened.values()).count(visit),
            [name for name, one in person.sessions.items() if person.screened.get(one.id) is visit],
        )
        for person in consenting
        for number, visit in enumerate(person.visits, start=1)
    ]
    every = sum(not visit.is_demo for box in boxes for visit in list_visits(box.database))
    names = (bids_outcomes.VISITS_TABLE, bids_outcomes.VISITS_SIDECAR)
    _write_tsv(folder / names[0], rows)
    _write_json(
        folder / names[1],
        _described(bids_outcomes.VISIT_COLUMNS) | {bids_outcomes.NO_CONSENT: every - len(rows)},
    )
    # BIDS has no table for people with no recording.
    write_whole(folder / ".bidsignore", "".join(f"/{name}\n" for name in names).encode())


def _write_session(
    database: Database, session: SessionRow, root: Path, subject: str, visit: str
) -> None:
    recording = without_authors_words(load_recording(database, session.id))
    recording = replace(recording, started_at=None)
    info = recording.info
    task = re.sub(r"[^A-Za-z0-9]", "", session.protocol) or "own"
    stem = root / subject / visit / "eeg" / f"{subject}_{visit}_task-{task}"
    write_whole(Path(f"{stem}_eeg.bdf"), encode_edf(recording, subject, bdf=True))
    _write_json(
        Path(f"{stem}_eeg.json"),
        {
            "TaskName": task,
            "SamplingFrequency": info.rate_hz,
            "ManufacturersModelName": f"{'emulated ' if info.emulated else ''}{info.device}",
            "EEGChannelCount": len(info.sites),
        }
        | dict.fromkeys(("EEGReference", "PowerLineFrequency", "SoftwareFilters"), "n/a"),
    )
    _write_tsv(
        Path(f"{stem}_channels.tsv"),
        [
            {"name": site or f"EEG {row + 1}", "type": "EEG", "units": "uV"}
            for row, site in enumerate(info.sites)
        ],
    )
    _write_tsv(
        Path(f"{stem}_events.tsv"),
        [
            {"onset": phase.onset_s, "duration": phase.duration_s, "trial_type": phase.text}
            for phase in recording.annotations
        ],
    )


def _write_tsv(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    if rows:
        cells = (["n/a" if value is None else str(value) for value in row.values()] for row in rows)
        write_whole(path, "".join("\t".join(line) + "\n" for line in (rows[0], *cells)).encode())


def _write_json(path: Path, document: object) -> None:
    write_whole(path, json.dumps(document, indent=2).encode() + b"\n")
