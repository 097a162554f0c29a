"""Choosing what to record."""

from dataclasses import replace

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.drawing.screen import Screen
from strokebox.core.errors import InputError
from strokebox.core.protocol import Protocol
from strokebox.core.sides import BodySide
from strokebox.reporting.cues import title_of
from strokebox.session.protocol_files import protocol_files, read_protocol
from strokebox.store.database import Database
from strokebox.store.patients import patient_by_id, save_patient


def usable_protocols(box: Box) -> tuple[list[Protocol], list[str]]:
    """Return those that can be read, and the names of those that cannot."""
    protocols = []
    broken = []
    for name, path in protocol_files(box.home.protocols).items():
        try:
            protocols.append(read_protocol(path))
        except InputError:
            broken.append(name)
    return protocols, broken


def ask_protocol(
    box: Box, database: Database, patient_id: int, *, is_urgent: bool
) -> Protocol | None:
    """Return it with its sides."""
    _ = box.translate
    (protocols, broken) = usable_protocols(box)
    titles = [title_of(protocol, _) for protocol in protocols] + [f"! {name}" for name in broken]
    place: int | None = 1 if is_urgent and "short-screening" not in broken else 0
    while (place := box.panel.choose(Screen(title=_("Session")), titles, place)) is not None:
        if place >= len(protocols):  # reading it again raises the error that says what is wrong
            return read_protocol(protocol_files(box.home.protocols)[broken[place - len(protocols)]])
        if not protocols[place].needs_side:
            return protocols[place]
        if affected := _weak_arm(box, database, patient_id):
            return protocols[place].for_side(affected)
    return None


def _weak_arm(box: Box, database: Database, patient_id: int) -> BodySide | None:
    """Ask which arm is weak, and store it.

    One that is known is confirmed each time, so that a slip cannot stick.
    """
    _ = box.translate
    known = patient_by_id(database, patient_id).affected
    arms = {BodySide.LEFT: _("Left arm"), BodySide.RIGHT: _("Right arm")}
    place = box.panel.choose(
        Screen(title=_("Weak arm")), list(arms.values()), list(arms).index(known) if known else None
    )
    if place is None:
        return None
    with database.transaction():
        save_patient(
            database, replace(patient_by_id(database, patient_id), affected=list(arms)[place])
        )
    return list(arms)[place]
