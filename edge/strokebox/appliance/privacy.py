"""What a home kit keeps from the household. The buttons and the phone page both ask here."""

from dataclasses import dataclass

from strokebox.appliance.panel.box import Box
from strokebox.store import programmes
from strokebox.store.database import Database
from strokebox.store.patients import Patient, has_others, patient_by_id


@dataclass(frozen=True)
class Household:
    resident: Patient
    has_pin: bool
    has_others: bool

    @property
    def is_guarded(self) -> bool:
        """Whether a PIN is set, or the box holds other people's records.

        With no PIN set, other people's records stay hidden from everyone.
        """
        return self.has_pin or self.has_others


def patient_at_home(box: Box, database: Database) -> Patient | None:
    if box.shows_home_of:
        return patient_by_id(database, box.shows_home_of)
    return programmes.patient_at_home(database)


def find_household(box: Box, database: Database) -> Household | None:
    """Return the household that the box serves, or None unless it is in home mode."""
    if resident := patient_at_home(box, database):
        return Household(resident, box.staff_pin.is_set, has_others(database, resident.id))
    return None
