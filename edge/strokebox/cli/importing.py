"""`import`."""

import hashlib
from argparse import Namespace
from pathlib import Path

from strokebox.cli.files import for_each_file, options_for, prepare
from strokebox.cli.output import complain, say
from strokebox.cli.storage import open_database, warn_of_lookalike
from strokebox.core.recording import Recording
from strokebox.session.importing import import_recording
from strokebox.site.home import Home
from strokebox.store.patients import find_patient
from strokebox.store.sessions import require_session

_WORDS = {"new": "now", "known": "already", "corrected": "read anew, which corrects"}


def _digest(path: Path, recording: Recording) -> str | None:
    """Two recordings may have the very same header, where the signal is in another file."""
    if recording.info.source in ("brainvision", "eeglab"):
        return None
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def import_files(arguments: Namespace) -> int:
    home = Home.from_environment()
    config, library = home.config(), home.library()
    with open_database(home) as database:
        warn_of_lookalike(database, arguments.patient)
        known = find_patient(database, arguments.patient)
        read, options = prepare(
            home, config, arguments, arguments.affected or (known.affected if known else None)
        )

        def work(path: Path) -> dict[str, object]:
            recording = read(path)
            session_id, outcome = import_recording(
                database,
                arguments.patient,
                recording,
                protocol=Path(arguments.protocol or "imported").stem,
                options=options_for(recording, options),
                library=library,
                clock=home.clock(),
                attach=config.sync.attach,
                file_digest=_digest(path, recording) if path.is_file() else None,
            )
            finding = require_session(database, session_id).finding
            if not arguments.json:
                say(
                    f"{path}: {_WORDS[outcome]} session {session_id}. See it with: "
                    f"strokebox show {session_id}"
                )
            return {
                "id": session_id,
                "new": outcome == "new",
                "corrected": outcome == "corrected",
                "finding": finding,
            }

        status = for_each_file(arguments, work)
        if not known and find_patient(database, arguments.patient):
            complain(f"'{arguments.patient}' is a new patient.")
        return status
