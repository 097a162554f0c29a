"""The entry point, and the one place where errors become messages and exit statuses."""

import argparse
import atexit
import gc
import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from strokebox.cli.output import complain
from strokebox.cli.parser import build_parser
from strokebox.core.errors import InputError, StrokeboxError


def run(parser: argparse.ArgumentParser, words: Sequence[str] | None) -> int:
    """Call the function that the chosen command names as `module:function`."""
    # The matrices are small, and idle BLAS threads would spin on a battery.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = parser.parse_args(words)
    module, function = arguments.handler.split(":")
    try:
        status = getattr(importlib.import_module(module), function)(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (StrokeboxError, OSError) as error:
        from strokebox.reporting.faults import explain  # it loads NumPy, which --help need not

        complain(f"{parser.prog}: {explain(error)}")
        return 2 if isinstance(error, InputError) else 1
    except ModuleNotFoundError as error:
        complain(
            f"{parser.prog}: {error}. In a clone of Strokebox, run: pip install "
            + ("'.[lab]'" if parser.prog.endswith("lab") else ".")
        )
        return 1
    except MemoryError:
        complain(f"{parser.prog}: There is not enough memory. Use a shorter recording.")
        return 1
    except KeyboardInterrupt:
        return 130
    return int(status or 0)


def main(words: Sequence[str] | None = None) -> int:
    if words is None:
        # As the process ends, the collector would walk through every module to no purpose.
        atexit.register(gc.freeze)
        gc.set_threshold(50_000)
        words = sys.argv[1:]
    return run(build_parser(*words[:1]), words)


def main_and_exit() -> NoReturn:
    """Run the command that the process was started for, and end the process."""
    status = main()
    if sys.argv[1:2] == ["analyze"]:
        # It has closed its files and holds no device, and taking Python apart is 4% of its time.
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
