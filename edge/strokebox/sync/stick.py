"""The round trip of a USB stick: from the box, through a laptop, and back with a receipt."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from nacl.public import PrivateKey

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.site.config import Config
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.sync import stick_files
from strokebox.sync.bundles import build_bundle
from strokebox.sync.client import Client, RejectedError
from strokebox.sync.stick_files import Record, Verdict
from strokebox.sync.stick_place import require_stick
from strokebox.sync.transport import TryLaterError


@dataclass(frozen=True, kw_only=True)
class Delivery:
    sent: int
    rejected: list[str]
    waiting: int
    error: str | None


def receipt_path(database: Database, folder: Path) -> Path:
    return folder / f"strokebox-{database.recall('id')[:12]}.receipt"


def write_stick(
    database: Database,
    config: Config,
    site_key: str,
    folder: Path,
    each: Callable[[], None] = lambda: None,
) -> int:
    """Records stay in the outbox until a receipt comes. `each` is called for each one."""
    key = stick_files.parse_public_key(config.sync.public_key)
    require_stick(folder, config.sync.stick)

    def records() -> Iterator[Record]:
        for entry in outbox.waiting(database, emulated_too=config.sync.upload_emulated):
            each()
            try:
                bundle = build_bundle(database, entry, config, site_key)
            except InputError as error:
                outbox.park(database, entry.id, str(error))
            else:
                yield Record(entry.id, outbox.stamp_of(database, entry.id) or "", bundle)

    path = receipt_path(database, folder).with_suffix(".records")
    return stick_files.write_records(path, records(), key, database.sign("receipt"))


def record_files(folder: Path) -> list[Path]:
    require_stick(folder)
    if paths := sorted(folder.glob("strokebox-*.records")):
        return paths
    raise InputError(f"{folder} holds no Strokebox records. Write them on the box first.")


def deliver(path: Path, key: PrivateKey, client: Client) -> Delivery:
    """Upload one box's records, and leave a receipt for as many as the server has judged."""
    ending, records = stick_files.read_records(path, key)
    verdicts, error = [], None
    try:
        for record in records:
            try:
                client.send(record.bundle)
                verdicts.append(Verdict(record.entry, record.stamp))
            except RejectedError as rejection:
                verdicts.append(Verdict(record.entry, record.stamp, str(rejection)))
    except TryLaterError as failure:
        error = str(failure)
    finally:
        if verdicts:
            stick_files.write_receipt(path.with_suffix(".receipt"), verdicts, ending.receipt_key)
    rejected = [verdict.rejected_because for verdict in verdicts if verdict.rejected_because]
    return Delivery(
        sent=len(verdicts) - len(rejected),
        rejected=rejected,
        waiting=ending.records - len(verdicts),
        error=error,
    )


def accept_receipt(database: Database, folder: Path, clock: Clock) -> int:
    """Return how many records it newly proves sent."""
    require_stick(folder)
    if not (path := receipt_path(database, folder)).exists():
        raise InputError(
            f"{folder} holds no receipt for this box. Upload the stick on the laptop first."
        )
    verdicts = stick_files.read_receipt(path, database.sign("receipt"))
    with database.transaction():
        ours = [
            verdict
            for verdict in verdicts
            if outbox.stamp_of(database, verdict.entry) == verdict.stamp
        ]
        for verdict in ours:
            if verdict.rejected_because:
                outbox.park(database, verdict.entry, verdict.rejected_because)
        return outbox.mark_sent(
            database,
            [verdict.entry for verdict in ours if not verdict.rejected_because],
            clock.now(),
        )
