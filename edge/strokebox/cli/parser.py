"""Every command and flag. Nothing heavy is imported until a command has been chosen."""

from strokebox.cli.flags import files, home_kit, records, sessions, site, upkeep, visits
from strokebox.cli.flags.common import Commands, Parser
from strokebox.core.version import __version__


def build_parser() -> Parser:
    parser = Parser(
        prog="strokebox",
        description=(
            "EEG stroke screening and rehabilitation. A research device: "
            "it cannot rule out a stroke."
        ),
        epilog="STROKEBOX_HOME sets the data folder, which also holds config.toml.",
    )
    parser.add_argument("--version", action="version", version=f"strokebox {__version__}")
    commands = Commands(parser, "strokebox.cli")
    for group in (visits, sessions, files, records, home_kit, site, upkeep):
        group.add_commands(commands)
    return parser
