"""Which of a phone's actions have been done already."""

from strokebox.store.database import Database

_MOST_KEPT = 200  # far more than the actions of all phones while one of them waits to try again


def find_receipt(database: Database, digest: bytes) -> str | None:
    """Return where the outcome of an action can be seen, if it has been done."""
    address: str | None = database.value("SELECT address FROM receipts WHERE digest = ?", (digest,))
    return address


def add_receipt(database: Database, digest: bytes, address: str) -> None:
    with database.transaction():
        last = database.value(
            "INSERT INTO receipts VALUES (NULL, ?, ?) RETURNING id", (digest, address)
        )
        database.query("DELETE FROM receipts WHERE id <= ?", (last - _MOST_KEPT,))
