"""How a session names the file that it was imported from, and which sessions share its time.

A digest is `FILE[:READING][ START+SECONDS]`: the SHA-256 of the file that holds the samples, that
of the channels and unit that were read, and the part that was chosen.
"""

import hashlib
import json
import math
from collections.abc import Sequence
from pathlib import Path

from strokebox.core.recording import Recording
from strokebox.store.database import Database

_ROUNDING_S = 0.002  # three times, each written to the millisecond, decide an overlap


def digest_file(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def with_reading(digest: str, labels: Sequence[str], unit: str | None) -> str:
    reading = json.dumps([labels, unit]).encode()
    return f"{digest}:{hashlib.sha256(reading).hexdigest()}"


def with_span(digest: str, part: Recording) -> str:
    return f"{digest} {part.start_s:.3f}+{part.seconds:.3f}"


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
