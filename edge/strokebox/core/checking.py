"""Checking a recording or an array that a user's program has put together."""

import math
from collections.abc import Collection
from dataclasses import replace
from numbers import Real
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.recording import Annotation, Recording
from strokebox.core.sites import POSITIONS, find_site


def real_numbers(signal_uv: ArrayLike) -> Floats:
    """Return a user's signal as an array of floats, which is copied only if it is not one."""
    try:
        signal = np.asarray(signal_uv)
    except ValueError as error:
        raise InputError("The signal's rows are not all of one length.") from error
    if signal.dtype.kind not in "fiu":
        kind = type(signal_uv).__name__
        raise InputError(
            f"The signal must be an array of microvolts, not {kind} of {signal.dtype}."
        )
    return signal if signal.dtype.kind == "f" else signal.astype(np.float64)


def _is_annotation(mark: object) -> bool:
    if not (isinstance(mark, Annotation) and isinstance(mark.text, str)):
        return False
    times_s = (mark.onset_s, mark.duration_s)
    return all(isinstance(time_s, Real) for time_s in times_s) and not math.isnan(mark.onset_s)


def check_recording(recording: object) -> Recording:
    """Return the recording, with its signal as floats, or raise InputError with what is wrong."""
    if not isinstance(recording, Recording):
        is_path = isinstance(recording, str | PathLike)
        advice = "strokebox.read(path)" if is_path else "strokebox.read or strokebox.from_mne"
        raise InputError(f"Give a Recording, not {type(recording).__name__}. Use {advice}.")
    for site in filter(None, recording.info.sites):
        if not (isinstance(site, str) and site in POSITIONS):
            advice = (
                f"Write it as {modern!r}." if (modern := find_site(str(site))) else "Give None."
            )
            raise InputError(f"{site!r} is not the name of a 10-10 site. {advice}")
    for marks in (recording.annotations, recording.cues):
        for mark in marks if isinstance(marks, Collection) else [marks]:
            if not _is_annotation(mark):
                raise InputError(f"{mark!r} is not an Annotation(onset_s, duration_s, text).")
    return replace(recording, signal_uv=real_numbers(recording.signal_uv))


def check_age(age_years: object) -> None:
    if age_years is not None and not (isinstance(age_years, Real) and not float(age_years) < 0):
        raise InputError(f"age_years must be a number of years from 0 up, not {age_years!r}.")
