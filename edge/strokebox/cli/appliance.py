"""`backup`, `backup-key`, `restore` and `doctor`."""

from argparse import Namespace
from collections.abc import Iterator

from strokebox.appliance import backups
from strokebox.appliance.diagnosis import Diagnosis
from strokebox.cli.output import complain, say, say_json
from strokebox.cli.storage import open_database
from strokebox.site import backup_encryption as encryption
from strokebox.site import restoring
from strokebox.site.home import Home
from strokebox.store.database import Database


def backup(arguments: Namespace) -> None:
    home = Home.from_environment()
    clock = home.clock()
    config = home.config()
    with open_database(home) as database:
        target = arguments.file or backups.name_on_stick(database, config, clock)
        warning = backups.make_backup(database, config.backup, target, clock)
    kept = "encrypted" if config.backup.public_key else "unencrypted"
    say(f"{target} holds patients' data, {kept}. It does not hold secrets.toml.")
    if warning:
        complain(warning)
    if target.suffix == ".age" and not config.backup.public_key:
        complain("Warning: it is NOT encrypted, despite its name. Set public_key under [backup].")
    if reason := backups.why_unsafe(target, home.path):
        complain(f"{target} {reason}. Copy it to another disk, or back up to the stick.")


def backup_key(arguments: Namespace) -> None:
    public_key = encryption.make_key(arguments.key)
    complain(f"Keep {arguments.key} safe: no backup opens without it. On each box, under [backup]:")
    say(f'public_key = "{public_key}"')


def restore(arguments: Namespace) -> None:
    home = Home.from_environment()
    site_key = backups.site_key_of(home)
    with encryption.opened_backup(arguments.file, arguments.key, home.path) as plain:
        restored = restoring.restore(home.path, plain, site_key)
    with Database(home.path) as database:
        count = database.value("SELECT count(*) FROM sessions")
        nameless = database.value("SELECT count(*) FROM patients WHERE identifier GLOB 'UNKNOWN-*'")
    say(f"Restored. Sessions: {count}. The earlier data is in {restored.before}.")
    merged = restored.merged
    counts = {
        "Patients who were erased since, and left out": merged.erased,
        "Consent stays withdrawn where it was withdrawn since": merged.withdrawn,
        "Records that stay moved or deleted": merged.corrected,
        "Patients named UNKNOWN-..., who hold records moved to someone not in the backup": nameless,
        "Later changes and referrals that were kept": merged.updated,
        "Other later records, which are now ONLY in the earlier data": merged.left_behind,
        "Later patients, who are now ONLY in the earlier data": merged.patients_left_behind,
    }
    for words, number in counts.items():
        if number:
            say(f"{words}: {number}")
    say("What was withdrawn, erased, moved or deleted on another card must be entered again.")
    if restored.damaged:
        complain(
            f"Warning: {restored.damaged} is damaged, so what was entered after the backup is lost."
        )
    if restored.unused_settings:
        complain(
            "Warning: this box's own config.toml was kept. The backup's differs in: "
            f"{', '.join(restored.unused_settings)}. "
            f"See {restored.before / restoring.UNUSED_CONFIG}"
        )
    if restored.lacks_site_key:
        complain(
            "WARNING: the site's pseudonyms cannot be kept without its site_key, which no backup "
            f"holds. Put it in {home.secrets_file} BEFORE the next upload, or the server will get "
            "each person as a second Patient."
        )


def _examine(arguments: Namespace) -> Iterator[Diagnosis]:
    home = Home.from_environment()
    clock = home.clock()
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
