"""`programme` and `accept`."""

from argparse import Namespace

import msgspec

from strokebox.cli.output import complain, say, say_json
from strokebox.cli.storage import open_database, warn_of_lookalike
from strokebox.core.errors import InputError
from strokebox.reporting.programme import describe_programme
from strokebox.session.programme_files import Prescription, read_prescription
from strokebox.site.home import Home
from strokebox.store import programmes
from strokebox.store.baselines import accept_session
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient, find_patient


def _prescribe(database: Database, arguments: Namespace) -> None:
    given = read_prescription(arguments.file) if arguments.file else Prescription()
    for name, flag in (("patient", arguments.patient), ("weak_arm", arguments.weak_arm)):
        if flag and getattr(given, name) not in (None, flag):
            raise InputError(
                f"The file says {name} = '{getattr(given, name)}', and the flag says '{flag}'."
            )
    identifier, weak_arm = arguments.patient or given.patient, arguments.weak_arm or given.weak_arm
    if not (identifier and weak_arm):
        raise InputError(
            "A programme needs the patient and the weak arm. Give --patient and --weak-arm, "
            "or patient and weak_arm in the file."
        )
    warn_of_lookalike(database, identifier)
    if not find_patient(database, identifier):
        complain(f"'{identifier}' is a new patient.")
    with database.transaction():
        patient = ensure_patient(database, identifier)
        programmes.save_programme(database, patient.id, weak_arm, given.programme, at_home=True)


def programme(arguments: Namespace) -> None:
    with open_database(Home.from_environment()) as database:
        is_given = arguments.file or arguments.patient or arguments.weak_arm
        if arguments.off and is_given:
            raise InputError("Give --off alone.")
        if arguments.off:
            programmes.end_home_mode(database)
        elif is_given:
            _prescribe(database, arguments)
        patient = programmes.patient_at_home(database)
        stored = programmes.programme_of(database, patient.id) if patient else None
    if arguments.json:
        whose = {"patient": patient.identifier, "weak_arm": patient.affected} if patient else {}
        say_json(whose | msgspec.to_builtins(stored) if stored else None)
    elif patient and stored:
        say(f"This box is the home kit of {patient.identifier}. Weak arm: {patient.affected}.")
        say(describe_programme(stored))
    else:
        say("Home mode is off.")


def accept(arguments: Namespace) -> None:
    home = Home.from_environment()
    with open_database(home) as database:
        accept_session(database, arguments.session, arguments.by, home.clock())
    say(f"Session {arguments.session} is now part of its patient's baseline.")
