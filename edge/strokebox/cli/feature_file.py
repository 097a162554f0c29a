"""The table of `analyze --features`, gathered file by file."""

import itertools
from collections.abc import Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from strokebox.acquisition.files.text.export import encode_rows
from strokebox.analysis.measures.table import Montage, tabulate
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.cli.output import complain, printable, save_output
from strokebox.core.recording import Recording

_DIGITS = 6  # significant; the integer transform is good to about four


def _cells(column: NDArray[Any]) -> list[Any]:
    values: list[Any] = column.tolist()
    return (
        [float(f"{value:.{_DIGITS}g}") for value in values] if column.dtype.kind == "f" else values
    )


class FeatureRows:
    """One file's rows, encoded and in the order of its sites."""

    def __init__(self, file: Path, montage: Montage) -> None:
        self.file = file
        self.titles: list[str] = []
        self.by_site: dict[str, list[bytes]] = {}
        self._montage = montage

    def add_piece(self, piece: Recording, gated: GatedRecording) -> None:
        """Add rows whose times count from the file's start."""
        if not len(gated.features):
            return
        table = tabulate(gated, self._montage)
        self.titles = ["file", *table]
        columns = {name: _cells(column) for name, column in table.items()}
        start_s = int(piece.start_s) if piece.start_s % 1 == 0 else round(piece.start_s, 3)
        columns["start_s"] = [start_s + time_s for time_s in columns["start_s"]]
        name = printable(self.file)
        for site, rows in itertools.groupby(zip(*columns.values(), strict=True), itemgetter(0)):
            encoded = encode_rows([name, *row] for row in rows)
            self.by_site.setdefault(site, []).append(encoded)


def save_features(path: Path, files: Sequence[FeatureRows]) -> None:
    """Write the table. It has no byte order mark, which R would take into a column's name."""
    parts: list[bytes] = []
    for rows in files:
        if not rows.by_site:
            complain(f"{rows.file} is too short for a row of the table.")
        elif not parts:
            parts.append(encode_rows([rows.titles]))
        parts += itertools.chain.from_iterable(rows.by_site.values())
    if parts:
        save_output(path, b"".join(parts))
        complain(f"Table: {path}")
