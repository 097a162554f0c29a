"""An EDF+ file's marks, date and records' onsets, gathered as its records go by."""

import math
import re
import warnings
from datetime import datetime

import edfio
import numpy as np

from strokebox.acquisition.files.code_pages import decode_any
from strokebox.acquisition.files.edf.header import Layout, for_annotations_alone
from strokebox.core.arrays import Integers
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation

LABELS = ("EDF Annotations", "BDF Annotations")
_RECORD_ONSET = re.compile(rb"([+-]\d{1,12}(?:\.\d+)?)\x14")
_NO_MARK = re.compile(rb"(?:[+-]\d+(?:\.\d+)?\x14\x14)?\0*")


class Annotations:
    """Keeps only the records that hold a mark, and gives those to edfio as a file of their own."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._spans = [
            slice(*layout.offsets[row : row + 2])
            for row, label in enumerate(layout.labels)
            if label in LABELS
        ]
        self._kept: list[bytes] = []
        self.onsets_s: list[float] = []  # NaN for a record that gives none

    def add(self, records: Integers) -> None:
        if not self._spans:
            return
        for record in np.hstack([records[:, span] for span in self._spans]):
            content = record.tobytes()
            onset = _RECORD_ONSET.match(content)
            self.onsets_s.append(float(onset[1]) if onset else math.nan)
            if not (self._kept and _NO_MARK.fullmatch(content)):
                # edfio takes only UTF-8, and one record may mix it with another code page.
                lists = (decode_any(one, "utf-8").encode() for one in content.split(b"\0") if one)
                self._kept.append(b"\0".join(lists) + b"\0")

    def read(self, notes: list[str]) -> tuple[tuple[Annotation, ...], edfio.Edf]:
        """Return the marks, and a file that has this one's header fields."""
        kept = self._kept or [b"+0\x14\x14\0"]
        width = 2 * math.ceil(max(map(len, kept)) / 2)
        content = for_annotations_alone(self._layout, width)
        content += b"".join(record.ljust(width, b"\0") for record in kept)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the count of records, which is left open
            edf = edfio.read_edf(content, header_encoding="latin-1")
        try:
            found = [
                Annotation(one.onset, one.duration or 0.0, one.text) for one in edf.annotations
            ]
        except (ValueError, IndexError):
            notes.append(phrase("The annotations are damaged and were left out."))
            found = []
        return tuple(one for one in found if math.isfinite(one.onset_s + one.duration_s)), edf


def start_of(edf: edfio.Edf) -> datetime | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of two dates that differ; EDF+'s own is taken
            return datetime.combine(edf.startdate, edf.starttime)
    except (ValueError, IndexError, OverflowError):
        return None
