"""Who, among the people who practise at home, needs a call."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import get_args

from strokebox.core.moments import Moment
from strokebox.site.boxes import BoxRecords
from strokebox.store.database import Database
from strokebox.store.documents import decode_moment
from strokebox.store.practice import latest_run
from strokebox.store.programmes import list_on_programme
from strokebox.store.progress import Concern, Standing, load_standing

_STALE_DAYS = 7


@dataclass(frozen=True)
class Call:
    clinic: str
    standing: Standing
    as_of: Moment
    is_stale: bool  # its backup is old, or cannot be dated

    @property
    def is_needed(self) -> bool:
        return bool(self.standing.concerns) or self.is_stale


def _when_backed_up(database: Database, patient_id: int) -> Moment | None:
    """Return when the backup that holds a patient was made.

    A backup of an earlier release does not say, and is at least as late as its last run.
    """
    if moment := decode_moment(database.recall("backup_begun")):
        return moment
    run = latest_run(database, patient_id)
    return run.moment if run else None


def list_calls(boxes: Iterable[BoxRecords], now: Moment, *, are_backups: bool) -> list[Call]:
    """List all who have a programme, the most pressing first. A backup is read as of its day."""
    calls = []
    for box in boxes:
        for patient in list_on_programme(box.database):
            if patient.demo:
                continue
            as_of = (_when_backed_up(box.database, patient.id) if are_backups else None) or now
            target = box.config.rehabilitation.sessions_per_week
            standing = load_standing(box.database, patient, as_of, target)
            is_stale = (now.date - as_of.date).days >= _STALE_DAYS
            calls.append(Call(box.clinic, standing, as_of, is_stale))
    order = get_args(Concern)
    return sorted(
        calls,
        key=lambda call: (
            min(map(order.index, call.standing.concerns), default=len(order)),
            not call.is_stale,
            call.standing.patient.identifier,
        ),
    )
