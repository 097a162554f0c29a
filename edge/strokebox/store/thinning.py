"""Dropping the signal of old home exercises, so that years of use do not fill the card."""

from collections.abc import Iterator
from dataclasses import dataclass

from strokebox.store.database import Database

# A session may be thinned only if all of this holds. ?1 and ?2 bound its number, and ?3 is how
# many days of its person's practice must have come since.
_NEXT = """
SELECT sessions.id FROM sessions JOIN days ON days.id = day
WHERE exercise NOTNULL AND NOT thinned AND sessions.id > ?1 AND sessions.id <= ?2
    AND status != 'recording' AND NOT had_alarm AND NOT urgent AND visit ISNULL
    AND NOT EXISTS (SELECT 1 FROM opinions WHERE session = sessions.id)
    AND NOT EXISTS (SELECT 1 FROM outbox WHERE session = sessions.id AND kind IN ('report', 'edf'))
    AND EXISTS (
        SELECT 1 FROM (
            SELECT DISTINCT sitting FROM days AS later
            WHERE later.patient = days.patient AND later.id > days.id
                AND later.sitting IS NOT days.sitting
                AND EXISTS (SELECT 1 FROM bouts WHERE day = later.id AND kind NOTNULL)
        ) LIMIT 1 OFFSET ?3 - 1
    )
ORDER BY sessions.id LIMIT 1
"""


@dataclass(frozen=True, kw_only=True)
class Rule:
    most_mb: int  # of records
    least_free_mb: int
    keep_days: int  # of practice, which are counted, since the clock may be wrong
    includes_earlier: bool  # what an earlier release stored


def last_finished_session(database: Database) -> int:
    """Return the number up to which every session is whole, and so is whole in a backup."""
    return int(
        database.value(
            "SELECT coalesce((SELECT min(id) - 1 FROM sessions WHERE status = 'recording'), "
            "(SELECT max(id) FROM sessions), 0)"
        )
    )


def note_backed_up(database: Database, last_session: int) -> None:
    database.remember("last_backed_up_session", str(last_session))


def is_over(database: Database, rule: Rule) -> bool:
    """Tell whether the records take too much. The file never shrinks, but its room is reused."""
    page_mb = database.value("PRAGMA page_size") / 10**6
    spare_mb = database.value("PRAGMA freelist_count") * page_mb
    used_mb = database.value("PRAGMA page_count") * page_mb - spare_mb
    return bool(used_mb > rule.most_mb or database.free_mb() + spare_mb < rule.least_free_mb)


def thinning_steps(database: Database, rule: Rule) -> Iterator[int]:
    """Drop one session's signal at a time, the oldest first, and yield its number."""
    after = 0 if rule.includes_earlier else int(database.recall("last_earlier_session") or 0)
    backed_up = int(database.recall("last_backed_up_session") or 0)
    while is_over(database, rule) and after < backed_up:
        with database.transaction():
            if (session_id := database.value(_NEXT, (after, backed_up, rule.keep_days))) is None:
                return
            database.query("DELETE FROM chunks WHERE session = ?", (session_id,))
            database.query("UPDATE sessions SET thinned = 1 WHERE id = ?", (session_id,))
        database.query("PRAGMA wal_checkpoint(PASSIVE)")  # which gives other writers their turn
        after = session_id
        yield session_id


def count_thinned_since(earlier: Database, later: Database) -> int:
    """Count the sessions whose signal is in one database, and has been dropped from the other."""
    return sum(
        bool(earlier.value("SELECT 1 FROM sessions WHERE uuid = ? AND NOT thinned", (key,)))
        for (key,) in later.query("SELECT uuid FROM sessions WHERE thinned")
    )
