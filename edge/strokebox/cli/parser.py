"""Every command and flag. Nothing heavy is imported until a command has been chosen."""

import importlib

from strokebox.cli.flags.common import Commands, Parser
from strokebox.core.version import __version__

_GROUPS = ("visits", "sessions", "files", "records", "home_kit", "site", "upkeep")


def build_parser(command: str = "") -> Parser:
    """`analyze` may be run on thousands of files, and so is spared the other commands' flags."""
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
    for group in ("files",) if command == "analyze" else _GROUPS:
        importlib.import_module(f"strokebox.cli.flags.{group}").add_commands(commands)
    return parser
