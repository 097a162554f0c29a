"""The table of `analyze --features`, gathered file by file."""

import itertools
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


class FeatureFile:
    """It has no byte order mark, which R would take into the first column's name."""

    def __init__(self, path: Path, montage: Montage) -> None:
        self._path = path
        self._montage = montage
        self._parts: list[bytes] = []
        self._file = Path()
        self._rows_by_site: dict[str, list[bytes]] = {}

    def begin_file(self, file: Path) -> None:
        self._file = file
        self._rows_by_site = {}

    def add_piece(self, piece: Recording, gated: GatedRecording) -> None:
        """Add rows whose times count from the file's start."""
        if not len(gated.features):
            complain(f"{self._file} is too short for a row of the table.")
            return
        table = tabulate(gated, self._montage)
        if not self._parts:
            self._parts.append(encode_rows([["file", *table]]))
        columns = {name: _cells(column) for name, column in table.items()}
        start_s = int(piece.start_s) if piece.start_s % 1 == 0 else round(piece.start_s, 3)
        columns["start_s"] = [start_s + time_s for time_s in columns["start_s"]]
        name = printable(self._file)
        for site, rows in itertools.groupby(zip(*columns.values(), strict=True), itemgetter(0)):
            encoded = encode_rows([name, *row] for row in rows)
            self._rows_by_site.setdefault(site, []).append(encoded)

    def end_file(self) -> None:
        self._parts += itertools.chain.from_iterable(self._rows_by_site.values())

    def save(self) -> None:
        if self._parts:
            save_output(self._path, b"".join(self._parts))
            complain(f"Table: {self._path}")
