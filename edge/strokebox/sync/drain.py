"""One pass over the outbox."""

import fcntl
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.site.config import Config
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.sync.bundles import build_bundle
from strokebox.sync.client import Client, RejectedError
from strokebox.sync.delivery import (
    MOST_SUSPECTS,
    WAS_RETRACTED,
    Outcome,
    always_fails,
    deliver,
    may_be_to_blame,
)
from strokebox.sync.secrets import Secrets
from strokebox.sync.transport import TryLaterError

_FAILURES_TO_SUSPECT = 4


@dataclass
class Pass:
    sent: int = 0
    stopped_by: TryLaterError | None = None


def drain(
    database: Database,
    config: Config,
    secrets: Secrets,
    clock: Clock,
    go_on: Callable[[], bool] = lambda: True,
) -> Pass:
    """Upload until nothing is waiting, the server fails, or `go_on` says to stop."""
    with (
        closing(Client(config.sync, secrets, clock)) as client,
        (database.folder / "upload.lock").open("a") as turn,
    ):
        # Two passes at once could each find a patient missing, and each create them.
        fcntl.flock(turn, fcntl.LOCK_EX)
        outcome = Pass()
        suspects: list[tuple[outbox.Entry, TryLaterError]] = []
        for entry in outbox.waiting(database, emulated_too=config.sync.upload_emulated):
            if not go_on():
                break
            try:
                bundle = build_bundle(database, entry, config, secrets.site_key)
                _note_outcome(database, entry, deliver(client, bundle))
            except (RejectedError, InputError) as error:
                outbox.park(database, entry.id, str(error))
            except TryLaterError as error:
                outcome.stopped_by = error
                if not _is_suspect(database, entry, error) or len(suspects) == MOST_SUSPECTS:
                    break
                suspects.append((entry, error))
            else:
                outcome.sent += outbox.mark_sent(database, [entry.id], clock.now())
                # The server works, so it was those records that made it fail.
                for suspect, failure in suspects:
                    outbox.park(database, suspect.id, always_fails(failure))
                outcome.stopped_by = None
                suspects = []
    database.remember("last_upload_error", str(outcome.stopped_by or ""))
    return outcome


def _note_outcome(database: Database, entry: outbox.Entry, outcome: Outcome) -> None:
    """Deal with a record that the server has retracted, or holds a later copy of.

    The box sends only its latest copy, so a later one on the server means an old backup.
    """
    if outcome == "retracted":
        raise RejectedError(WAS_RETRACTED)
    if outcome == "superseded":
        outbox.note_superseded(database, entry)


def _is_suspect(database: Database, entry: outbox.Entry, error: TryLaterError) -> bool:
    """Count a failure that the record may have caused, and tell whether it has had too many."""
    if not may_be_to_blame(error):
        return False
    if entry.failures < _FAILURES_TO_SUSPECT:
        outbox.count_failure(database, entry)
    return entry.failures >= _FAILURES_TO_SUSPECT
