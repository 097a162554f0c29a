"""Measuring older sessions again, so that a trend never mixes two definitions of a figure."""

from collections.abc import Collection, Iterable, Iterator

from strokebox.analysis.library import shipped_library
from strokebox.analysis.pipeline import measure_again
from strokebox.session.stored import gate_stored
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.figures import latest_with_number, list_outdated, save_remeasured

_MOST_FOR_A_PAGE = 12


def remeasuring_steps(database: Database, session_ids: Iterable[int]) -> Iterator[int]:
    """Measure one session at a time, and yield its number. Stop if the card takes no write."""
    for session_id in () if database.is_read_only else session_ids:
        if latest := latest_with_number(database, session_id):  # it may since have been deleted
            number, stored = latest
            options = sessions.load_setup(database, session_id).options
            recording = gate_stored(database, session_id)[0]
            result = measure_again(stored, recording, shipped_library(), options)
            if stored.indices and not result.indices:
                continue  # its signal is damaged, so the figures that it was given are the better
            if not save_remeasured(database, number, result):
                return
            yield session_id


def remeasure(database: Database, patient_id: int, first: Collection[int] = ()) -> None:
    """Measure as many again as a page can wait for: any of `first`, and then the oldest."""
    outdated = sorted(list_outdated(database, patient_id), key=lambda one: one not in first)
    for _ in remeasuring_steps(database, outdated[:_MOST_FOR_A_PAGE]):
        pass
