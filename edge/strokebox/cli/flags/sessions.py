"""The commands that use a headset or an emulator."""

from pathlib import Path

from strokebox.cli.flags.common import NUMBER, Commands, Parser, between
from strokebox.cli.flags.files import reading_flags
from strokebox.core.sides import BodySide, BrainSide
from strokebox.simulation.kinds import FAULT_KINDS, LESION_KINDS

_SERIAL_EMULATORS = ("cyton", "daisy")
_EMULATORS = (*_SERIAL_EMULATORS, "emotiv")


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
    parser.add_argument(
        "--lesion-kind",
        choices=LESION_KINDS,
        metavar="KIND",
        help=f"{', '.join(LESION_KINDS)} (default: the first)",
    )
    parser.add_argument(
        "--fault",
        choices=FAULT_KINDS,
        action="append",
        default=[],
        metavar="KIND",
        help=f"simulate what is no lesion; may be repeated: {', '.join(FAULT_KINDS)}",
    )
    parser.add_argument(
        "--fault-side", type=BrainSide, choices=list(BrainSide), help="of the head (default left)"
    )
    parser.add_argument("--seed", type=NUMBER, default=0)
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


def add_commands(commands: Commands) -> None:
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
    demo.set_defaults(add_to=None, age=None, is_demo=True)

    record = commands.add("record", "recording:record", "Guide a session on a headset.", json=True)
    record.add_argument("--patient", required=True, metavar="ID")
    record.add_argument("--skip-check", action="store_true", help="begin without the signal check")
    record.add_argument(
        "--add-to",
        type=NUMBER,
        metavar="SESSION",
        help="add this recording to a borderline session's",
    )
    record.add_argument("--age", type=between(0, 120), metavar="YEARS", help="the person's age")
    record.set_defaults(is_demo=False)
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
    emulate.add_argument("kind", choices=_SERIAL_EMULATORS)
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
    serve.add_argument(
        "--home-mode",
        type=BodySide,
        choices=list(BodySide),
        help="with --emulate: show the home kit of a demonstration patient with this weak arm",
    )
    serve.add_argument("--host", help="the phone page's address")
    serve.add_argument("--port", type=between(0, 65535, int), help="the phone page's port")
    _person_flags(serve, speed=1)
