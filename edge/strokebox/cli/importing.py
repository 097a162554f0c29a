"""`import`."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import msgspec

from strokebox.cli.files import options_for, prepare, read_options
from strokebox.cli.output import complain, say, say_json
from strokebox.cli.several import FileListing
from strokebox.cli.storage import open_database, warn_of_lookalike
from strokebox.core.errors import InputError
from strokebox.session.file_digests import digest_file, same_file_and_time
from strokebox.session.importing import import_recording, part_to_keep
from strokebox.site.home import Home
from strokebox.store.patients import find_patient
from strokebox.store.sessions import load_setup, require_session

_WORDS = {"new": "now", "known": "already", "corrected": "read anew, which corrects"}
_KEEPS_DATE = (
    "The session keeps the date of its first import, and --undated has no effect on it. If that "
    "date is wrong, delete the session and import the file again."
)
_OVERLAPS = "It overlaps session {session}, from the same file. If by mistake, delete one."


def _for_each_file(arguments: Namespace, work: Callable[[Path], dict[str, object]]) -> int:
    if len(arguments.files) == 1:
        document = work(arguments.files[0])
        if arguments.json:
            say_json(document)
        return 0
    listing = FileListing()
    for path in arguments.files:
        try:
            listing.add(path, work(path))
        except InputError as error:
            listing.add_failure(path, str(error), 2)
    if arguments.json:
        say_json(listing.documents)
    return listing.status


def import_files(arguments: Namespace) -> int:
    home = Home.from_environment()
    config = home.config()
    library = home.library()
    with open_database(home) as database:
        warn_of_lookalike(database, arguments.patient)
        known = find_patient(database, arguments.patient)
        open_marked, usual_options = prepare(
            home, config, arguments, arguments.affected or (known.affected if known else None)
        )

        def work(path: Path) -> dict[str, object]:
            with open_marked(path) as (source, samples_file):
                outline = source.outline
                options = options_for(outline, usual_options)
                chosen = part_to_keep(source, library, options)
                is_cut = chosen.recording.samples < outline.samples
                digest = digest_file(
                    path,
                    outline,
                    samples_file=samples_file,
                    unit=arguments.unit,
                    is_part=is_cut or read_options(arguments).wants_part,
                )
            if arguments.undated:
                chosen = msgspec.structs.replace(
                    chosen, recording=replace(chosen.recording, started_at=None)
                )
            session_id, outcome = import_recording(
                database,
                arguments.patient,
                chosen.recording,
                protocol=Path(arguments.protocol or "imported").stem,
                options=options,
                library=library,
                clock=home.clock(),
                attach=config.sync.attach,
                file_digest=digest,
                timeline=chosen.timeline,
            )
            session = require_session(database, session_id)
            warnings = list(load_setup(database, session_id).warnings)
            if session.file_date and not chosen.recording.started_at:
                warnings.append(_KEEPS_DATE)
            shared = same_file_and_time(database, digest) if digest else []
            warnings += [_OVERLAPS.format(session=one) for one in shared if one != session_id]
            if not arguments.json:
                say(
                    f"{path}: {_WORDS[outcome]} session {session_id}. See it with: "
                    f"strokebox show {session_id}"
                )
                for warning in warnings:
                    say(f"Note: {warning}")
            return {
                "id": session_id,
                "new": outcome == "new",
                "corrected": outcome == "corrected",
                "finding": session.finding,
                "warnings": warnings,
            }

        status = _for_each_file(arguments, work)
        if not known and find_patient(database, arguments.patient):
            complain(f"'{arguments.patient}' is a new patient.")
        return status
