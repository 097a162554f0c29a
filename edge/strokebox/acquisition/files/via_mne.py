"""What the formats that MNE reads have in common: loading it, and taking its `Raw`."""

import importlib
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import numpy as np

from strokebox.acquisition.files.contents import Contents, ReadOptions, Signal
from strokebox.acquisition.files.filters import Passband
from strokebox.acquisition.files.ignored import Ignored, Why, other_signals
from strokebox.acquisition.files.limits import check_size
from strokebox.acquisition.files.tags import Codes, find_roles
from strokebox.acquisition.files.text.export import EMULATED_NOTE, SETUP
from strokebox.acquisition.labels import unit_scale
from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.recording import Annotation

OUR_DESCRIPTION = "Strokebox: "
_BLOCK_SAMPLES = 2**18


@contextmanager
def using(library: str, name: str) -> Iterator[Any]:
    """Yield a library of the `formats` extra. What goes wrong inside is put down to the file."""
    try:
        with warnings.catch_warnings():
            # They speak of the library's own conventions and arguments.
            warnings.simplefilter("ignore")
            yield importlib.import_module(library)
    except ImportError as error:
        raise InputError(
            f"It is in {name} format, which is read with {library.replace('mne', 'MNE')} "
            f"({error}). In a clone of Strokebox, run: pip install '.[formats]'"
        ) from error
    except (InputError, MemoryError):
        raise
    except Exception as error:  # their readers raise every kind on a damaged file
        reason = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(
            f"It cannot be read as {name} ({reason}). Copy it again, or export it as EDF."
        ) from error


@contextmanager
def using_mne(name: str) -> Iterator[Any]:
    with using("mne", name) as mne, mne.use_log_level("critical"):
        yield mne


def take_eeg(raw: Any, format_name: str, options: ReadOptions) -> Contents:
    """Take a `Raw` that is in volts, and says which of its channels are EEG."""
    kinds = raw.get_channel_types()
    # A file that was made with no types calls everything "misc".
    eeg = [kind == "eeg" or "eeg" not in kinds for kind in kinds]
    labels = [name if is_eeg else "" for name, is_eeg in zip(raw.ch_names, eeg, strict=True)]
    contents = take_contents(raw, format_name, options, labels, ["V"] * len(labels), 1.0)
    description = raw.info["description"] or ""
    if description.startswith(OUR_DESCRIPTION) and (setup := SETUP.search(description)):
        contents.take_setup(setup)  # the unit is still checked: the signal was in other hands
        contents.emulated = EMULATED_NOTE in description
    return contents


def take_contents(
    raw: Any,
    format_name: str,
    options: ReadOptions,
    labels: Sequence[str] = (),
    units: Sequence[str] = (),
    stored_per_volt: float = 1e6,
) -> Contents:
    """Take the EEG of a `Raw`, by default of a format that stores microvolts under MNE's labels.

    `stored_per_volt` undoes MNE's scaling, so that --unit applies to the values as stored.
    """
    labels = labels or raw.ch_names
    rate_hz = float(raw.info["sfreq"])
    # A rate that is stored as an interval, or in single precision, is seldom quite whole.
    rate_hz = float(round(rate_hz)) if abs(rate_hz - round(rate_hz)) < 1e-5 * rate_hz else rate_hz
    check_size(len(labels), 0)
    if raw.n_times < 1:
        raise InputError("It holds no sample. Copy it again.")
    montage = options.montage(labels)
    rows = list(montage.rows) or options.unnamed_rows(labels)
    units = [options.unit or (units[row] if units else "uV") for row in rows]
    if strange := [unit for unit in units if unit_scale(unit) is None]:
        raise InputError(f"Its unit, '{strange[0]}', is not one of voltage. Give it with --unit.")
    scales = stored_per_volt * np.array([[unit_scale(unit)] for unit in units])

    def load(first: int, end: int) -> Floats:
        with using_mne(format_name):
            signal_uv: Floats = raw.get_data(rows, first, end)
        signal_uv *= scales
        signal_uv[np.isinf(signal_uv)] = np.nan
        return signal_uv

    contents = Contents(
        format=format_name,
        labels=tuple(labels[row] for row in rows),
        sites=montage.sites or (None,) * len(rows),
        signal=Signal(int(raw.n_times), load),
        rate_hz=rate_hz,
        unit=max(units, key=units.count),
        device=montage.device,
        annotations=tuple(_annotations(raw)),
        started_at=_start(raw),
        passbands=[Passband.between(raw.info["highpass"], raw.info["lowpass"])],
        bad_labels={labels[row] for row in rows if raw.ch_names[row] in raw.info["bads"]},
        ignored=_unused_fields(raw),
        warnings=list(montage.warnings),
    )
    names = [label or name for label, name in zip(labels, raw.ch_names, strict=True)]
    _take_other_channels(raw, names, rows, contents)
    return contents


def _take_other_channels(raw: Any, names: list[str], eeg: list[int], contents: Contents) -> None:
    """Read the triggers and any flag of interpolation, and account for the rest."""
    roles = find_roles([name * (row not in eeg) for row, name in enumerate(names)])
    stimuli = {row for row, kind in enumerate(raw.get_channel_types()) if kind == "stim"}
    triggers = sorted({*roles.marks, *stimuli} - {*eeg})
    contents.ignored += other_signals(names, {*eeg, *triggers, roles.filled_in})
    if roles.filled_in is not None:
        contents.tags.filled_in = np.concatenate([one > 0 for one in _codes(raw, roles.filled_in)])
    for row in triggers:
        codes = Codes()
        for block in _codes(raw, row):
            codes.add(block)
        contents.take_codes(names[row], codes)


def _codes(raw: Any, row: int) -> Iterator[Floats]:
    """Yield a channel's whole numbers. MNE takes them for microvolts unless it knows better."""
    for first in range(0, raw.n_times, _BLOCK_SAMPLES):
        values = raw.get_data([row], first, min(raw.n_times, first + _BLOCK_SAMPLES))[0]
        yield np.rint(np.where(np.abs(values) < 0.1, values * 1e6, values))


def _annotations(raw: Any) -> Iterator[Annotation]:
    """Convert MNE's annotations.

    A mark on some channels alone is written as EDF+ has it, once for each.
    """
    marks = raw.annotations
    columns = zip(marks.onset, marks.duration, marks.description, marks.ch_names, strict=True)
    for onset_s, seconds, text, channels in columns:
        for ending in [f"@@{name}" for name in channels] or [""]:
            if math.isfinite(onset_s):
                yield Annotation(
                    float(onset_s - raw.first_time),
                    float(np.nan_to_num(seconds)),
                    f"{text}{ending}",
                )


def _unused_fields(raw: Any) -> list[Ignored]:
    info = raw.info
    present = {
        Ignored("Birth date", Why.BIRTH_DATE): (info["subject_info"] or {}).get("birthday"),
        Ignored("Electrode positions", Why.POSITIONS): info["dig"],
        Ignored("Projections", Why.PROJECTIONS): any(not one["active"] for one in info["projs"]),
    }
    return [field for field, is_there in present.items() if is_there]


def _start(raw: Any) -> datetime | None:
    """Return when the recording began, with a time zone only if that is known.

    Only FIF and an array hold UTC. MNE labels the wall-clock time of other formats UTC too.
    """
    date: datetime | None = raw.info["meas_date"]
    is_utc = type(raw).__name__ in ("Raw", "RawArray")
    return date if date is None or is_utc else date.replace(tzinfo=None)
