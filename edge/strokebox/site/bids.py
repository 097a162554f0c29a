"""A de-identified EEG-BIDS data set of the consenting, labelled sessions.

It holds no patient ID, note, date or time. Days are numbered, as the lab's confound check needs
to know which recordings were made together.
"""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from strokebox.acquisition.files.edf_export import encode_edf
from strokebox.core.clock import format_time
from strokebox.core.disk import write_whole
from strokebox.core.errors import InputError
from strokebox.core.version import __version__
from strokebox.store.database import Database
from strokebox.store.patients import Patient, list_patients
from strokebox.store.scores import latest_scores, points_at_session
from strokebox.store.sessions import SessionRow, list_sessions, load_recording

_COLUMNS = {
    "group": "healthy (a volunteer) or patient",
    "affected": "The weak side of the body",
    "lesion_side": "The side of the brain",
    "nihss": "NIH Stroke Scale, 0-42, the latest; each session's is in sessions.tsv",
}


def export_bids(database: Database, folder: Path, *, emulated_too: bool) -> int:
    """Return the number of sessions written."""
    chosen = {
        patient: sessions
        for patient in list_patients(database)
        if patient.consent and (sessions := _labelled_sessions(database, patient, emulated_too))
    }
    if not chosen:
        raise InputError(
            "No session is both consented and labelled (emulated ones need --include-emulated). "
            "Use: strokebox label --patient ID --consent yes, with --nihss N or --healthy"
        )
    # Files left from an earlier export might be of someone who has since withdrawn.
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not empty. Choose a new folder.")
    days = sorted({_day(session) for sessions in chosen.values() for session, _ in sessions})
    participants = []
    for patient, sessions in chosen.items():
        subject = f"sub-{database.sign('bids', patient.uuid).hex()[:10]}"
        listed = []
        for number, (session, nihss) in enumerate(sessions, start=1):
            _write_session(database, session, folder, subject, f"ses-{number:02}")
            day = f"day{days.index(_day(session)) + 1}" if session.clock_trusted else None
            listed.append({"session_id": f"ses-{number:02}", "nihss": nihss, "recording_day": day})
        _write_tsv(folder / subject / f"{subject}_sessions.tsv", listed)
        group = "healthy" if patient.healthy else "patient"
        latest = latest_scores(database, patient).get("nihss")
        facts = (group, patient.affected, patient.lesion_side, latest.points if latest else 0)
        participants.append({"participant_id": subject} | dict(zip(_COLUMNS, facts, strict=True)))
    _write_tsv(folder / "participants.tsv", sorted(participants, key=str))
    _write_json(
        folder / "participants.json",
        {name: {"Description": text} for name, text in _COLUMNS.items()},
    )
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
    return sum(map(len, chosen.values()))


def _day(session: SessionRow) -> str:
    return format_time(session.started_at)[:10]


def _labelled_sessions(
    database: Database, patient: Patient, emulated_too: bool
) -> list[tuple[SessionRow, int]]:
    labelled = []
    for session in reversed(list_sessions(database, patient.id)):
        nihss = points_at_session(database, patient, "nihss", session.id)
        if (
            session.finding
            and (emulated_too or not session.emulated)
            and (nihss is not None or patient.healthy)
        ):
            labelled.append((session, nihss or 0))
    return labelled


def _write_session(
    database: Database, session: SessionRow, root: Path, subject: str, visit: str
) -> None:
    recording = replace(load_recording(database, session.id), started_at=None)
    info, task = recording.info, re.sub(r"[^A-Za-z0-9]", "", session.protocol) or "own"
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
