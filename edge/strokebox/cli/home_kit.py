"""`programme`, `accept`, `alarms`, `calls`, `pin` and `stick programme`."""

import getpass
import sys
from argparse import Namespace

import msgspec

from strokebox.cli.output import complain, save_output, say, say_json, say_table
from strokebox.cli.storage import open_boxes, open_database, warn_of_lookalike
from strokebox.core.clock import format_day, format_time
from strokebox.core.disk import write_whole
from strokebox.core.errors import InputError
from strokebox.core.text import read_bytes
from strokebox.reporting.calls import reasons_to_call, render_calls
from strokebox.reporting.practice import describe_alarm, describe_week
from strokebox.reporting.programme import describe_programme
from strokebox.session.programme_files import Prescription, name_on_stick, read_prescription
from strokebox.site.calls import list_calls
from strokebox.site.home import Home
from strokebox.site.practice_exports import describe_alarm_for_programs, describe_call
from strokebox.site.staff_pin import set_pin
from strokebox.store import programmes
from strokebox.store.alarms import Alarm, accept_session, deal_with_alarms, list_alarms
from strokebox.store.database import Database
from strokebox.store.patients import ensure_patient, find_patient, has_others, require_patient
from strokebox.sync.stick_place import require_stick, settle


def _prescribe(home: Home, database: Database, arguments: Namespace) -> None:
    given = read_prescription(arguments.file) if arguments.file else Prescription()
    for name, flag in (("patient", arguments.patient), ("weak_arm", arguments.weak_arm)):
        if flag and getattr(given, name) not in (None, flag):
            raise InputError(
                f"The file says {name} = '{getattr(given, name)}', and the flag says '{flag}'."
            )
    identifier = arguments.patient or given.patient
    weak_arm = arguments.weak_arm or given.weak_arm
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
        programmes.save_programme(
            database,
            patient.id,
            weak_arm,
            given.programme,
            at_home=True,
            written=programmes.Written.now(home.clock()),
        )
    if has_others(database, patient.id) and not home.pin_file.exists():
        complain(
            "Other patients are hidden from the box's menu and page until you run: strokebox pin"
        )


def programme(arguments: Namespace) -> None:
    home = Home.from_environment()
    with open_database(home) as database:
        is_given = arguments.file or arguments.patient or arguments.weak_arm
        if arguments.off and is_given:
            raise InputError("Give --off alone.")
        if arguments.off:
            programmes.end_home_mode(database)
        elif is_given:
            _prescribe(home, database, arguments)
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


def _alarm_row(alarm: Alarm) -> list[object]:
    return [
        format_time(alarm.moment.at) + ("" if alarm.moment.trusted else "?"),
        " ".join(describe_alarm(alarm)),
        "OPEN" if alarm.is_open else f"dealt with by {alarm.dealt_by}",
    ]


def alarms(arguments: Namespace) -> None:
    home = Home.from_environment()
    with open_database(home) as database:
        patient = require_patient(database, arguments.patient)
        if arguments.dealt_with_by is not None:
            keys = [alarm.key for alarm in list_alarms(database, patient.id, open_only=True)]
            deal_with_alarms(database, patient.id, keys, arguments.dealt_with_by, home.clock())
        listed = list_alarms(database, patient.id)
    if arguments.json:
        say_json(list(map(describe_alarm_for_programs, listed)))
    elif listed:
        say_table(["Time", "Alarm", "State"], map(_alarm_row, listed))
    else:
        say("There is no alarm. This does not rule out a stroke.")


def calls(arguments: Namespace) -> None:
    home = Home.from_environment()
    now = home.clock().peek()
    with open_boxes(home, arguments.backups, arguments.key) as boxes:
        listed = list_calls(boxes, now, are_backups=bool(arguments.backups))
        language = arguments.language or boxes[0].config.language
    if arguments.out:
        save_output(arguments.out, render_calls(listed, language, now).encode())
        complain(f"Page: {arguments.out}")
    if arguments.json:
        say_json(list(map(describe_call, listed)))
    elif listed:
        rows = (
            [
                call.standing.patient.identifier,
                call.is_needed,
                format_day(call.as_of.at, call.as_of.trusted),
                ". ".join(describe_week(call.standing)),
                " ".join(reasons_to_call(call)) or None,
            ]
            for call in listed
        )
        say_table(["Patient", "Call", "As of", "Practice", "Why"], rows)
    else:
        say("No one has a home programme.")


def pin(arguments: Namespace) -> None:
    home = Home.from_environment()
    if arguments.remove:
        set_pin(home, None)
        say("The PIN is removed. In home mode, other patients stay hidden until one is set.")
        return
    if not sys.stdin.isatty():
        typed = sys.stdin.readline(100)
    elif (typed := getpass.getpass("New PIN: ")) != getpass.getpass("Again: "):
        raise InputError("The two differ. Nothing was changed.")
    set_pin(home, typed)
    say("The PIN is set.")


def programme_to_stick(arguments: Namespace) -> None:
    given = read_prescription(arguments.file)
    if not given.patient:
        raise InputError(f'{arguments.file} must say whose it is. Add a line: patient = "ID"')
    require_stick(arguments.folder)
    target = arguments.folder / name_on_stick(given.patient)
    write_whole(target, read_bytes(arguments.file))
    settle(target)
    say(f"{target} is for {given.patient}. Weak arm: {given.weak_arm or 'as on the box'}.")
    say(describe_programme(given.programme))
    complain("On the box, they choose Menu, USB stick, New programme.")
