"""The commands for a home programme and its alarms."""

from pathlib import Path

from strokebox.cli.flags.common import NUMBER, Commands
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
