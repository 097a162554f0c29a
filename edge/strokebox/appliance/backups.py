"""Making a backup as the settings ask, and knowing when the next is due."""

from datetime import datetime, timedelta
from pathlib import Path

from strokebox.core.clock import Clock
from strokebox.core.disk import unused_name
from strokebox.site.backup import back_up
from strokebox.site.backup_encryption import back_up_encrypted
from strokebox.site.config import BackupSettings, Config
from strokebox.store.database import Database
from strokebox.sync.stick_place import require_stick, settle

_EMPTIED = ("/tmp", "/var/tmp", "/run", "/dev/shm")  # noqa: S108 - they are only warned of
# An offline Pi's clock stands still while it is off, so the records are counted as well.
_MOST_RECORDS_AT_RISK = 20


def name_on_stick(database: Database, config: Config, clock: Clock) -> Path:
    """Earlier backups are never replaced."""
    require_stick(folder := Path(config.sync.stick), config.sync.stick)
    ending = ".zip.age" if config.backup.public_key else ".zip"
    box = database.recall("id")[:12]
    return unused_name(folder, f"strokebox-{box}-{clock.now():%Y-%m-%d}-{{}}{ending}")


def why_unsafe(target: Path, data_folder: Path) -> str | None:
    """Why a backup in this place would not outlast the box."""
    place = target.resolve()
    if not place.is_relative_to("/run/media") and any(map(place.is_relative_to, _EMPTIED)):
        return "is in a folder that the system empties, as at a restart"
    if target.stat().st_dev == data_folder.stat().st_dev:
        return "is on the same disk as the records, and would be lost with them"
    return None


def make_backup(database: Database, settings: BackupSettings, target: Path, clock: Clock) -> None:
    records = _records_made(database)
    if settings.public_key:
        back_up_encrypted(database, target, settings.public_key)
    else:
        back_up(database, target)
    settle(target)
    if not why_unsafe(target, database.folder):
        with database.transaction():
            database.remember("backed_up_at", clock.now().isoformat())
            database.remember("backed_up_records", str(records))


def _records_made(database: Database) -> int:
    """Ever, so that erasing a patient does not hide a new one."""
    counted = "SELECT total(seq) FROM sqlite_sequence WHERE name IN ('sessions', 'visits')"
    return int(database.value(counted))


def records_at_risk(database: Database) -> int:
    return max(0, _records_made(database) - int(database.recall("backed_up_records") or 0))


def is_backup_due(database: Database, settings: BackupSettings, clock: Clock) -> bool:
    at_risk = records_at_risk(database)
    if not (at_risk and settings.remind_days):
        return False
    since = database.recall("backed_up_at") or database.value(
        "SELECT started_at FROM sessions WHERE fingerprint IS NULL ORDER BY id LIMIT 1"
    )
    age = clock.now() - datetime.fromisoformat(since) if since else timedelta()
    return at_risk >= _MOST_RECORDS_AT_RISK or age >= timedelta(days=settings.remind_days)
