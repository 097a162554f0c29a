"""What no restore may undo: withdrawn consent, erasure, corrections, and patients' numbers.

It lies beside the database, so that it outlives a damaged one. It holds only random identifiers.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import msgspec

from strokebox.core.disk import write_whole
from strokebox.core.errors import InputError
from strokebox.core.text import read_json
from strokebox.store.database import Database
from strokebox.store.outbox import Retraction

_FILE_NAME = "ledger.json"


class TakenBack(msgspec.Struct, kw_only=True):
    """A record that was deleted, moved or read anew. All its names are uuids."""

    record: Literal["session", "visit", "score"]
    action: Literal["deleted", "moved", "reread"]
    was: str
    now: str = ""  # its new identity, unless it was deleted
    patient: str = ""  # whose it then is
    retraction: Retraction


class Ledger(msgspec.Struct):
    withdrawn: set[str] = set()
    erased: set[str] = set()
    last_numbers: dict[str, int] = {}  # by the box's id
    taken_back: list[TakenBack] = []


def read_ledger(folder: Path) -> Ledger:
    """Read the ledger, or give an empty one if it is damaged.

    That must not stop a withdrawal or a new patient.
    """
    try:
        return read_json(folder / _FILE_NAME, Ledger)
    except InputError:
        return Ledger()


@contextmanager
def amending(database: Database) -> Iterator[Ledger]:
    """Yield the ledger, and write it back if it was changed.

    The database's own lock keeps two writers apart.
    """
    with database.transaction():
        ledger = read_ledger(database.folder)
        yield ledger
        if ledger != read_ledger(database.folder):
            write_whole(database.folder / _FILE_NAME, msgspec.json.encode(ledger))
