"""Opening, migrating and guarding the database."""

import fcntl
import hmac
import os
import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any, Self

from strokebox.core.disk import make_private_folder, open_lock, sync_folder, unused_name
from strokebox.core.errors import DeviceError, InputError
from strokebox.core.phrases import phrase
from strokebox.core.swap import finish_swap
from strokebox.store.read_only import copy_into_memory, without_side_files

FILE_NAME = "strokebox.db"
MIGRATIONS = tuple(sorted(Path(__file__).with_name("migrations").glob("*.sql")))
LOW_DISK_MB = 200
_BUSY_TIMEOUT_S = 15.0
_MOST_ROWS_AT_A_START = 500
_LEAST_ROOM_BYTES = 2**17  # what one visit adds to the log


class DamagedDatabaseError(DeviceError):
    """The file is not a sound SQLite database."""


class BusyDatabaseError(DeviceError):
    """Another connection is writing."""


class Database:
    """One connection, for one thread. Any number of them may be open, in any process.

    A database that is found damaged is moved aside, to `set_aside`, and a new one is begun.
    `verify` looks for damage in everything but the signal, which has checksums of its own.
    `quickly` leaves out long tables, so that a start takes no longer after years of use.
    On a card that is full or read-only it still opens, and `is_read_only` may then be true.
    """

    def __init__(self, folder: Path, *, verify: bool = False, quickly: bool = False) -> None:
        self.folder = folder
        self._is_quick = quickly
        self.path = folder / FILE_NAME
        self.set_aside: Path | None = None
        self.is_read_only = False
        self._unmigrated: sqlite3.Connection | None = None
        make_private_folder(folder)
        with self._explaining():
            self._presence = open_lock(folder / "database.lock")
        try:
            fcntl.flock(self._presence, fcntl.LOCK_SH)
            finish_swap(folder)
            try:
                self._connect(verify)
            except DamagedDatabaseError:
                with self.alone():
                    self.set_aside = _move_aside(self.path)
                self._connect(verify=False)
        except BaseException:
            os.close(self._presence)
            raise

    def _connect(self, verify: bool) -> None:
        with self._explaining():
            # SQLite gives its side files the permissions of this one. An existing file must not
            # be opened here: closing it would drop the locks of this process's other connections.
            if not self.path.exists():
                self.path.touch(mode=0o600)
        try:
            self._open("mode=rwc", verify)
            self.is_read_only = not os.access(self.path, os.W_OK)
        except (DamagedDatabaseError, BusyDatabaseError):
            raise
        except DeviceError as error:
            # SQLite cannot make the side file through which connections share the log. So no one
            # has the database open, and it can be read without that file.
            self.is_read_only = True
            try:
                self._open(without_side_files(self.path), verify)
            except DeviceError:
                raise error from None

    def _open(self, how: str, verify: bool) -> None:
        address = f"{self.path.absolute().as_uri()}?{how}"
        with self._explaining():
            self.connection = sqlite3.connect(
                address, timeout=_BUSY_TIMEOUT_S, isolation_level=None, uri=True
            )
        try:
            self.connection.row_factory = sqlite3.Row
            if self.is_read_only:
                self.query("PRAGMA locking_mode = EXCLUSIVE")  # the log's index is then in memory
            for setting in ("synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
                self.query(f"PRAGMA {setting}")
            version = self.value("PRAGMA user_version")
            if self.is_read_only and 0 < version < len(MIGRATIONS):
                self._migrate_in_memory(address, version)
            elif version != len(MIGRATIONS):
                self._migrate()
            if verify:
                self._verify()
        except BaseException:
            self.connection.close()
            raise

    def _migrate(self) -> None:
        # Switching to WAL ignores the busy timeout, so those who start together take turns.
        with os.fdopen(open_lock(self.folder / "migration.lock")) as turn:
            fcntl.flock(turn, fcntl.LOCK_EX)
            version = self.value("PRAGMA user_version")
            if version > len(MIGRATIONS):
                raise InputError(
                    phrase("{path} is from a newer Strokebox. Upgrade this one.", path=self.path)
                )
            self.query("PRAGMA journal_mode = WAL")
            self._run_migrations(version)

    def _run_migrations(self, version: int) -> None:
        for number, script in enumerate(MIGRATIONS[version:], start=version + 1):
            with self._explaining():
                self.connection.executescript(
                    f"BEGIN IMMEDIATE;\n{script.read_text()}\nPRAGMA user_version = "
                    f"{number}; COMMIT;"
                )

    def _migrate_in_memory(self, address: str, version: int) -> None:
        """Read an earlier release's database that cannot be changed."""
        self._unmigrated = self.connection
        with self._explaining():
            self.connection = copy_into_memory(address)
        self._run_migrations(version)
        self.query("PRAGMA query_only = ON")  # or a record would seem to be saved

    def _verify(self) -> None:
        for (name,) in self.query(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'chunks'"
        ):
            is_long = self._is_quick and self.query(
                f'SELECT 1 FROM "{name}" LIMIT 1 OFFSET {_MOST_ROWS_AT_A_START}'
            )
            if not is_long and self.value(f'PRAGMA quick_check("{name}")') != "ok":
                raise self._damaged(phrase("it fails its own check"))

    def _damaged(self, reason: object) -> DamagedDatabaseError:
        return DamagedDatabaseError(
            phrase(
                "The database {path} is damaged ({reason}). Restart the box to set it aside",
                path=self.path,
                reason=reason,
            )
            + ", or run: strokebox restore BACKUP"
        )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise self._damaged(error) from error
            if code == sqlite3.SQLITE_BUSY:
                raise BusyDatabaseError(
                    phrase(
                        "{path} is locked by another program. Close that, and try again.",
                        path=self.path,
                    )
                ) from error
            raise DeviceError(
                phrase("Cannot use {path}: {detail}.", path=self.path, detail=error)
                + " Check the disk with: strokebox doctor"
            ) from error
        except OSError as error:
            raise DeviceError(
                phrase(
                    "Cannot use {folder}: {detail}. Check its disk and its owner.",
                    folder=self.folder,
                    detail=error.strerror,
                )
            ) from error

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Keep every other connection out, so that the file itself can be moved."""
        try:
            try:
                fcntl.flock(self._presence, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise DeviceError(
                    phrase("{path} must be replaced, but is in use.", path=self.path)
                    + " Stop the box first: sudo systemctl stop strokebox"
                ) from None
            yield
        finally:
            fcntl.flock(self._presence, fcntl.LOCK_SH)

    def query(self, sql: str, parameters: Sequence[object] = ()) -> list[sqlite3.Row]:
        with self._explaining():
            return self.connection.execute(sql, parameters).fetchall()

    def rows(self, sql: str, parameters: Sequence[object] = ()) -> Iterator[sqlite3.Row]:
        """Yield rows one at a time, for a query whose answer grows with the years."""
        with self._explaining():
            yield from self.connection.execute(sql, parameters)

    def value(self, sql: str, parameters: Sequence[object] = ()) -> Any:
        """Return the first column of the first row, or None."""
        rows = self.query(sql, parameters)
        return rows[0][0] if rows else None

    def transaction(self) -> AbstractContextManager[None]:
        """Begin a write that is all or nothing. One inside another joins it."""
        return self._transaction("BEGIN IMMEDIATE")

    def snapshot(self) -> AbstractContextManager[None]:
        """Read the database as it is at one instant, while others go on writing."""
        return self._transaction("BEGIN")

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[None]:
        if self.connection.in_transaction:
            yield
            return
        self.query(begin)
        try:
            yield
            self.query("COMMIT")
        finally:
            self.connection.rollback()

    @contextmanager
    def waiting_at_most(self, seconds: float) -> Iterator[None]:
        """Raise `BusyDatabaseError` soon, for work that cannot wait for another writer."""
        before_ms = self.value("PRAGMA busy_timeout")
        self.query(f"PRAGMA busy_timeout = {seconds * 1000:.0f}")
        try:
            yield
        finally:
            self.query(f"PRAGMA busy_timeout = {before_ms}")

    def recall(self, name: str) -> str:
        """Return one of the facts that the box keeps about itself, or an empty string."""
        return str(self.value("SELECT value FROM box WHERE name = ?", (name,)) or "")

    def remember(self, name: str, value: str) -> None:
        if self.recall(name) != value:  # an idle box must not wear its card
            self.query("INSERT OR REPLACE INTO box VALUES (?, ?)", (name, value))

    def sign(self, *words: str) -> bytes:
        """Return 32 bytes that only this box can derive from `words`."""
        return hmac.digest(self.recall("secret").encode(), "\n".join(words).encode(), "sha256")

    def size_bytes(self) -> int:
        files = (self.path, Path(f"{self.path}-wal"))
        return sum(file.stat().st_size for file in files if file.exists())

    def copy_to(self, path: Path) -> None:
        """Write the whole database, as it is at one instant, to a new file."""
        with self._explaining():
            if self._unmigrated:  # SQLite 3.40 cannot vacuum release 1's generated column
                with closing(sqlite3.connect(path)) as copy:
                    self._unmigrated.backup(copy)
            else:
                self.connection.execute("VACUUM INTO ?", (str(path),))

    def free_mb(self) -> int:
        return shutil.disk_usage(self.folder).free // 10**6

    def can_save(self) -> bool:
        """Tell, without writing, whether the card seems able to take a record."""
        has_room = shutil.disk_usage(self.folder).free >= _LEAST_ROOM_BYTES
        return has_room and not self.is_read_only and os.access(self.path, os.W_OK)

    def close(self) -> None:
        self.connection.close()
        if self._unmigrated:
            self._unmigrated.close()
        os.close(self._presence)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _move_aside(path: Path) -> Path:
    """Rename a database and its log to a name that is not yet taken."""
    target = unused_name(path.parent, f"{path.stem}.damaged-{{}}.db")
    for ending in ("-wal", "-shm", ""):
        if Path(f"{path}{ending}").exists():
            Path(f"{path}{ending}").rename(f"{target}{ending}")
    sync_folder(path.parent)
    return target
