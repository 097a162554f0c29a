"""`backup`, `restore` and `doctor`."""

from argparse import Namespace

from strokebox.cli.output import say, say_json
from strokebox.cli.storage import open_database
from strokebox.core.clock import Clock
from strokebox.site import backup as backups
from strokebox.site.home import Home
from strokebox.store.database import Database


def backup(arguments: Namespace) -> None:
    with open_database(Home.from_environment()) as database:
        backups.back_up(database, arguments.file)
    say(f"{arguments.file} holds patients' data, unencrypted. It does not hold secrets.toml.")


def restore(arguments: Namespace) -> None:
    home = Home.from_environment()
    restored = backups.restore(home.path, arguments.file)
    with Database(home.path) as database:
        count = database.value("SELECT count(*) FROM sessions")
    say(f"Restored. Sessions: {count}. The earlier data is in {restored.before}.")
    if restored.erased:
        say(f"Patients who were erased since, and left out: {restored.erased}")
    if restored.withdrawn:
        say(f"Consent stays withdrawn where it was withdrawn since: {restored.withdrawn}")
    say("Consent withdrawn, or a patient erased, on another card must be entered again.")


def doctor(arguments: Namespace) -> int:
    from strokebox.appliance.doctor import Doctor

    found = []
    for diagnosis in Doctor(Home.from_environment(), Clock()).examine():
        found.append(diagnosis)
        if not arguments.json:
            say(f"{diagnosis.status.upper():8}{diagnosis.check:15}{diagnosis.message}")
    if arguments.json:
        say_json(found)
    return int(any(diagnosis.status == "failed" for diagnosis in found))
