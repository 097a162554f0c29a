"""The commands that read files."""

import re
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
    parser.add_argument(
        "--unit", help="V, mV, uV or a count's size, as 0.5uV, if the file has it wrong"
    )
    parser.add_argument("--decimal", choices=("point", "comma"), help="a table's decimal mark")
    parser.add_argument("--encoding", help="of marks that are not Unicode, such as gbk or cp1251")
    parser.add_argument(
        "--start", type=_elapsed_s, metavar="TIME", help="read from here: seconds, or 1:30:00"
    )
    parser.add_argument("--duration", type=_elapsed_s, metavar="TIME", help="read only so much")


def _elapsed_s(text: str) -> float:
    if spelt := re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?(s|min|m|h)?", text):
        return float(spelt[1]) * {"m": 60, "min": 60, "h": 3600}.get(spelt[2], 1)
    # 1:30 could be an hour and a half, or a minute and a half.
    if clock := re.fullmatch(r"(\d{1,4}):([0-5]\d):([0-5]\d(?:\.\d+)?)", text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    raise ArgumentTypeError(f"write '{text}' in seconds, or as 90min, 2h or 1:30:00")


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
        "analyze", "quick_start:analyze", "Analyse recordings, or a folder of them.", json=True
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
    analyze.add_argument(
        "--jobs",
        type=between(1, 256, int),
        metavar="N",
        help="how many files to analyse at once; by default, one for each core",
    )
    inspect = commands.add(
        "inspect",
        "inspecting:inspect",
        "List what is read from a file, and what is not.",
        json=True,
    )
    inspect.add_argument("file", type=Path, metavar="FILE")
    reading_flags(inspect)
    importing = commands.add(
        "import", "importing:import_files", "Add recordings to a patient's history.", json=True
    )
    _analysis_flags(importing)
    importing.add_argument("--patient", required=True, metavar="ID")
    importing.add_argument("--undated", action="store_true", help="the file's own date is wrong")
