"""The commands for uploads, settings, backups and checks."""

from pathlib import Path

from strokebox.cli.flags.common import Commands


def add_commands(commands: Commands) -> None:
    sync = commands.add(
        "sync", "uploading:sync", "Upload what is waiting to the FHIR server.", json=True
    )
    sync.add_argument("--url", metavar="BASE")
    sync.add_argument("--retry-parked", action="store_true", help="offer rejected records again")
    sync.add_argument("--code-system", action="store_true", help="only print our FHIR CodeSystem")
    sync.add_argument("--status", action="store_true", help="only say what is waiting")
    stick = commands.group("stick", "Upload by USB stick.")
    stick.add(
        "keygen", "uploading:keygen", "On the laptop: make the clinic's key pair."
    ).add_argument("key", type=Path, metavar="KEY_FILE")
    write = stick.add(
        "write", "uploading:write_stick", "On the box: write what is waiting.", json=True
    )
    upload = stick.add(
        "upload",
        "uploading:upload_stick",
        "On the laptop: upload it, and write a receipt.",
        json=True,
    )
    upload.add_argument("--key", type=Path, required=True, metavar="KEY_FILE")
    upload.add_argument("--url", metavar="BASE")
    receipt = stick.add(
        "receipt", "uploading:read_receipt", "On the box: mark what was uploaded.", json=True
    )
    programme = stick.add(
        "programme", "home_kit:programme_to_stick", "On the laptop: send a home programme."
    )
    programme.add_argument("file", type=Path, metavar="FILE.toml")
    for parser in (write, upload, receipt, programme):
        parser.add_argument("folder", type=Path, metavar="STICK")
    settings = commands.add(
        "settings", "settings:settings", "Apply a settings file, or print a blank one."
    )
    settings.add_argument("file", type=Path, nargs="?", metavar="FILE")
    settings.add_argument("--check", action="store_true", help="only say what it would set")
    settings.add_argument("--language", choices=("en", "id"), help="of a blank one's comments")
    commands.add(
        "backup", "appliance:backup", "Copy all the box's data into one file."
    ).add_argument(
        "file", type=Path, nargs="?", metavar="OUT.zip", help="by default, a new file on the stick"
    )
    commands.add(
        "backup-key", "appliance:backup_key", "On the laptop: make a key pair for backups."
    ).add_argument("key", type=Path, metavar="KEY_FILE")
    restore = commands.add(
        "restore", "appliance:restore", "Put a backup in place; the present data is set aside."
    )
    restore.add_argument("file", type=Path, metavar="BACKUP.zip")
    restore.add_argument("--key", type=Path, metavar="KEY_FILE", help="for an encrypted backup")
    doctor = commands.add(
        "doctor", "appliance:doctor", "Check the box, and say how to fix each fault.", json=True
    )
    doctor.add_argument(
        "--self-test",
        nargs="?",
        const=True,
        type=Path,
        metavar="OUT.json",
        help="also try the buttons, the buzzer and a worn headset, and save a file to send us",
    )
