"""Checking a recording that a user's program has put together."""

from dataclasses import replace
from numbers import Real
from os import PathLike

from strokebox.core.arrays import real_numbers
from strokebox.core.errors import InputError
from strokebox.core.recording import Annotation, Recording
from strokebox.core.sites import POSITIONS, find_site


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
    for mark in (*recording.annotations, *recording.cues):
        is_timed = isinstance(mark, Annotation) and all(
            isinstance(time_s, Real) for time_s in (mark.onset_s, mark.duration_s)
        )
        if not (is_timed and isinstance(mark.text, str)):
            raise InputError(f"{mark!r} is not an Annotation(onset_s, duration_s, text).")
    return replace(recording, signal_uv=real_numbers(recording.signal_uv))


def check_age(age_years: object) -> None:
    if age_years is not None and not (isinstance(age_years, Real) and not float(age_years) < 0):
        raise InputError(f"age_years must be a number of years from 0 up, not {age_years!r}.")
