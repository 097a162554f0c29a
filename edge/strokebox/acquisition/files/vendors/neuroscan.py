"""Neuroscan's continuous .cnt."""

from typing import Any

import numpy as np

from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions
from strokebox.acquisition.files.ignored import Ignored, Why
from strokebox.acquisition.files.via_mne import take_contents, using_mne
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_SAMPLES_TRIED = 1000
_MOST_STEP_V = 1e-3  # two 16-bit samples read as one are 65,536 times too large


def _read(file: File, options: ReadOptions) -> Contents:
    file.refuse_gzipped()
    if file.path.suffix.lower() in (".avg", ".eeg"):
        raise InputError("It holds Neuroscan's epochs or averages. Open the continuous .cnt file.")
    path = file.link(".cnt")
    notes = []
    with using_mne("Neuroscan") as mne:

        def open_as(data_format: str) -> Any:
            counted = True if data_format != "auto" else None
            return mne.io.read_raw_cnt(path, data_format=data_format, recompute_n_samples=counted)

        try:
            raw = open_as("auto")
        except RuntimeError:
            # The size of a sample is not stored, and the count that would give it is often wrong.
            wide = open_as("int32")
            steps_v = np.diff(wide.get_data(stop=min(wide.n_times, _SAMPLES_TRIED)))
            bits = 32 if np.median(np.abs(steps_v)) < _MOST_STEP_V else 16
            raw = open_as(f"int{bits}")
            notes.append(
                phrase("Its header does not give its samples' size; {bits} bits fit.", bits=bits)
            )
        contents = take_contents(raw, "neuroscan", options)
    # The day and the month are in the order of the computer that recorded it.
    contents.started_at = None
    contents.ignored.append(Ignored("Date", Why.DOUBTFUL_DATE))
    contents.warnings += notes
    return contents


FORMAT = Format(lambda file: file.head.startswith(b"Version 3.0\0"), _read, (".cnt",))
