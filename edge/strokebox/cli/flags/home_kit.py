"""The commands for a home programme and its alarms."""

from pathlib import Path

from strokebox.cli.flags.common import NUMBER, Commands, add_backups_and_page
from strokebox.core.sides import BodySide


def add_commands(commands: Commands) -> None:
    programme = commands.add(
        "programme",
        "home_kit:programme",
        "Make the box a person's home kit, or show whose it is.",
        json=True,
    )
    programme.add_argument(
        "file", nargs="?", type=Path, metavar="FILE.toml", help="by default, the shipped programme"
    )
    programme.add_argument("--patient", metavar="ID")
    programme.add_argument("--weak-arm", type=BodySide, choices=list(BodySide))
    programme.add_argument("--off", action="store_true", help="end home mode")

    accept = commands.add(
        "accept", "home_kit:accept", "Let a session that raised an alarm into the baseline."
    )
    accept.add_argument("session", type=NUMBER, metavar="SESSION")
    accept.add_argument("--by", required=True, metavar="NAME", help="the clinician")

    alarms = commands.add(
        "alarms",
        "home_kit:alarms",
        "List a person's alarms, or mark them as dealt with.",
        json=True,
    )
    alarms.add_argument("--patient", required=True, metavar="ID")
    alarms.add_argument("--dealt-with-by", metavar="NAME", help="close all that are open")

    calls = commands.add(
        "calls", "home_kit:calls", "List who, of those at home, needs a call.", json=True
    )
    add_backups_and_page(calls)
    calls.add_argument("--key", type=Path, metavar="KEY_FILE", help="for encrypted backups")

    commands.add(
        "pin", "home_kit:pin", "Set the staff's PIN for home mode. It is read from standard input."
    ).add_argument("--remove", action="store_true")
