"""`backup`, `backup-key`, `restore` and `doctor`."""

from argparse import Namespace
from collections.abc import Iterator

from strokebox.appliance import backups
from strokebox.appliance.diagnosis import Diagnosis
from strokebox.cli.output import complain, say, say_json
from strokebox.cli.storage import open_database
from strokebox.core.clock import Clock
from strokebox.core.errors import InputError
from strokebox.site import backup_encryption as encryption
from strokebox.site.backup import restore as restore_plain
from strokebox.site.home import Home
from strokebox.store.database import Database


def backup(arguments: Namespace) -> None:
    home, clock = Home.from_environment(), Clock()
    config = home.config()
    with open_database(home) as database:
        target = arguments.file or backups.name_on_stick(database, config, clock)
        backups.make_backup(database, config.backup, target, clock)
    kept = "encrypted" if config.backup.public_key else "unencrypted"
    say(f"{target} holds patients' data, {kept}. It does not hold secrets.toml.")
    if reason := backups.why_unsafe(target, home.path):
        complain(f"{target} {reason}. Copy it to another disk, or back up to the stick.")


def backup_key(arguments: Namespace) -> None:
    public_key = encryption.make_key(arguments.key)
    complain(f"Keep {arguments.key} safe: no backup opens without it. On each box, under [backup]:")
    say(f'public_key = "{public_key}"')


def restore(arguments: Namespace) -> None:
    home = Home.from_environment()
    if not encryption.is_encrypted(arguments.file):
        restored = restore_plain(home.path, arguments.file)
    elif arguments.key:
        restored = encryption.restore_encrypted(home.path, arguments.file, arguments.key)
    else:
        raise InputError(f"{arguments.file} is encrypted. Give its key file with --key.")
    with Database(home.path) as database:
        count = database.value("SELECT count(*) FROM sessions")
    say(f"Restored. Sessions: {count}. The earlier data is in {restored.before}.")
    if restored.erased:
        say(f"Patients who were erased since, and left out: {restored.erased}")
    if restored.withdrawn:
        say(f"Consent stays withdrawn where it was withdrawn since: {restored.withdrawn}")
    say("Consent withdrawn, or a patient erased, on another card must be entered again.")


def _examine(arguments: Namespace) -> Iterator[Diagnosis]:
    home, clock = Home.from_environment(), Clock()
    if arguments.self_test:
        from strokebox.cli.self_test import self_test

        return self_test(home, clock, None if arguments.self_test is True else arguments.self_test)
    from strokebox.appliance.doctor import Doctor

    return Doctor(home, clock).examine()


def doctor(arguments: Namespace) -> int:
    found = []
    for diagnosis in _examine(arguments):
        found.append(diagnosis)
        if not arguments.json:
            say(f"{diagnosis.status.upper():8}{diagnosis.check:15}{diagnosis.message}")
    if arguments.json:
        say_json(found)
    return int(any(diagnosis.status == "failed" for diagnosis in found))
