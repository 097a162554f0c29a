"""How a session names the file that it was imported from, and which sessions share its time.

A digest is `FILE[:READING][ START+SECONDS]`: the SHA-256 of the file that holds the samples, that
of the channels and unit that were read, and the part that was chosen.
"""

import hashlib
import json
import math
from pathlib import Path

from strokebox.core.recording import Recording
from strokebox.store.database import Database

_ROUNDING_S = 0.002  # three times, each written to the millisecond, decide an overlap


def digest_file(
    path: Path, outline: Recording, *, samples_file: Path | None, unit: str | None, is_part: bool
) -> str | None:
    """Identify a file, or a part of one, so that importing it again corrects it."""
    if not path.is_file():
        return None
    # Two recordings may have the very same header, where the samples are in another file.
    with (samples_file or path).open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    if samples_file:
        # Such a file may hold two people, whom --channels picks out in turn.
        reading = json.dumps([outline.info.labels, unit]).encode()
        digest += f":{hashlib.sha256(reading).hexdigest()}"
    return f"{digest} {outline.start_s:.3f}+{outline.seconds:.3f}" if is_part else digest


def same_reading_and_time(database: Database, digest: str) -> list[int]:
    """Return the sessions that hold any of the same time of the same file, read alike."""
    return _overlapping(database, digest.partition(" ")[0], _span_s(digest))


def same_file_and_time(database: Database, digest: str) -> list[int]:
    """Return the sessions that hold any of the same time of the same file, however read."""
    return _overlapping(database, digest.partition(" ")[0].partition(":")[0], _span_s(digest))


def _span_s(digest: str) -> tuple[float, float]:
    start, _, duration = digest.partition(" ")[2].partition("+")
    return (float(start), float(start) + float(duration)) if start else (0, math.inf)


def _overlapping(database: Database, prefix: str, span_s: tuple[float, float]) -> list[int]:
    rows = database.query(
        "SELECT id, json_extract(document, '$.file_digest') AS digest FROM sessions "
        "JOIN setups ON session = id WHERE fingerprint NOTNULL AND digest LIKE ? || '%' "
        "ORDER BY id",
        (prefix,),
    )
    spans_s = {session_id: _span_s(digest) for session_id, digest in rows}
    return [
        session_id
        for session_id, (start_s, end_s) in spans_s.items()
        if min(end_s, span_s[1]) - max(start_s, span_s[0]) > _ROUNDING_S
    ]
