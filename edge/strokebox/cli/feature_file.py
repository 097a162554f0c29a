"""The table of `analyze --features`, gathered file by file."""

from pathlib import Path

from strokebox.acquisition.files.text.export import encode_rows
from strokebox.analysis.measures.table import Montage, tabulate
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.cli.output import complain, printable, save_output

_DIGITS = 6  # significant; the integer transform is good to about four


class FeatureFile:
    """It has no byte order mark, which R would take into the first column's name."""

    def __init__(self, path: Path, montage: Montage) -> None:
        self._path = path
        self._montage = montage
        self._parts: list[bytes] = []

    def add(self, file: Path, recording: GatedRecording) -> None:
        if not len(recording.features):
            complain(f"{file} is too short for a row of the table.")
            return
        table = tabulate(recording, self._montage)
        if not self._parts:
            self._parts.append(encode_rows([["file", *table]]))
        columns = (
            [float(f"{value:.{_DIGITS}g}") for value in column.tolist()]
            if column.dtype.kind == "f"
            else column.tolist()
            for column in table.values()
        )
        name = printable(file)
        self._parts.append(encode_rows([name, *row] for row in zip(*columns, strict=True)))

    def save(self) -> None:
        if self._parts:
            save_output(self._path, b"".join(self._parts))
            complain(f"Table: {self._path}")
