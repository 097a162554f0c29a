"""The records of several boxes, read from their backups on any computer."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from strokebox.core.disk import scratch_folder
from strokebox.site.backup_encryption import opened_backup
from strokebox.site.backup_files import CONFIG, unpack
from strokebox.site.config import Config
from strokebox.site.salvage import read_usable_config
from strokebox.store.copying import keys_of
from strokebox.store.database import Database


@dataclass(frozen=True)
class BoxRecords:
    database: Database
    config: Config

    @property
    def prefix(self) -> str:
        """The three characters with which the box begins the IDs of its patients."""
        return self.database.recall("id")[:3].upper()


@dataclass(frozen=True)
class _Copy:
    backup: Path
    folder: Path
    box: str
    lineage: str
    progress: tuple[int, ...]
    visits: frozenset[str]


def _progress(database: Database) -> tuple[int, ...]:
    """Order the copies of one box by what only ever grows on it, as its clock may be wrong."""
    return (
        database.value(  # each restore begins a lineage
            "SELECT count(*) FROM (SELECT lineage FROM changes UNION SELECT ?)",
            (database.recall("lineage"),),
        ),
        database.value("SELECT coalesce(sum(seq), 0) FROM sqlite_sequence"),
        -database.value("SELECT count(*) FROM patients"),  # with no new row, one was erased
        database.value("SELECT count(*) FROM changes"),
    )


def _unpack(backup: Path, key_file: Path | None, folder: Path) -> _Copy:
    with opened_backup(backup, key_file, folder.parent) as plain:
        unpack(plain, folder)
    with Database(folder) as database:
        names = (database.recall("id"), database.recall("lineage"))
        visits = frozenset(keys_of(database, "visits"))
        return _Copy(backup, folder, *names, _progress(database), visits)


def _account_for(left_out: _Copy, used: _Copy) -> str:
    words = f"{left_out.backup} is left out: {used.backup} is of the same box, and is no older."
    if left_out.lineage != used.lineage and (lost := len(left_out.visits - used.visits)):
        words += f" Warning: a restore lies between them, and it lacks some visits ({lost})."
    return words


@contextmanager
def open_backups(
    backups: Sequence[Path], key_file: Path | None
) -> Iterator[tuple[list[BoxRecords], list[str]]]:
    """Yield each box's latest records, and a line for each backup that is left out.

    Only the latest counts, as an earlier one holds what was since corrected or erased.
    """
    with scratch_folder(Path(tempfile.gettempdir())) as scratch, ExitStack() as stack:
        latest: dict[str, _Copy] = {}
        left_out = []
        for number, backup in enumerate(backups):
            copy = _unpack(backup, key_file, scratch / str(number))
            if known := latest.get(copy.box):
                older, copy = sorted((copy, known), key=lambda one: one.progress)
                shutil.rmtree(older.folder)
                left_out.append(older)
            latest[copy.box] = copy
        boxes = [
            BoxRecords(
                stack.enter_context(Database(copy.folder)),
                read_usable_config(copy.folder / CONFIG).config,
            )
            for copy in latest.values()
        ]
        yield boxes, [_account_for(older, latest[older.box]) for older in left_out]
