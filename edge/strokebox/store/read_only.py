"""Reading a database on a card that takes no write at all."""

import sqlite3
from pathlib import Path


def without_side_files(path: Path) -> str:
    """Return the parameters with which SQLite reads a database and its log, and makes no file."""
    log = Path(f"{path}-wal")
    return "mode=ro&vfs=unix-none" if log.exists() and log.stat().st_size else "immutable=1"


def copy_into_memory(address: str) -> sqlite3.Connection:
    """Copy every table but the signal, which is then read from the attached original."""
    memory = sqlite3.connect("file::memory:", isolation_level=None, uri=True)
    memory.row_factory = sqlite3.Row
    memory.execute("PRAGMA temp_store = MEMORY")
    memory.execute("PRAGMA locking_mode = EXCLUSIVE")
    memory.execute("ATTACH ? AS card", (address,))
    for kind, name, sql in memory.execute(
        "SELECT type, name, sql FROM card.sqlite_master "
        "WHERE tbl_name NOT IN ('chunks', 'sqlite_sequence') AND sql NOTNULL"
    ).fetchall():
        memory.execute(sql)
        if kind == "table":
            columns = ", ".join(row[1] for row in memory.execute(f'PRAGMA table_info("{name}")'))
            memory.execute(f'INSERT INTO main."{name}" SELECT {columns} FROM card."{name}"')
    return memory
