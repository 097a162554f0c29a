"""`patients`, `label`, `trend` and `erase`."""

import sys
from argparse import Namespace

import msgspec

from strokebox.cli.output import complain, save_output, say, say_json, say_rows, say_table
from strokebox.cli.storage import open_database, remeasure_all, warn_of_lookalike
from strokebox.cli.terminal import compare_command
from strokebox.core.errors import InputError
from strokebox.reporting.earlier import describe_changed_finding, describe_outdated
from strokebox.reporting.practice import (
    describe_alarm,
    describe_direction,
    describe_week,
    name_concerns,
)
from strokebox.reporting.rehabilitation import (
    describe_change,
    describe_series,
    measure_names,
    trend_caution,
    trend_line,
)
from strokebox.reporting.uploads import warn_of_stick
from strokebox.site.exports import describe_session, progress_csv
from strokebox.site.home import Home
from strokebox.site.practice_exports import (
    describe_adherence,
    describe_alarm_for_programs,
    describe_practice,
)
from strokebox.store.database import Database
from strokebox.store.erasure import erase_patient, release_reserve
from strokebox.store.labels import label_patient
from strokebox.store.patients import (
    FACTS,
    Patient,
    find_patient,
    list_patients,
    require_patient,
)
from strokebox.store.progress import Progress, load_progress
from strokebox.store.scores import SCALE_NAMES, latest_scores
from strokebox.store.sessions import SessionRow, list_new_slowing
from strokebox.sync.identity import find_by_pseudonym
from strokebox.sync.secrets import read_secrets

_FACTS = (*FACTS, *SCALE_NAMES)


def _describe(database: Database, patient: Patient) -> dict[str, object]:
    latest = {scale: score.points for scale, score in latest_scores(database, patient).items()}
    return (
        {"patient": patient.identifier}
        | {name: getattr(patient, name, latest.get(name)) for name in _FACTS}
        | {"number": patient.id, "demo": patient.demo}
    )


def patients(arguments: Namespace) -> None:
    home = Home.from_environment()
    with open_database(home) as database:
        listed = list_patients(database)
        if arguments.pseudonym is not None:
            site_key = read_secrets(home.secrets_file).site_key
            listed = find_by_pseudonym(database, arguments.pseudonym, home.config().sync, site_key)
            if not listed:
                raise InputError("No patient on this box has that pseudonym. Try the other boxes.")
        rows = [_describe(database, patient) for patient in listed]
    say_rows(rows, as_json=arguments.json, if_empty="There are no patients yet.")


def label(arguments: Namespace) -> None:
    facts = {name: getattr(arguments, name) for name in _FACTS}
    if not arguments.new and all(value is None for value in facts.values()):
        raise InputError("Give a fact to store, such as --consent yes or --nihss 4.")
    home = Home.from_environment()
    with open_database(home) as database, database.transaction():
        is_new = find_patient(database, arguments.patient) is None
        if not arguments.new:
            warn_of_lookalike(database, arguments.patient)
        patient = label_patient(
            database,
            arguments.patient,
            facts | {"date": arguments.date},
            home.clock(),
            arguments.session,
            corrects=arguments.correct,
        )
        row = _describe(database, patient)
    if arguments.consent == "no" and patient.on_stick:
        complain(f"Warning: {warn_of_stick()}")
    if is_new:
        complain(f"'{row['patient']}' is a new patient.")
    if arguments.json:
        say_json(row)
    else:
        say_rows([row], as_json=False)


def trend(arguments: Namespace) -> None:
    home = Home.from_environment()
    config = home.config()
    with open_database(home) as database:
        patient = require_patient(database, arguments.patient)
        remeasure_all(database, patient.id)
        progress = load_progress(
            database, patient, home.clock().peek(), config.rehabilitation.sessions_per_week
        )
        slowing = list_new_slowing(database, patient.id)
    if arguments.report:
        from strokebox.reporting.progress_report import render_progress

        save_output(arguments.report, render_progress(progress, config.language).encode())
    if arguments.csv:
        save_output(arguments.csv, progress_csv(progress))
    if arguments.json:
        say_json(_as_document(progress, slowing))
    else:
        _print_progress(progress)


def _as_document(progress: Progress, slowing: list[SessionRow]) -> dict[str, object]:
    return {
        "patient": progress.patient,
        "series": [
            msgspec.to_builtins(series.key)
            | {"sessions": [session.id for session in series.sessions], "measures": series.measures}
            for series in progress.series
        ],
        "changed_findings": [
            {"earlier": describe_session(earlier), "later": describe_session(later)}
            for earlier, later in progress.changed_findings
        ],
        "outdated_sessions": progress.outdated_sessions,
        "scores": [
            {
                name: getattr(score, name)
                for name in ("scale", "points", "session", "recorded_at", "clock_trusted")
            }
            for score in progress.scores
        ],
        "adherence": describe_adherence(progress.standing),
        "practice": describe_practice(progress.standing),
        "open_alarms": list(map(describe_alarm_for_programs, progress.standing.open_alarms)),
        "alarms": [
            {
                name: getattr(session, name)
                for name in ("id", "started_at", "new_slowing", "accepted_by")
            }
            for session in slowing
        ],
    }


def _print_progress(progress: Progress) -> None:
    standing = progress.standing
    for alarm in standing.alarms:
        record = (
            f"visit {alarm.visit.id}"
            if alarm.visit
            else f"session {alarm.session and alarm.session.id}"
        )
        review = "not yet reviewed" if alarm.is_open else f"dealt with by {alarm.dealt_by}"
        if alarm.session and alarm.session.accepted_by:
            review = f"accepted by {alarm.session.accepted_by}"
        say(f"{' '.join(describe_alarm(alarm)).rstrip('.')}, in {record} ({review})")
        if alarm.session and alarm.is_open:
            say(f"See it beside an earlier session with: strokebox compare {alarm.session.id}")
    for pair in progress.changed_findings:
        say(f"{describe_changed_finding(pair)} {compare_command(pair)}")
    if progress.outdated_sessions:
        say(describe_outdated(progress.outdated_sessions))
    for series in progress.series:
        say(f"{describe_series(series.key)}: {trend_line(series.measures)}")
        rows = [
            [
                measure_names()[name],
                *(
                    value and round(value, 2)
                    for value in (course.values[-1], course.low, course.high)
                ),
                describe_change(name, course),
            ]
            for name, course in series.measures.items()
        ]
        say_table(["Measure", "Latest", "Usual low", "Usual high", "Last five"], rows)
        say()
    for scale, name in SCALE_NAMES.items():
        if points := [str(score.points) for score in progress.scores if score.scale == scale]:
            say(f"{name}: {', '.join(points)}")
    say(". ".join(describe_week(standing)))
    if standing.practice.recent:
        say(f"Repetitions in those 7 days: {standing.practice.weeks[0].repetitions}")
        say(": ".join(describe_direction(standing.practice)))
    for concern in name_concerns(standing):
        say(f"Needs a call. {concern}")
    say(trend_caution())


def erase(arguments: Namespace) -> None:
    home = Home.from_environment()
    release_reserve(home.path)
    with open_database(home) as database:
        patient = require_patient(database, arguments.patient)
        if not arguments.yes:
            if not sys.stdin.isatty():
                raise InputError("Erasing cannot be undone. Confirm it with --yes.")
            complain("Erasing cannot be undone. Type the patient's ID to go on:")
            if sys.stdin.readline().strip() != patient.identifier:
                raise InputError("That is not their ID. Nothing was erased.")
        erase_patient(database, patient)
    say("Erased. Backups, exports, set-aside databases and uploads keep their own copies.")
    if patient.on_stick:
        complain(f"Warning: {warn_of_stick()}")
