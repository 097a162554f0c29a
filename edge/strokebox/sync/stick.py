"""The round trip of a USB stick: from the box, through a laptop, and back with a receipt."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from strokebox.core.clock import Clock
from strokebox.core.disk import sweep_parts
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase
from strokebox.site.config import Config
from strokebox.store import outbox
from strokebox.store.database import Database
from strokebox.sync import delivery, stick_files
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
    superseded: int = 0  # older copies, which were left out


def receipt_path(database: Database, folder: Path) -> Path:
    return folder / f"strokebox-{database.recall('id')[:12]}.receipt"


def write_stick(
    database: Database,
    config: Config,
    site_key: str,
    folder: Path,
    each: Callable[[], None] = lambda: None,
) -> int:
    """Write the waiting records to a stick, encrypted.

    Records stay in the outbox until a receipt comes. `each` is called for each one.
    """
    key = stick_files.parse_public_key(config.sync.public_key)
    require_stick(folder, config.sync.stick)

    patients = set[int | None]()

    def records() -> Iterator[Record]:
        for entry in outbox.waiting(database, emulated_too=config.sync.upload_emulated):
            each()
            try:
                bundle = build_bundle(database, entry, config, site_key)
            except InputError as error:
                outbox.park(database, entry.id, str(error))
            else:
                patients.add(entry.patient)
                yield Record(entry.id, outbox.stamp_of(database, entry.id) or "", bundle)

    path = receipt_path(database, folder).with_suffix(".records")
    sweep_parts(folder)
    count = stick_files.write_records(path, records(), key, database.sign("receipt"))
    with suppress(DeviceError), database.transaction():  # a failing card must still be emptied
        for patient_id in patients:
            database.query("UPDATE patients SET on_stick = 1 WHERE id = ?", (patient_id,))
    return count


def record_files(folder: Path) -> list[Path]:
    require_stick(folder)
    if paths := sorted(folder.glob("strokebox-*.records")):
        return paths
    raise InputError(f"{folder} holds no Strokebox records. Write them on the box first.")


class _Round:
    """One upload of one box's records."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self.verdicts: list[Verdict] = []
        self.rejected: list[str] = []
        self.sent = 0
        self.superseded = 0

    def send_all(self, records: Iterator[Record]) -> None:
        """Go past a record that makes the server fail, and reject it if others do not."""
        suspects: list[tuple[Record, TryLaterError]] = []
        for record in records:
            if failure := self._send(record):
                if len(suspects) == delivery.MOST_SUSPECTS:
                    raise failure
                suspects.append((record, failure))
                continue
            for suspect, _ in suspects:
                if failure := self._send(suspect):
                    self._reject(suspect, delivery.always_fails(failure))
            suspects = []
        if suspects:
            raise suspects[-1][1]

    def _send(self, record: Record) -> TryLaterError | None:
        try:
            outcome = delivery.deliver(self._client, record.bundle)
        except RejectedError as rejection:
            self._reject(record, str(rejection))
            return None
        except TryLaterError as failure:
            if not delivery.may_be_to_blame(failure):
                raise
            return failure
        self.sent += outcome == "stored"
        self.superseded += outcome != "stored"
        if outcome != "unknown":  # or else it stays on the box, which writes it with its revision
            reason = delivery.WAS_RETRACTED if outcome == "retracted" else None
            self.verdicts.append(Verdict(record.entry, record.stamp, reason))
        return None

    def _reject(self, record: Record, reason: str) -> None:
        self.rejected.append(reason)
        self.verdicts.append(Verdict(record.entry, record.stamp, reason))


def deliver(path: Path, key: bytes, client: Client) -> Delivery:
    """Upload one box's records, and leave a receipt for as many as the server has judged."""
    ending, records = stick_files.read_records(path, key)
    done = _Round(client)
    error = None
    try:
        done.send_all(records)
    except TryLaterError as failure:
        error = str(failure)
    finally:
        if done.verdicts:
            stick_files.write_receipt(path.with_suffix(".receipt"), done.verdicts, ending)
    return Delivery(
        sent=done.sent,
        rejected=done.rejected,
        waiting=ending.records - done.sent - done.superseded - len(done.rejected),
        error=error,
        superseded=done.superseded,
    )


def accept_receipt(database: Database, folder: Path, clock: Clock) -> int:
    """Return how many records it newly proves sent."""
    require_stick(folder)
    if not (path := receipt_path(database, folder)).exists():
        raise InputError(
            phrase(
                "{folder} holds no receipt for this box. Upload the stick on the laptop first.",
                folder=folder,
            )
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
        arrived = [verdict.entry for verdict in ours if not verdict.rejected_because]
        count = outbox.mark_sent(database, arrived, clock.now())
        database.query(
            "UPDATE patients SET on_stick = 0 WHERE on_stick "
            "AND NOT EXISTS (SELECT 1 FROM outbox WHERE patient = patients.id)"
        )
        return count
