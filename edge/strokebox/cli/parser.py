"""Every command and flag. Nothing heavy is imported until a command has been chosen."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from strokebox.core.sides import BodySide, BrainSide
from strokebox.core.version import __version__

_EMULATORS = ("cyton", "daisy", "emotiv")
Parser = argparse.ArgumentParser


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


_NUMBER = between(0, 2**31, int)


def reading_flags(parser: Parser) -> None:
    parser.add_argument(
        "--channels",
        type=comma_list,
        metavar="A,B,..",
        help=(
            "the electrodes to use; for a file that names none, the site of every channel, "
            "with - for an unused one"
        ),
    )
    parser.add_argument(
        "--rate", type=float, metavar="HZ", help="the sampling rate, if the file does not give it"
    )
    parser.add_argument("--unit", help="V, mV or uV, if the file does not give it")
    parser.add_argument("--decimal", choices=("point", "comma"), help="a table's decimal mark")


def _analysis_flags(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--eyes", choices=("closed", "open"), help="the resting state to judge")
    parser.add_argument("--protocol", help="the protocol that a file without annotations followed")
    parser.add_argument(
        "--affected", type=BodySide, choices=list(BodySide), help="the affected arm"
    )
    parser.add_argument("--decoder", choices=("covariance", "paper"), help="the imagery method")
    reading_flags(parser)


def _person_flags(parser: Parser, speed: float) -> None:
    parser.add_argument(
        "--lesion",
        type=BrainSide,
        choices=list(BrainSide),
        help="simulate a lesion on this side of the brain",
    )
    parser.add_argument(
        "--strength", type=between(0, 10), default=1.0, help="of the lesion (default 1)"
    )
    parser.add_argument("--seed", type=_NUMBER, default=0)
    parser.add_argument(
        "--speed",
        type=between(0, 1000),
        default=speed,
        help=f"times real time; 0 is flat out (default {speed:g})",
    )


def _protocol_flags(parser: Parser) -> None:
    parser.add_argument(
        "--protocol", default="screening", help="a name, or a .toml file (default screening)"
    )
    parser.add_argument(
        "--affected",
        type=BodySide,
        choices=list(BodySide),
        help="the affected arm, for a movement protocol",
    )


def _add_session_commands(commands: Commands) -> None:
    demo = commands.add(
        "demo", "recording:demo", "Run a whole session on an emulated headset.", json=True
    )
    demo.add_argument("--headset", choices=_EMULATORS, default="cyton")
    demo.add_argument("--patient", default="demo", metavar="ID")
    demo.add_argument(
        "--out", type=Path, metavar="FOLDER", help="for the report and the LCD pictures"
    )
    _protocol_flags(demo)
    _person_flags(demo, speed=40)

    record = commands.add("record", "recording:record", "Guide a session on a headset.", json=True)
    record.add_argument("--patient", required=True, metavar="ID")
    record.add_argument("--skip-check", action="store_true", help="begin without the signal check")
    record.add_argument("--report", type=Path, metavar="OUT.html")
    _protocol_flags(record)
    headset = commands.add(
        "headset", "headsets:describe", "Find the headset and say what it is.", json=True
    )
    headset.add_argument("--impedance", action="store_true", help="measure a Cyton's electrodes")
    headset.add_argument(
        "--scan", action="store_true", help="search the radio channels for a Cyton"
    )
    for parser in (record, headset):
        parser.add_argument(
            "--port", metavar="PATH", help="by default, whichever headset is plugged in"
        )
        parser.add_argument("--headset", metavar="KIND", help="cyton, emotiv or a BrainFlow board")

    emulate = commands.add(
        "emulate",
        "headsets:emulate",
        "Serve an emulated Cyton on a pseudo-terminal, and print its path.",
    )
    emulate.add_argument("kind", choices=_EMULATORS[:2])
    emulate.add_argument("--daisy", action="store_true", help="16 channels")
    emulate.add_argument(
        "--replay", type=Path, metavar="FILE", help="play a recording, not a simulated person"
    )
    _protocol_flags(emulate)
    _person_flags(emulate, speed=1)
    reading_flags(emulate)

    serve = commands.add(
        "serve", "serving:serve", "Run the box: buttons, LCD, phone page and uploads."
    )
    serve.add_argument(
        "--emulate", nargs="?", const="cyton", choices=_EMULATORS, help="with no hardware"
    )
    serve.add_argument("--host", help="the phone page's address")
    serve.add_argument("--port", type=between(0, 65535, int), help="the phone page's port")
    _person_flags(serve, speed=1)


def _add_file_commands(commands: Commands) -> None:
    analyze = commands.add("analyze", "files:analyze", "Analyse recordings.", json=True)
    _analysis_flags(analyze)
    analyze.add_argument("--report", type=Path, metavar="OUT.html")
    inspect = commands.add(
        "inspect", "files:inspect", "List the EEG channels of a file.", json=True
    )
    inspect.add_argument("file", type=Path, metavar="FILE")
    reading_flags(inspect)
    importing = commands.add(
        "import", "files:import_files", "Add recordings to a patient's history.", json=True
    )
    _analysis_flags(importing)
    importing.add_argument("--patient", required=True, metavar="ID")


def _add_record_commands(commands: Commands) -> None:
    history = commands.add("history", "records:history", "List sessions, newest first.", json=True)
    history.add_argument("--patient", metavar="ID")
    history.add_argument("--last", type=_NUMBER, default=-1, metavar="N", help="only so many")
    commands.add("patients", "patients:patients", "List patients.", json=True)

    show = commands.add("show", "records:show", "Print a stored result.", json=True)
    show.add_argument(
        "--again", action="store_true", help="analyse the signal again, and store that too"
    )
    show.add_argument("--all", action="store_true", help="every analysis of it, oldest first")
    report = commands.add("report", "records:report", "Write a session's report as HTML.")
    export = commands.add(
        "export", "records:export", "Write a session's signal, or a BIDS data set."
    )
    export.add_argument("--format", choices=("edf", "bdf", "csv"), help="by default, from the name")
    export.add_argument(
        "--bids",
        type=Path,
        metavar="FOLDER",
        help="every consenting, labelled session, de-identified",
    )
    export.add_argument("--include-emulated", action="store_true", help="with --bids")
    for parser in (show, report, export):
        parser.add_argument(
            "session", nargs="?", type=_NUMBER, metavar="SESSION", help="by default, the latest"
        )
        parser.add_argument("--patient", metavar="ID", help="take this patient's latest")
    for parser in (report, export):
        parser.add_argument("-o", "--out", "--output", type=Path, metavar="FILE")

    label = commands.add(
        "label", "patients:label", "Enter clinical facts about a patient.", json=True
    )
    label.add_argument("--session", type=_NUMBER, help="the session that a score belongs to")
    label.add_argument(
        "--consent", choices=("yes", "no"), help="to uploads and to research exports"
    )
    label.add_argument("--nihss", metavar="N")
    label.add_argument("--fugl-meyer", metavar="N", help="the arm score")
    label.add_argument(
        "--affected", "--side", choices=("left", "right", "none"), help="the weak side of the body"
    )
    label.add_argument(
        "--lesion-side", choices=("left", "right", "none"), help="the side of the brain"
    )
    label.add_argument(
        "--healthy", nargs="?", const="yes", choices=("yes", "no"), help="a healthy volunteer"
    )
    label.add_argument("--notes")
    trend = commands.add(
        "trend", "patients:trend", "Show how a patient's measures have moved.", json=True
    )
    trend.add_argument("--report", type=Path, metavar="OUT.html")
    trend.add_argument("--csv", type=Path, metavar="OUT.csv")
    erase = commands.add("erase", "patients:erase", "Erase a patient and all their recordings.")
    erase.add_argument("--yes", action="store_true", help="do not ask")
    for parser in (label, trend, erase):
        parser.add_argument("--patient", required=True, metavar="ID")


def _add_site_commands(commands: Commands) -> None:
    commands.add("protocols", "site:protocols", "List and check the protocols.", json=True)
    reference = commands.group("reference", "Healthy references.")
    reference.add("list", "site:list_references", "List the references.", json=True)
    build = reference.add(
        "build",
        "site:build_references",
        "Build this site's own from its healthy volunteers.",
        json=True,
    )
    build.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="one for each volunteer; by default, the stored sessions of those labelled healthy",
    )
    build.add_argument(
        "--eyes", choices=("closed", "open"), help="the state of files without annotations"
    )
    reading_flags(build)
    reference.add(
        "remove", "site:remove_reference", "Stop using one of this site's own."
    ).add_argument("name")
    model = commands.group("model", "The grading models.")
    model.add(
        "list", "site:list_models", "List the models, in the order that they are tried.", json=True
    )
    model.add("install", "site:install_model", "Check a bundle and use it.").add_argument(
        "folder", type=Path
    )
    model.add("rollback", "site:roll_back", "Undo the last installation.")


def _add_upkeep_commands(commands: Commands) -> None:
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
    for parser in (write, upload, receipt):
        parser.add_argument("folder", type=Path, metavar="STICK")
    commands.add(
        "backup", "appliance:backup", "Copy all the box's data into one file."
    ).add_argument("file", type=Path, metavar="OUT.zip")
    commands.add(
        "restore", "appliance:restore", "Put a backup in place; the present data is set aside."
    ).add_argument("file", type=Path, metavar="BACKUP.zip")
    commands.add(
        "doctor", "appliance:doctor", "Check the box, and say how to fix each fault.", json=True
    )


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
    for add in (
        _add_session_commands,
        _add_file_commands,
        _add_record_commands,
        _add_site_commands,
        _add_upkeep_commands,
    ):
        add(commands)
    return parser
