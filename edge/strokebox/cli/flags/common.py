"""What the groups of commands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

Parser = argparse.ArgumentParser
STANDARD_OUTPUT = Path("-")


class Commands:
    """A group of commands, whose handlers are named as `module:function` within `package`."""

    def __init__(self, parser: Parser, package: str) -> None:
        self._group = parser.add_subparsers(required=True, metavar="COMMAND")
        self._package = package

    def add(self, name: str, handler: str, summary: str, *, json: bool = False) -> Parser:
        parser: Parser = self._group.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        parser.set_defaults(handler=f"{self._package}.{handler}")
        if json:
            parser.add_argument("--json", action="store_true", help="print one JSON document")
        return parser

    def group(self, name: str, summary: str) -> "Commands":
        return Commands(
            self._group.add_parser(name, help=summary, description=summary), self._package
        )


def comma_list(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def between(
    low: float, high: float, kind: Callable[[str], float] = float
) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not (math.isfinite(value := kind(text)) and low <= value <= high):
            raise argparse.ArgumentTypeError(f"{text} is not between {low:g} and {high:g}")
        return value

    return number


NUMBER = between(0, 2**31, int)


def add_period_and_csv(parser: Parser) -> None:
    parser.add_argument(
        "--from",
        "--since",
        dest="first_day",
        default="",
        metavar="DAY",
        help="2026-03-02, or 2026-03",
    )
    parser.add_argument(
        "--to", "--until", dest="last_day", default="", metavar="DAY", help="this day is included"
    )
    parser.add_argument(
        "--csv",
        nargs="?",
        const=STANDARD_OUTPUT,
        type=Path,
        metavar="OUT.csv",
        help="write a table for a spreadsheet; with no name, print it",
    )


def add_backups_and_page(parser: Parser) -> None:
    parser.add_argument(
        "backups", nargs="*", type=Path, metavar="BACKUP", help="by default, this box's own records"
    )
    parser.add_argument("-o", "--out", "--output", type=Path, metavar="PAGE.html")
    parser.add_argument("--language", choices=("en", "id"), help="of the page")
