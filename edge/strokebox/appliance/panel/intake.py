"""The questions before a session: who, which warning signs, and what to record."""

from dataclasses import replace

from strokebox.appliance.panel.box import Box
from strokebox.appliance.panel.panel import SessionRequest
from strokebox.appliance.panel.screen import Line, Screen
from strokebox.appliance.panel.session_screens import message, referral_screen
from strokebox.core.errors import InputError
from strokebox.core.protocol import Protocol
from strokebox.core.sides import BodySide
from strokebox.core.signs import Signs
from strokebox.reporting.cues import title_of
from strokebox.reporting.referral import last_well_names, sign_names
from strokebox.session.protocol_files import protocol_files, read_protocol
from strokebox.store.database import Database
from strokebox.store.patients import (
    Patient,
    list_patients,
    number_new_patient,
    patient_by_id,
    save_patient,
)

MOST_LISTED = 100


def ask_for_session(box: Box, database: Database) -> SessionRequest | None:
    """The signs come before anything that could delay a referral."""
    _, known = box.translate, list_patients(database, limit=MOST_LISTED)
    place = box.panel.choose(
        Screen(title=_("Patient")), [_("New patient"), *(patient.identifier for patient in known)]
    )
    if place is None or (signs := _ask_signs(box)) is None:
        return None
    show_referral(box, signs)
    patient = known[place - 1] if place else _number_patient(box, database)
    protocol = _ask_protocol(box)
    if protocol and protocol.needs_side:
        protocol = _with_sides(box, database, patient, protocol)
    return SessionRequest(patient.id, protocol, signs) if protocol else None


def show_referral(box: Box, signs: Signs | None) -> None:
    if screen := referral_screen(signs, box.translate):
        box.panel.forget_presses()
        box.panel.sound("refer")
        box.panel.read(screen)


def _number_patient(box: Box, database: Database) -> Patient:
    _, patient = box.translate, number_new_patient(database)
    box.panel.read(
        message(
            _("New patient"),
            patient.identifier,
            _("Write this number on their card."),
            mood="plain",
        )
    )
    return patient


def _ask_signs(box: Box) -> Signs | None:
    """After a first yes there is no way out that does not pass the order to refer."""
    _, sudden = box.translate, list[str]()
    names = sign_names(_)
    for number, (sign, name) in enumerate(names.items(), start=1):
        screen = Screen(
            title=_("REFER NOW") if sudden else _("Sudden sign?"),
            corner=f"{number}/{len(names)}",
            lines=(Line(name, "headline"), Line(_("Present, and sudden?"), "hint")),
            mood="alert" if sudden else "plain",
        )
        answer = box.panel.choose(screen, [_("No"), _("Yes")])
        if answer is None:
            return Signs(tuple(sudden), "unknown") if sudden else None
        if answer:
            sudden.append(sign)
    if not sudden:
        return Signs()
    times = last_well_names(_)
    place = box.panel.choose(Screen(title=_("Last seen well"), mood="alert"), list(times.values()))
    return Signs(tuple(sudden), list(times)[place or 0])


def usable_protocols(box: Box) -> tuple[list[Protocol], list[str]]:
    """Return those that can be read, and the names of those that cannot."""
    protocols, broken = [], []
    for name, path in protocol_files(box.home.protocols).items():
        try:
            protocols.append(read_protocol(path))
        except InputError:
            broken.append(name)
    return protocols, broken


def _ask_protocol(box: Box) -> Protocol | None:
    _, (protocols, broken) = box.translate, usable_protocols(box)
    titles = [title_of(protocol, _) for protocol in protocols] + [f"! {name}" for name in broken]
    place = box.panel.choose(Screen(title=_("Session")), titles)
    if place is None:
        return None
    if place >= len(protocols):  # reading it again raises the error that says what is wrong
        return read_protocol(protocol_files(box.home.protocols)[broken[place - len(protocols)]])
    return protocols[place]


def _with_sides(
    box: Box, database: Database, patient: Patient, protocol: Protocol
) -> Protocol | None:
    _, affected = box.translate, patient.affected
    if affected is None:
        place = box.panel.choose(Screen(title=_("Weak arm")), [_("Left arm"), _("Right arm")])
        if place is None:
            return None
        affected = (BodySide.LEFT, BodySide.RIGHT)[place]
        save_patient(database, replace(patient_by_id(database, patient.id), affected=affected))
    return protocol.for_side(affected)
