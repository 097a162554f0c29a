"""Home programmes, and how far each day of one got."""

import sqlite3
from dataclasses import dataclass, replace

import msgspec

from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.core.moments import Moment
from strokebox.core.phrases import phrase
from strokebox.core.programme import Programme
from strokebox.core.protocol import Protocol
from strokebox.core.sides import BodySide
from strokebox.store.database import Database
from strokebox.store.documents import encode
from strokebox.store.labels import OutdatedFormError
from strokebox.store.patients import Patient, patient_by_id, save_patient
from strokebox.store.revisions import Form, advance, changed_behind


@dataclass(frozen=True, kw_only=True)
class Day:
    """Its seconds are those of its stored sessions, so a power cut loses no more than they do."""

    id: int
    moment: Moment
    programme: Programme
    seconds_by_exercise: dict[int, float]  # from 1; the daily check is 0

    @property
    def minutes(self) -> int:
        done = self.seconds_by_exercise
        return round((min(60, done.get(0, 0)) + sum(done.values()) - done.get(0, 0)) / 60)

    @property
    def is_exercised(self) -> bool:
        return any(place and seconds >= 60 for place, seconds in self.seconds_by_exercise.items())

    def next_exercise(self) -> tuple[int, Protocol] | None:
        for place, exercise in enumerate(self.programme.exercise, start=1):
            if left := exercise.what_is_left(self.seconds_by_exercise.get(place, 0)):
                return place, left
        return None


def save_programme(
    database: Database,
    patient_id: int,
    weak_arm: BodySide,
    programme: Programme,
    *,
    at_home: bool,
    form: Form | None = None,
) -> None:
    """A box is one person's home kit at a time."""
    with database.transaction():
        patient = patient_by_id(database, patient_id)
        changes = {
            "affected": weak_arm != patient.affected,
            "programme": programme != programme_of(database, patient_id),
        }
        if outdated := list(filter(changes.get, changed_behind(database, patient.uuid, form))):
            raise OutdatedFormError(*outdated)
        save_patient(database, replace(patient, affected=weak_arm), form)
        if changes["programme"]:
            advance(database, patient.uuid, ["programme"], form)
        if at_home:
            end_home_mode(database)
        database.query(
            "INSERT OR REPLACE INTO programmes VALUES (?, ?, ?)",
            (patient_id, encode(programme), at_home),
        )


def end_home_mode(database: Database) -> None:
    database.query("UPDATE programmes SET at_home = 0 WHERE at_home")


def programme_of(database: Database, patient_id: int) -> Programme | None:
    document = database.value("SELECT document FROM programmes WHERE patient = ?", (patient_id,))
    return msgspec.json.decode(document, type=Programme) if document else None


def patient_at_home(database: Database) -> Patient | None:
    patient_id = database.value("SELECT patient FROM programmes WHERE at_home")
    return patient_by_id(database, patient_id) if patient_id else None


def begin_day(database: Database, patient_id: int, programme: Programme, clock: Clock) -> Day:
    row = (patient_id, encode(clock.moment()), encode(programme))
    return require_day(
        database, database.value("INSERT INTO days VALUES (NULL, ?, ?, ?) RETURNING id", row)
    )


def require_day(database: Database, day_id: int) -> Day:
    if rows := database.query("SELECT * FROM days WHERE id = ?", (day_id,)):
        return _from_row(database, rows[0])
    raise InputError(phrase("That patient is not on this box."))


def _from_row(database: Database, row: sqlite3.Row) -> Day:
    done = database.query(
        "SELECT coalesce(exercise, 0), sum(seconds) FROM sessions WHERE day = ? GROUP BY 1",
        (row["id"],),
    )
    return Day(
        id=row["id"],
        moment=msgspec.json.decode(row["moment"], type=Moment),
        programme=msgspec.json.decode(row["programme"], type=Programme),
        seconds_by_exercise=dict(map(tuple, done)),
    )


def list_days(database: Database, patient_id: int, *, limit: int) -> list[Day]:
    """The newest first."""
    rows = database.query(
        "SELECT * FROM days WHERE patient = ? ORDER BY id DESC LIMIT ?", (patient_id, limit)
    )
    return [_from_row(database, row) for row in rows]
