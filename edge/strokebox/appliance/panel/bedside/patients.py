"""Choosing one of any number of patients on three buttons."""

import os
import re

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.store.database import Database
from strokebox.store.patients import Patient, list_patients

_RECENT = 5
_BRANCHES = 6  # 10,000 patients are then at most five lists away
_RANGE_LETTERS = 8
_ROOM = 15  # beside a page number, on the smallest display


def name_on_panel(box: Box, patient_id: int, identifier: str) -> str:
    """Return a patient's ID for the display, with their number if it cannot be shown whole.

    The phone page and `strokebox patients` show the same number beside the name.
    """
    if not box.panel.display.renderer.can_show(identifier):
        return f"#{patient_id}"
    # A long name is cut, and two names might be cut to the same.
    return identifier if len(identifier) <= _ROOM else f"{identifier} #{patient_id}"


def recent_patients(box: Box, database: Database) -> tuple[list[Patient], list[str]]:
    """Return them, and their names. One more name, if there is one, leads to all the others."""
    _ = box.translate
    known = [one for one in list_patients(database, limit=_RECENT + 1) if not one.demo]
    names = [name_on_panel(box, one.id, one.identifier) for one in known[:_RECENT]]
    return known[:_RECENT], [*names, _("Find another")] if len(known) > _RECENT else names


def find_patient_on_panel(box: Box, database: Database) -> Patient | None:
    named = [
        (name_on_panel(box, one.id, one.identifier), one)
        for one in list_patients(database)
        if not one.demo
    ]
    # Numbers go by their value, so that 1000 comes after 999.
    named.sort(
        key=lambda entry: re.sub(r"\d+", lambda digits: digits[0].zfill(20), entry[0].casefold())
    )
    return _narrow(box, named)


def _narrow(box: Box, named: list[tuple[str, Patient]]) -> Patient | None:
    _ = box.translate
    if len(named) <= 2 * _BRANCHES:
        place = box.panel.choose(Screen(title=_("Patient")), [name for name, __ in named])
        return None if place is None else named[place][1]
    size = -(-len(named) // _BRANCHES)
    groups = [named[first : first + size] for first in range(0, len(named), size)]
    shared = os.path.commonprefix([named[0][0], named[-1][0]]).rstrip("0123456789")  # noqa: RUF071
    ranges = [
        " - ".join(name[len(shared) :][:_RANGE_LETTERS] for name, __ in (group[0], group[-1]))
        for group in groups
    ]
    title = f"{shared}..." if shared else _("Patient")
    place = 0
    while (place := box.panel.choose(Screen(title=title), ranges, place)) is not None:
        if patient := _narrow(box, groups[place]):
            return patient
    return None
