"""Making a backup as the settings ask, and knowing when the next is due."""

from contextlib import suppress
from pathlib import Path

from strokebox.core.clock import Clock
from strokebox.core.disk import unused_name
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.moments import Moment
from strokebox.site.backup import back_up
from strokebox.site.backup_encryption import back_up_encrypted
from strokebox.site.config import BackupSettings, Config
from strokebox.site.home import Home
from strokebox.store.database import Database
from strokebox.store.documents import decode_moment, encode
from strokebox.store.thinning import last_finished_session, note_backed_up
from strokebox.sync.secrets import read_secrets
from strokebox.sync.stick_place import require_stick, settle

_EMPTIED = ("/tmp", "/var/tmp", "/run", "/dev/shm")  # noqa: S108 - they are only warned of
# An offline Pi's clock stands still while it is off, so the records are counted as well.
_MOST_RECORDS_AT_RISK = 20
_DAY_S = 86400


def name_on_stick(database: Database, config: Config, clock: Clock) -> Path:
    """Choose an unused name on the stick, so that no earlier backup is replaced."""
    require_stick(folder := Path(config.sync.stick), config.sync.stick)
    ending = ".zip.age" if config.backup.public_key else ".zip"
    box = database.recall("id")[:12]
    return unused_name(folder, f"strokebox-{box}-{clock.now().astimezone():%Y-%m-%d}-{{}}{ending}")


def why_unsafe(target: Path, data_folder: Path) -> str | None:
    """Say why a backup in this place would not outlast the box."""
    place = target.resolve()
    if not place.is_relative_to("/run/media") and any(map(place.is_relative_to, _EMPTIED)):
        return "is in a folder that the system empties, as at a restart"
    if target.stat().st_dev == data_folder.stat().st_dev:
        return "is on the same disk as the records, and would be lost with them"
    return None


def site_key_of(home: Home) -> str:
    """Return the site's key, or nothing if it cannot be read.

    A backup or a restore must not wait for secrets.toml to be mended.
    """
    try:
        return read_secrets(home.secrets_file).site_key
    except (InputError, OSError):
        return ""


def make_backup(database: Database, settings: BackupSettings, target: Path, clock: Clock) -> str:
    """Return any warning."""
    records = _records_made(database)
    site_key = site_key_of(Home(database.folder))
    warning = ""
    last_session = last_finished_session(database)
    with suppress(DeviceError):  # so that the backup says when it was made
        database.remember("backup_begun", encode(clock.peek()) or "")
    if settings.public_key:
        back_up_encrypted(database, target, settings.public_key, site_key)
    else:
        warning = back_up(database, target, site_key)
    settle(target)
    if not why_unsafe(target, database.folder):
        # The backup is made, even if the card can no longer take note of it.
        with suppress(DeviceError), database.transaction():
            database.remember("backed_up_moment", encode(clock.moment()) or "")
            database.remember("backed_up_records", str(records))
            note_backed_up(database, last_session)
    return warning


def _records_made(database: Database) -> int:
    """Count the records that were ever made, so that an erasure does not hide a new one."""
    counted = "SELECT total(seq) FROM sqlite_sequence WHERE name IN ('sessions', 'visits')"
    without_eeg = "SELECT count(DISTINCT day) FROM bouts WHERE session ISNULL"
    return int(database.value(counted) + database.value(without_eeg))


def records_at_risk(database: Database) -> int:
    return max(0, _records_made(database) - int(database.recall("backed_up_records") or 0))


def is_backup_due(database: Database, settings: BackupSettings, clock: Clock) -> bool:
    at_risk = records_at_risk(database)
    if not (at_risk and settings.remind_days):
        return False
    since = _unprotected_since(database)
    age_s = clock.since(since).likely_s if since else 0.0
    return at_risk >= _MOST_RECORDS_AT_RISK or age_s >= settings.remind_days * _DAY_S


def _unprotected_since(database: Database) -> Moment | None:
    """Return the time of the last backup, or with none, of the first record."""
    if moment := decode_moment(database.recall("backed_up_moment")):
        return moment
    if date := database.recall("backed_up_at"):  # as earlier releases noted it
        return Moment(date, trusted=False)
    for stored, date in database.query(
        "SELECT moment, started_at FROM sessions WHERE fingerprint IS NULL ORDER BY id LIMIT 1"
    ):
        return decode_moment(stored) or Moment(date, trusted=False)
    return decode_moment(database.value("SELECT moment FROM visits ORDER BY id LIMIT 1"))
