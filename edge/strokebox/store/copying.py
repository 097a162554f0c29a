"""Copying a record, with all its parts and its revision, from one database to another."""

import sqlite3
from typing import Any

import msgspec

from strokebox.core.moments import Moment
from strokebox.store.database import DamagedDatabaseError, Database
from strokebox.store.patients import FACTS


def id_of(database: Database, table: str, key: str | None) -> int | None:
    number: int | None = database.value(f"SELECT min(id) FROM {table} WHERE uuid = ?", (key,))
    return number


def key_of(database: Database, table: str, number: int | None) -> str | None:
    key: str | None = database.value(f"SELECT uuid FROM {table} WHERE id = ?", (number,))
    return key


def keys_of(database: Database, table: str) -> list[str]:
    owner = "id" if table == "patients" else "patient"
    return [
        key
        for (key,) in database.query(
            f"SELECT uuid FROM {table} WHERE {owner} NOT IN (SELECT id FROM patients WHERE erased) "
            "GROUP BY uuid ORDER BY min(id)"
        )
    ]


def insert_row(database: Database, table: str, row: dict[str, object]) -> int:
    names = ", ".join(row)
    marks = ", ".join("?" * len(row))
    sql = f"INSERT OR REPLACE INTO {table} ({names}) VALUES ({marks}) RETURNING rowid"
    return int(database.value(sql, list(row.values())))


def _length_of_run(database: Database, run_id: int) -> tuple[float, ...]:
    (length,) = database.query(
        "SELECT total(cued_s), total(repetitions), "
        "(SELECT feeling NOTNULL FROM days WHERE id = ?1) "
        "FROM bouts WHERE day = ?1",
        (run_id,),
    )
    return tuple(length)


class Copier:
    """Copies records from the box's present database into the restored one."""

    def __init__(self, present: Database, restored: Database) -> None:
        self._present = present
        self._restored = restored
        # Printed notes name records by their numbers, which are the same only on the same box.
        self._keeps_numbers = present.recall("id") == restored.recall("id")

    def _write(
        self, table: str, row: sqlite3.Row | dict[str, Any], number: int | None, **links: object
    ) -> int:
        fields = dict(row) | links
        del fields["id"]
        if number:
            settings = ", ".join(f"{name} = ?" for name in fields)
            sql = f"UPDATE {table} SET {settings} WHERE id = ?"
            self._restored.query(sql, (*fields.values(), number))
            return number
        is_taken = self._restored.value(f"SELECT 1 FROM {table} WHERE id = ?", (row["id"],))
        is_free = self._keeps_numbers and not is_taken
        return insert_row(self._restored, table, fields | {"id": row["id"] if is_free else None})

    def _link(self, table: str, number: int | None) -> int | None:
        return id_of(self._restored, table, key_of(self._present, table, number))

    def _rows(self, table: str, column: str, value: object) -> list[sqlite3.Row]:
        return self._present.query(
            f"SELECT * FROM {table} WHERE {column} = ? ORDER BY rowid", (value,)
        )

    def patient(self, key: str) -> int:
        """Return their number in the restored database, to which they are added if need be."""
        restored = self._restored
        if number := id_of(restored, "patients", key):
            return number
        for row in self._rows("patients", "uuid", key):
            same = restored.value(
                "SELECT id FROM patients WHERE identifier = ?", (row["identifier"],)
            )
            self._revision(key)
            return int(same or self._write("patients", row, None))
        # Only the ledger is left, and it holds no names.
        nameless = {"uuid": key, "identifier": f"UNKNOWN-{key[:8]}", "numbered_here": True}
        return insert_row(restored, "patients", dict(nameless))

    def add_to_namesake(self, key: str) -> bool:
        """Give what was entered for someone on a new card to the backup's patient of that ID."""
        (row,) = self._rows("patients", "uuid", key)
        given = {name: row[name] for name in FACTS if row[name]}
        return bool(given) and all(
            self._restored.query(
                f"UPDATE patients SET {name} = ? WHERE identifier = ? RETURNING id",
                (value, row["identifier"]),
            )
            for name, value in given.items()
        )

    def _owner(self, row: sqlite3.Row) -> int:
        return self.patient(key_of(self._present, "patients", row["patient"]) or "")

    def _revision(self, key: str) -> None:
        self._restored.query("DELETE FROM changes WHERE record = ?", (key,))
        for row in self._rows("changes", "record", key):
            insert_row(self._restored, "changes", dict(row) | {"id": None})

    def _entries(self, column: str, was: int, now: int, owner: int) -> None:
        """Make what waits for upload the same as it was on the box."""
        self._restored.query(f"DELETE FROM outbox WHERE {column} = ?", (now,))
        for row in self._rows("outbox", column, was):
            opinion = self._link("opinions", row["opinion"])
            links = {"id": None, column: now, "patient": owner, "opinion": opinion}
            insert_row(self._restored, "outbox", dict(row) | links)

    def copy(self, table: str, key: str) -> None:
        self._revision(key)
        if table == "scores":
            self._restored.query("DELETE FROM scores WHERE uuid = ?", (key,))
        for row in self._rows(table, "uuid", key):
            {
                "patients": self._facts,
                "visits": self._visit,
                "sessions": self._session,
                "scores": self._score,
            }[table](row)

    def _facts(self, row: sqlite3.Row) -> None:
        number = self.patient(row["uuid"])
        for name in (*FACTS, "on_stick"):
            self._restored.query(
                f"UPDATE patients SET {name} = ? WHERE id = ?", (row[name], number)
            )
        for programme in self._rows("programmes", "patient", row["id"]):
            if programme["at_home"]:
                self._restored.query("UPDATE programmes SET at_home = 0")
            insert_row(self._restored, "programmes", dict(programme) | {"patient": number})

    def practice(self) -> None:
        """Bring the log of practice up to date. Of two copies of a run, the longer is the later."""
        restored = self._restored
        for row in self._present.query(
            "SELECT days.*, identifier FROM days JOIN patients ON patients.id = patient ORDER BY 1"
        ):
            fields = dict(row)
            namesake = restored.value(
                "SELECT id FROM patients WHERE identifier = ?", (fields.pop("identifier"),)
            )
            if (owner := self._link("patients", row["patient"]) or namesake) is None:
                continue
            began = msgspec.json.decode(row["moment"], type=Moment)
            number = restored.value(
                "SELECT id FROM days WHERE patient = ? AND (moment = ? OR json_extract(moment, "
                "'$.boot') = ? AND json_extract(moment, '$.monotonic_s') = ?)",
                (owner, row["moment"], began.boot or None, began.monotonic_s),
            )
            if number and _length_of_run(restored, number) > _length_of_run(
                self._present, row["id"]
            ):
                continue
            number = self._write("days", fields, number, patient=owner)
            restored.query("DELETE FROM bouts WHERE day = ?", (number,))
            for bout in self._rows("bouts", "day", row["id"]):
                session = self._link("sessions", bout["session"])
                links = {"id": None, "day": number, "session": session}
                insert_row(restored, "bouts", dict(bout) | links)

    def _visit(self, row: sqlite3.Row) -> None:
        owner = self._owner(row)
        number = self._write("visits", row, self._link("visits", row["id"]), patient=owner)
        self._entries("visit", row["id"], number, owner)

    def _session(self, row: sqlite3.Row) -> None:
        restored = self._restored
        owner = self._owner(row)
        day = restored.value(
            "SELECT id FROM days WHERE id = ? AND patient = ?", (row["day"], owner)
        )
        number = self._link("sessions", row["id"])
        twin = restored.value(
            "SELECT id FROM sessions WHERE fingerprint = ?", (row["fingerprint"],)
        )
        if twin not in (None, number):
            return  # the same file was imported on both
        links = {"patient": owner, "visit": self._link("visits", row["visit"]), "day": day}
        tables = ["setups", "chunks", "results", "opinions", "rests"]
        if row["thinned"] and number:  # the backup's signal is then the only one
            tables.remove("chunks")
            links["thinned"] = restored.value(
                "SELECT thinned FROM sessions WHERE id = ?", (number,)
            )
        number = self._write("sessions", row, number, **links)
        for table in tables:
            try:
                parts = self._rows(table, "session", row["id"])
            except DamagedDatabaseError:
                continue  # which may be why it is being restored; the backup's stay
            restored.query(f"DELETE FROM {table} WHERE session = ?", (number,))
            for part in map(dict, parts):
                part.pop("id", None)
                insert_row(restored, table, part | {"session": number})
        self._entries("session", row["id"], number, owner)

    def _score(self, row: sqlite3.Row) -> None:
        owner = self._owner(row)
        links = {name: self._link(f"{name}s", row[name]) for name in ("session", "visit")}
        if not self._keeps_numbers and row["follows"] is not None:
            links["follows"] = self._restored.value("SELECT coalesce(max(id), 0) FROM sessions")
        number = self._write("scores", row, None, patient=owner, **links)
        self._entries("score", row["id"], number, owner)
