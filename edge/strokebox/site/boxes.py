"""The records of several boxes, read from their backups on any computer."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from strokebox.core.disk import scratch_folder
from strokebox.core.revision import compare
from strokebox.site.backup_encryption import opened_backup
from strokebox.site.backup_files import CONFIG, unpack
from strokebox.site.config import Config
from strokebox.site.salvage import read_usable_config
from strokebox.store.database import Database
from strokebox.store.merging import count_lost
from strokebox.store.patients import box_prefix, list_patients
from strokebox.store.revisions import revision_of


@dataclass(frozen=True)
class BoxRecords:
    database: Database
    config: Config
    withdrawn: frozenset[str] = frozenset()  # uuids, by another backup of it than this one

    @cached_property
    def clinic(self) -> str:
        return self.config.clinic or f"Strokebox {box_prefix(self.database)}"


@dataclass(frozen=True)
class _Copy:
    backup: Path
    folder: Path
    box: str
    progress: tuple[int, ...]
    withdrawn: frozenset[str] = frozenset()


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
        return _Copy(backup, folder, database.recall("id"), _progress(database))


def _refusing(database: Database) -> set[str]:
    return {patient.uuid for patient in list_patients(database) if patient.consent is False}


def _withdrawn(left_out: Database, used: Database) -> set[str]:
    """Name who refuses only in the copy that is left out, unless they surely agreed later."""
    return {
        key
        for key in _refusing(left_out) - _refusing(used)
        if compare(revision_of(used, key), revision_of(left_out, key)) != "newer"
    }


def _keep_later(known: _Copy, other: _Copy) -> tuple[_Copy, str]:
    """Delete the earlier of two copies of a box. Return the later, and what to tell the user."""
    earlier, later = sorted((other, known), key=lambda one: one.progress)
    remark = f"{earlier.backup} is left out: {later.backup} is of the same box, and is no older."
    with Database(earlier.folder) as left_out, Database(later.folder) as used:
        is_restored = left_out.recall("lineage") != used.recall("lineage")
        if is_restored and (lost := count_lost(left_out, used)):
            remark += f" Warning: it was restored, and lacks some records or changes ({lost})."
        withdrawn = known.withdrawn | _withdrawn(left_out, used)
    shutil.rmtree(earlier.folder)
    return replace(later, withdrawn=withdrawn), remark


@contextmanager
def open_backups(
    backups: Sequence[Path], key_file: Path | None
) -> Iterator[tuple[list[BoxRecords], list[str]]]:
    """Yield each box's latest records, and a line for each backup that is left out.

    Only the latest counts, as an earlier one holds what was since corrected or erased.
    """
    with scratch_folder(Path(tempfile.gettempdir())) as scratch, ExitStack() as stack:
        latest: dict[str, _Copy] = {}
        remarks = []
        for number, backup in enumerate(backups):
            copy = _unpack(backup, key_file, scratch / str(number))
            if known := latest.get(copy.box):
                copy, remark = _keep_later(known, copy)
                remarks.append(remark)
            latest[copy.box] = copy
        boxes = [
            BoxRecords(
                stack.enter_context(Database(copy.folder)),
                read_usable_config(copy.folder / CONFIG).config,
                copy.withdrawn,
            )
            for copy in latest.values()
        ]
        yield boxes, remarks
