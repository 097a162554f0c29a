"""The commands that read files."""

from argparse import ArgumentTypeError
from pathlib import Path

from strokebox.cli.flags.common import Commands, Parser, between, comma_list
from strokebox.core.sides import BodySide


def reading_flags(parser: Parser) -> None:
    parser.add_argument(
        "--channels",
        type=comma_list,
        metavar="A,B,..",
        help=(
            "the electrodes to use; for a file that names none, the site of every channel, "
            "with - for an unused one; or LABEL=SITE for each"
        ),
    )
    parser.add_argument(
        "--rate", type=float, metavar="HZ", help="the sampling rate, if the file does not give it"
    )
    parser.add_argument("--unit", help="V, mV or uV, if the file does not give it rightly")
    parser.add_argument("--decimal", choices=("point", "comma"), help="a table's decimal mark")


def _meaning(entry: str) -> tuple[str, str]:
    text, _, meaning = entry.rpartition("=")
    if not (text.strip() and meaning.strip()):
        raise ArgumentTypeError(f"write '{entry}' as TEXT=MEANING, such as 'S 1=eyes_closed'")
    return text, meaning


def mark_flag(parser: Parser) -> None:
    parser.add_argument(
        "--mark",
        type=_meaning,
        action="append",
        default=[],
        metavar="TEXT=MEANING",
        help=(
            "what a mark means: eyes_closed, eyes_open, another phase, bad, hyperventilation, "
            "photic, sleep, awake, end or ignore; may be repeated"
        ),
    )


def _analysis_flags(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--eyes", choices=("closed", "open"), help="the resting state to judge")
    parser.add_argument("--protocol", help="the protocol that a file without annotations followed")
    parser.add_argument(
        "--affected", type=BodySide, choices=list(BodySide), help="the affected arm"
    )
    parser.add_argument("--age", type=between(0, 120), metavar="YEARS", help="the person's age")
    parser.add_argument(
        "--head-surgery", choices=("yes", "no"), help="whether the person's skull was ever opened"
    )
    parser.add_argument("--decoder", choices=("covariance", "paper"), help="the imagery method")
    mark_flag(parser)
    reading_flags(parser)


def add_commands(commands: Commands) -> None:
    analyze = commands.add(
        "analyze", "files:analyze", "Analyse recordings, or a folder of them.", json=True
    )
    _analysis_flags(analyze)
    analyze.add_argument("--report", type=Path, metavar="OUT.html")
    analyze.add_argument(
        "--features",
        type=Path,
        metavar="OUT.csv",
        help="write the band powers of each file, site and 2 s frame",
    )
    analyze.add_argument(
        "--montage",
        choices=("average", "side", "recorded"),
        help="with --features: measure against the head's mean, each side's, or as recorded",
    )
    inspect = commands.add(
        "inspect", "files:inspect", "List the EEG channels of a file.", json=True
    )
    inspect.add_argument("file", type=Path, metavar="FILE")
    reading_flags(inspect)
    importing = commands.add(
        "import", "importing:import_files", "Add recordings to a patient's history.", json=True
    )
    _analysis_flags(importing)
    importing.add_argument("--patient", required=True, metavar="ID")
