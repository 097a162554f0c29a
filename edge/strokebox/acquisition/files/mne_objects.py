"""A recording as an MNE `Raw`, and a `Raw` as a recording."""

import importlib
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from strokebox.acquisition.files.channels import parse_channels
from strokebox.acquisition.files.contents import ReadOptions
from strokebox.acquisition.files.own_marks import mark_cues, mark_gaps
from strokebox.acquisition.files.reader import settle
from strokebox.acquisition.files.text.export import EMULATED_NOTE, describe_setup
from strokebox.acquisition.files.via_mne import OUR_DESCRIPTION, take_eeg
from strokebox.core.errors import InputError
from strokebox.core.recording import Recording
from strokebox.dsp.conditioning import bridge_gaps

_VOLTS_PER_UV = 1e-6
# MNE has renamed its montage of the 10-05 system.
_MONTAGES = {"colin27_1005", "standard_1005"}


def _import_mne() -> Any:
    try:
        return importlib.import_module("mne")
    except ImportError as error:
        raise InputError(
            f"That needs MNE ({error}). In a clone of Strokebox, run: pip install '.[formats]'"
        ) from error


def to_raw(recording: Recording) -> Any:
    """Convert a recording to an `mne.io.RawArray`.

    A channel with no site is `misc`. A gap holds the last sample, and is annotated.
    """
    mne = _import_mne()
    info = recording.info
    if recording.samples == 0:
        raise InputError("The recording holds no sample.")
    if not isinstance(recording.started_at, datetime | None):
        raise InputError(f"started_at must be a datetime, not {recording.started_at!r}.")
    names = [
        site or f"{label} #{row + 1}"
        for row, (site, label) in enumerate(zip(info.sites, info.labels, strict=True))
    ]
    kinds = ["eeg" if site else "misc" for site in info.sites]
    marks = [
        *recording.annotations,
        *mark_cues(recording.cues),
        *mark_gaps(recording.signal_uv, info.rate_hz),
    ]
    with mne.use_log_level("error"):
        signal_v = bridge_gaps(recording.signal_uv, None) * _VOLTS_PER_UV
        raw = mne.io.RawArray(signal_v, mne.create_info(names, info.rate_hz, kinds))
        montage = min(_MONTAGES & set(mne.channels.get_builtin_montages()))
        raw.set_montage(montage, on_missing="ignore")
        if recording.started_at:  # one with no zone is what the wall clock showed
            raw.set_meas_date(recording.started_at.astimezone(UTC))
        columns = (
            [getattr(mark, name) for mark in marks] for name in ("onset_s", "duration_s", "text")
        )
        raw.set_annotations(mne.Annotations(*columns), emit_warning=False)
    lines = [OUR_DESCRIPTION + describe_setup(info), *[EMULATED_NOTE] * info.emulated]
    raw.info["description"] = "\n".join(lines)
    return raw


def from_raw(raw: Any, channels: Sequence[str] | None) -> Recording:
    """Take a `Raw` through the same steps as a file, without changing it."""
    mne = _import_mne()
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(f"Give a continuous MNE Raw, not {type(raw).__name__}.")
    wanted, options = parse_channels(channels or (), ReadOptions())
    with mne.use_log_level("error"):
        contents = take_eeg(raw, "mne", options)
    settled = settle(contents, wanted, options)
    if contents.objection and "--unit" in contents.objection:
        raise InputError("Read in volts, its signal is not EEG. An MNE Raw must be in volts.")
    return settled.source().whole()
