"""Opening the box's database for a command."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from strokebox.cli.output import complain
from strokebox.core.errors import DeviceError
from strokebox.session.stored import recover
from strokebox.site.config import Config
from strokebox.site.home import Home
from strokebox.store.database import Database
from strokebox.store.erasure import erasure_steps, keep_reserve
from strokebox.store.figures import list_outdated
from strokebox.store.patients import find_patient, lookalikes
from strokebox.store.redating import redate_records

if TYPE_CHECKING:
    from strokebox.site.boxes import BoxRecords

_MOST_ERASURE_STEPS = 3  # of one that was cut short, so that no command is held up


@contextmanager
def open_database(home: Home, config: Config | None = None) -> Iterator[Database]:
    """Whatever a power cut left unfinished is closed first."""
    attach = (config or home.config()).sync.attach
    with Database(home.path) as database:
        if database.set_aside:
            complain(
                f"The database was damaged. It is kept as {database.set_aside}, "
                "and a new one was begun."
            )
        try:
            recover(database, home.library, attach)
        except DeviceError as error:
            complain(f"An interrupted session could not be closed yet. {error}")
        with suppress(DeviceError), database.waiting_at_most(0):  # or else the next command does it
            redate_records(database, home.clock())
            for _ in islice(erasure_steps(database), _MOST_ERASURE_STEPS):
                pass
        keep_reserve(home.path)
        yield database


@contextmanager
def open_boxes(
    home: Home, backups: Sequence[Path], key_file: Path | None
) -> Iterator[list["BoxRecords"]]:
    """Open the boxes whose backups are given, or else this one."""
    from strokebox.site.boxes import BoxRecords, open_backups

    if backups:
        with open_backups(backups, key_file) as (boxes, remarks):
            for remark in remarks:
                complain(remark)
            yield boxes
    else:
        with open_database(home) as database:
            yield [BoxRecords(database, home.config())]


def warn_of_lookalike(database: Database, identifier: str) -> None:
    """Call this before a patient is added. Only a person can tell "ana" from "Ana"."""
    if not find_patient(database, identifier) and (alike := lookalikes(database, identifier)):
        complain(
            f"Warning: there is already a patient '{alike[0]}', and '{identifier}' is taken as "
            "someone else. If they are the same, move the record with: strokebox correct"
        )


def remeasure_all(database: Database, patient_id: int) -> None:
    """Measure a patient's older sessions again, which is needed once after an upgrade."""
    if outdated := list_outdated(database, patient_id):
        from tqdm import tqdm

        from strokebox.session.remeasuring import remeasuring_steps

        waiting = tqdm(outdated, "Measuring older sessions again", disable=None, leave=False)
        for _ in remeasuring_steps(database, waiting):
            pass
