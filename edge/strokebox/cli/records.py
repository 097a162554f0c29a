"""`history`, `show`, `report` and `export`."""

from argparse import Namespace
from pathlib import Path

from strokebox.cli.output import complain, save_output, save_table, say, say_json, say_table
from strokebox.cli.storage import open_boxes, open_database
from strokebox.cli.terminal import print_result
from strokebox.core.clock import format_time
from strokebox.core.errors import InputError
from strokebox.core.periods import read_period
from strokebox.reporting.language import translator
from strokebox.reporting.referral import caution_on_date, referral_lines
from strokebox.reporting.wording import beside_clinical_facts
from strokebox.session.stored import analyze_stored
from strokebox.site.exports import (
    SIGNAL_FORMATS,
    describe_result,
    describe_session,
    export_signal,
    history_csv,
)
from strokebox.site.home import Home
from strokebox.store import sessions
from strokebox.store.database import Database
from strokebox.store.earlier import changed_finding
from strokebox.store.patients import find_patient, require_patient
from strokebox.store.scores import has_clinical_facts
from strokebox.store.sessions import SessionRow
from strokebox.store.visits import require_visit, visit_of_session


def _listed(database: Database, patient: str | None, limit: int) -> list[SessionRow]:
    patient_id = None if patient is None else require_patient(database, patient).id
    return sessions.list_sessions(database, patient_id, limit=limit)


def _chosen(database: Database, arguments: Namespace) -> SessionRow:
    if arguments.session is not None:
        session = sessions.require_session(database, arguments.session)
        if (
            arguments.patient
            and require_patient(database, arguments.patient).id != session.patient_id
        ):
            raise InputError(f"Session {session.id} is not this patient's. See: strokebox history")
        return session
    if latest := _listed(database, arguments.patient, 1):
        return latest[0]
    raise InputError("There is no session yet. Try: strokebox demo")


def history(arguments: Namespace) -> None:
    home = Home.from_environment()
    period = read_period(arguments.first_day, arguments.last_day)
    with open_database(home) as database:
        is_unknown = (
            arguments.json
            and arguments.patient is not None
            and not find_patient(database, arguments.patient)
        )
        limit = -1 if period else arguments.last
        listed = [] if is_unknown else _listed(database, arguments.patient, limit)
    if period:
        listed = [session for session in listed if period.holds(session.started_at)]
        listed = listed if arguments.last < 0 else listed[: arguments.last]
    if arguments.csv:
        save_table(arguments.csv, history_csv(listed), beside_json=arguments.json)
    if arguments.json:
        say_json([describe_session(session) for session in listed])
    elif not arguments.csv:
        _print_history(listed, "in those days" if period else "yet")


def _print_history(listed: list[SessionRow], when: str) -> None:
    if not listed:
        say(f"There are no sessions {when}.")
    if real := [session for session in listed if not session.demo]:
        _print_sessions(real)
    if demonstrations := [session for session in listed if session.demo]:
        say("Demonstrations, of no real patient:")
        _print_sessions(demonstrations)


def _print_sessions(listed: list[SessionRow]) -> None:
    rows = [
        [
            session.id,
            session.patient,
            format_time(session.started_at) + ("" if session.clock_trusted else "?"),
            session.protocol,
            session.status,
            round(session.seconds),
            " ".join(
                filter(
                    None,
                    [
                        session.finding,
                        session.side,
                        f"({session.doubt})" if session.doubt else "",
                        f"NEW SLOWING {session.new_slowing}" if session.new_slowing else "",
                        "(emulated)" if session.emulated else "",
                    ],
                )
            )
            or None,
            session.synced,
        ]
        for session in listed
    ]
    say_table(
        ["Session", "Patient", "Time", "Protocol", "Status", "Seconds", "Finding", "Uploaded"], rows
    )
    if not all(session.clock_trusted for session in listed):
        say("? The clock was not verified.")


def show(arguments: Namespace) -> None:
    home = Home.from_environment()
    with open_database(home) as database:
        session = _chosen(database, arguments)
        results = sessions.load_results(database, session.id)
        visit = visit_of_session(database, session.id)
        is_clinical = has_clinical_facts(database, session)
        if arguments.again:
            sessions.require_signal(session)
        if (
            arguments.again
            and (result := analyze_stored(database, session.id, home.library())) not in results[-1:]
        ):
            sessions.add_result(database, session.id, result, home.config().sync.attach)
            results.append(result)
        changed = changed_finding(database, sessions.require_session(database, session.id))
    if not results:
        raise sessions.no_result_error(session.id)
    if arguments.json:
        say_json(results if arguments.all else describe_result(results[-1], changed))
        return
    for result in results if arguments.all else results[-1:]:
        when = format_time(session.started_at) + (
            "" if session.clock_trusted else " (clock not verified)"
        )
        say(f"== Session {session.id}, {session.patient}, {when}")
        for line in filter(None, [*referral_lines(visit), caution_on_date(session, visit)]):
            say(line)
        shown = beside_clinical_facts(result) if is_clinical else result
        print_result(shown, changed if result is results[-1] else None)


def _note(arguments: Namespace) -> None:
    from strokebox.reporting.referral_message import note_as_text
    from strokebox.reporting.referral_note import render_note

    home = Home.from_environment()
    clock = home.clock()
    with open_database(home) as database:
        visit = require_visit(database, arguments.visit)
        config = home.config()
        if arguments.session is not None or (
            arguments.patient
            and require_patient(database, arguments.patient).id != visit.patient_id
        ):
            raise InputError(f"Visit {visit.id} is {visit.patient}'s. Give --visit alone.")
        if arguments.text:
            say(note_as_text(database, visit, config, clock, translator(config.language)))
            return
        path = arguments.out or Path(f"visit-{visit.id}.html")
        save_output(path, render_note(database, visit, config, clock).encode())
    say(str(path))


def report(arguments: Namespace) -> None:
    from strokebox.reporting.report import stored_report

    if arguments.visit is not None:
        _note(arguments)
        return
    if arguments.text:
        raise InputError("--text needs --visit. List them with: strokebox visits")
    home = Home.from_environment()
    with open_database(home) as database:
        session = _chosen(database, arguments)
        path = arguments.out or Path(f"session-{session.id}.html")
        save_output(path, stored_report(database, session.id, home.config().language).encode())
    say(str(path))


def _export_bids(arguments: Namespace) -> None:
    from strokebox.site.bids import export_bids

    if arguments.patient or arguments.session is not None or arguments.out:
        raise InputError("--bids takes every consenting, labelled session. Give it alone.")
    with open_boxes(Home.from_environment(), arguments.from_backups, arguments.key) as boxes:
        count = export_bids(boxes, arguments.bids, emulated_too=arguments.include_emulated)
    say(f"Sessions written to {arguments.bids}: {count}")
    if arguments.from_backups:
        complain(
            "Consent is as it stood in each backup. Use fresh ones: someone may have withdrawn."
        )


def export(arguments: Namespace) -> None:
    if arguments.bids:
        _export_bids(arguments)
        return
    if arguments.from_backups:
        raise InputError("--from-backups needs --bids FOLDER.")
    with open_database(Home.from_environment()) as database:
        session = _chosen(database, arguments)
        ending = arguments.out.suffix[1:].lower() if arguments.out else ""
        file_format = arguments.format or ending or "edf"
        if file_format not in SIGNAL_FORMATS:
            raise InputError("End the name in .edf, .bdf or .csv, or give --format.")
        path = arguments.out or Path(f"session-{session.id}.{file_format}")
        save_output(path, export_signal(database, session, file_format))
    say(str(path))
