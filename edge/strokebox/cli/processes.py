"""Working on many files in several processes, with the answers in the files' order."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

_Answer = TypeVar("_Answer")
_work: Callable[[Path], Any]  # in a worker, which inherits it and so needs no pickle of it


def map_in_order(
    work: Callable[[Path], _Answer], files: Sequence[Path], processes: int
) -> Generator[_Answer | None, None, None]:
    """Yield each file's answer, or None for a file that ends its process even when it is alone.

    A process ends so if memory runs out, or a vendor's library crashes.
    """
    done = 0
    is_alone = False
    while done < len(files):
        batch = files[done : done + 1] if is_alone else files[done:]
        pool = ProcessPoolExecutor(
            min(processes, len(batch)), multiprocessing.get_context("fork"), _begin, (work,)
        )
        try:
            # Python 3.11's `pool.map` cancels from this thread, and races with a pool that breaks.
            for future in [pool.submit(_do, file) for file in batch]:
                answer = future.result()
                done += 1
                yield answer
            is_alone = False
        except BrokenProcessPool:
            if is_alone:
                done += 1
                yield None
            is_alone = not is_alone
        finally:
            pool.shutdown(cancel_futures=True)


def _begin(work: Callable[[Path], Any]) -> None:
    global _work
    _work = work
    # Ctrl-C reaches every process, and only the first should answer it.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """Wait for the parent's end. A pool's workers would wait for ever after a `kill`."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _do(file: Path) -> Any:
    return _work(file)
