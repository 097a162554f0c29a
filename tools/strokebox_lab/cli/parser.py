"""Every command and flag of `strokebox-lab`."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path

from strokebox.cli.flags.common import Commands, Parser, between, comma_list
from strokebox.cli.flags.files import mark_flag, reading_flags
from strokebox.cli.main import run
from strokebox.core.version import __version__

_COUNT = between(1, 10**6, int)


def _counts(text: str) -> list[float]:
    return [between(1, 3600, int)(part) for part in comma_list(text)]


def _bands(text: str) -> list[float]:
    if len(edges := _counts(text)) != 2 or not edges[0] < edges[1] < 42:
        raise argparse.ArgumentTypeError("give two rising scores, such as 4,15")
    return edges


def _name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,50}", text):
        raise argparse.ArgumentTypeError("use up to 50 letters, digits, dots and dashes")
    return text


def _jobs_flag(parser: Parser) -> None:
    parser.add_argument(
        "--jobs", type=_COUNT, default=-1, help="processes (default: one for each core)"
    )


def _run_flags(parser: Parser) -> None:
    parser.add_argument("--seed", type=between(0, 2**31 - 1, int), default=0)
    _jobs_flag(parser)


def _source_flags(parser: Parser, usual_labels: str) -> None:
    parser.add_argument(
        "cohort", type=Path, metavar="MANIFEST.csv", help="or its folder, or an EEG-BIDS folder"
    )
    parser.add_argument("--label-column", metavar="NAME", help=f"by default {usual_labels}")
    parser.add_argument(
        "--nihss-bands",
        type=_bands,
        default=[4, 15],
        metavar="A,B",
        help="the highest minor and moderate scores (default 4,15)",
    )
    parser.add_argument(
        "--eyes", choices=("closed", "open"), help="the state of files without annotations"
    )
    mark_flag(parser)
    reading_flags(parser)


def _cohort_flags(parser: Parser) -> None:
    _source_flags(parser, "label, else outcome_label, nihss or group")
    parser.add_argument("--negative", metavar="LABEL", help="the class that counts as unaffected")
    parser.add_argument("--shuffle-labels", action="store_true", help="a test of chance")
    parser.add_argument(
        "--cache",
        type=Path,
        metavar="FOLDER",
        help="for features (default: lab-cache in the data folder)",
    )
    parser.add_argument("--no-cache", action="store_true")
    _run_flags(parser)


def _signal_flags(parser: Parser) -> None:
    _cohort_flags(parser)
    parser.add_argument(
        "--montage",
        type=comma_list,
        default=[],
        metavar="A,B,..",
        help="sites to use, each with its mirror",
    )
    parser.add_argument(
        "--phases",
        type=comma_list,
        default=[],
        metavar="A,B,..",
        help="such as eyes_closed, or all",
    )


def _model_flags(parser: Parser, kinds: tuple[str, ...]) -> None:
    _signal_flags(parser)
    parser.add_argument("--kind", choices=kinds, default=kinds[0], help=f"default {kinds[0]}")
    parser.add_argument("--name", type=_name, default="site")
    parser.add_argument(
        "--depth",
        type=between(1, 20, int),
        help="hidden layers (default: 1 for the FNN, 2 for the LSTM)",
    )
    parser.add_argument("--optimizer", choices=("adam", "sgd"), default="adam")
    parser.add_argument("--steps", type=_COUNT, help="of training (default 300)")
    parser.add_argument("--folds", type=between(2, 1000, int), default=5)


def _shape_flags(parser: Parser) -> None:
    parser.add_argument(
        "--units", type=between(1, 1024, int), help="in each hidden layer (default 15)"
    )
    parser.add_argument(
        "--epoch",
        type=between(1, 3600, int),
        metavar="SECONDS",
        help="default: 60 for the FNN, 20 for the LSTM",
    )
    parser.add_argument(
        "--layout", choices=("frames", "paper"), default="frames", help="the LSTM's input"
    )
    parser.add_argument("--uncertain-below", type=between(0, 1), metavar="P", help="default 0.6")
    parser.add_argument(
        "--device",
        action="append",
        default=[],
        help="another kind of headset that may run the model",
    )


def _add_validate_command(commands: Commands) -> None:
    validate = commands.add(
        "validate",
        "validation:validate_finding",
        "Measure the shipped finding on labelled recordings.",
        json=True,
    )
    _source_flags(validate, "a box's outcomes, else label, group, diagnosis or nihss")
    controls = validate.add_mutually_exclusive_group()
    controls.add_argument(
        "--negative",
        type=comma_list,
        default=[],
        metavar="A,B,..",
        help="the labels that count as unaffected",
    )
    controls.add_argument("--no-controls", action="store_true", help="everyone is affected")
    validate.add_argument(
        "--positive",
        type=comma_list,
        default=[],
        metavar="A,B,..",
        help="labels of your own that count as affected",
    )
    validate.add_argument(
        "--severity-column", metavar="NAME", help="by default nihss, else severity"
    )
    validate.add_argument(
        "-o",
        "--out",
        type=Path,
        default=Path("validation.html"),
        metavar="OUT.html",
        help="default: validation.html",
    )
    _jobs_flag(validate)
    # It leaves nothing of the recordings behind.
    validate.set_defaults(no_cache=True)


def _add_model_commands(commands: Commands) -> None:
    _cohort_flags(
        commands.add("check", "models:check_cohort", "Find what would inflate a score.", json=True)
    )
    train = commands.add(
        "train", "models:train_models", "Evaluate, then train on everyone.", json=True
    )
    train.add_argument(
        "-o", "--out", type=Path, required=True, metavar="FOLDER", help="for the bundles"
    )
    evaluate = commands.add(
        "evaluate", "models:evaluate_models", "Cross-validate by person.", json=True
    )
    evaluate.add_argument(
        "-o",
        "--out",
        type=Path,
        default=Path("evaluation"),
        metavar="FOLDER",
        help="for the report and the cards (default: evaluation)",
    )
    for parser in (train, evaluate):
        _model_flags(parser, ("both", "fnn", "lstm"))
        _shape_flags(parser)
    continuing = commands.add(
        "continue",
        "models:continue_shipped",
        "Train the networks that decide the side further, on labelled recordings.",
        json=True,
    )
    _cohort_flags(continuing)
    continuing.add_argument(
        "-o", "--out", type=Path, required=True, metavar="FOLDER", help="for the bundles"
    )
    continuing.add_argument("--name", type=_name, default="site-side")
    continuing.add_argument("--steps", type=_COUNT, default=300, help="of training (default 300)")
    continuing.add_argument("--folds", type=between(2, 1000, int), default=5)
    shipped = commands.add(
        "shipped", "models:rebuild_shipped", "Rebuild the shipped references and models."
    )
    shipped.add_argument("data", type=Path, metavar="DATA")
    shipped.add_argument("-o", "--out", type=Path, required=True, metavar="FOLDER")
    shipped.add_argument(
        "--tflite-python",
        type=Path,
        metavar="PYTHON",
        help="one with tflite-runtime, to measure that too",
    )
    shipped.add_argument(
        "--effort",
        type=between(0.001, 10),
        default=1.0,
        help="scales the examples and the steps (default 1)",
    )
    _run_flags(shipped)


def _add_search_commands(commands: Commands) -> None:
    sweep = commands.add(
        "sweep", "searches:sweep_sizes", "Epoch lengths against hidden units.", json=True
    )
    _model_flags(sweep, ("fnn", "lstm"))
    sweep.add_argument("--epochs", type=_counts, default=[1, 2, 10, 30, 60, 120], metavar="S,S,..")
    sweep.add_argument(
        "--units", type=_counts, dest="unit_counts", default=[5, 10, 15, 20], metavar="N,N,.."
    )
    channels = commands.add(
        "channels", "searches:choose_channels", "The genetic search over mirror pairs.", json=True
    )
    _model_flags(channels, ("lstm", "fnn"))
    _shape_flags(channels)
    channels.add_argument(
        "--pairs", type=_COUNT, help="how many to choose (default 6, or all but one)"
    )
    channels.add_argument(
        "--keep",
        type=comma_list,
        metavar="A,B,..",
        help="sites that must stay, or none (default: the motor pair)",
    )
    channels.add_argument(
        "--cyton", action="store_true", help="choose four, to wire to an 8-channel Cyton"
    )
    channels.add_argument(
        "--fitness",
        choices=("network", "logistic"),
        default="network",
        help="logistic is far faster",
    )
    channels.add_argument(
        "-o", "--out", type=Path, metavar="FOLDER", help="train a bundle on the answer"
    )
    variables = commands.add(
        "variables", "searches:rank_variables", "The Kohonen map study.", json=True
    )
    _signal_flags(variables)
    variables.add_argument(
        "--input",
        choices=("powers", "paper"),
        default="powers",
        help="band powers, or the paper's raw coefficients",
    )
    variables.add_argument("--permutations", type=between(1, 5000, int), default=199)


def main(words: Sequence[str] | None = None) -> int:
    parser = Parser(
        prog="strokebox-lab",
        description="From a clinic's own labelled recordings to a model on the box.",
    )
    parser.add_argument("--version", action="version", version=f"strokebox-lab {__version__}")
    commands = Commands(parser, "strokebox_lab.cli")
    _add_validate_command(commands)
    _add_model_commands(commands)
    _add_search_commands(commands)
    return run(parser, words)
