"""Telling of several files, of which a bad one does not cost the others their results."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from strokebox.cli.output import complain, printable

_Item = TypeVar("_Item")


class FileListing:
    """The JSON list, and the exit status: 2 for a bad file, unless something else failed too."""

    def __init__(self) -> None:
        self.documents: list[dict[str, object]] = []
        self.status = 0
        self.failed: list[Path] = []

    def add(self, file: Path, document: dict[str, object]) -> None:
        self.documents.append({"file": printable(file), **document})

    def add_failure(self, file: Path, message: str, status: int) -> None:
        complain(f"strokebox: {message}")
        self.add(file, {"error": printable(message)})
        self.failed.append(file)
        self.status = min(status, self.status or status)

    def add_skipped(self, file: Path, reason: str) -> None:
        complain(f"Skipped {file}: {reason}")
        self.add(file, {"skipped": reason})


def with_progress(items: Iterable[_Item], total: int) -> Iterator[_Item]:
    """Show a bar on a terminal's stderr. It is out of the way while the caller prints an item."""
    if not sys.stderr.isatty():
        yield from items
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would make a fork unsafe
    with tqdm(total=total, unit=" files", leave=False, mininterval=0, miniters=1) as bar:
        for item in items:
            bar.clear()
            yield item
            bar.update()
