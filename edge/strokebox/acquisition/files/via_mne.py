"""Reading EEGLAB and FIF, and any other recording that MNE opens for us."""

import importlib
import math
import struct
import tempfile
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from strokebox.acquisition.files.contents import Contents, ReadOptions
from strokebox.acquisition.files.limits import check_bytes, check_size
from strokebox.acquisition.files.text.export import EMULATED_NOTE, SETUP
from strokebox.acquisition.labels import unit_scale
from strokebox.core.errors import InputError
from strokebox.core.recording import Annotation

OUR_DESCRIPTION = "Strokebox: "
_MATLAB_HEADER_BYTES = 128
_MATLAB_COMPRESSED = 15


@contextmanager
def using_mne(name: str) -> Iterator[tuple[Any, Path]]:
    """Yield MNE and a scratch folder. What goes wrong inside is put down to the file."""
    try:
        with warnings.catch_warnings():
            # They speak of MNE's own conventions and arguments.
            warnings.simplefilter("ignore")
            mne = importlib.import_module("mne")
            with mne.use_log_level("critical"), tempfile.TemporaryDirectory() as scratch:
                yield mne, Path(scratch)
    except ImportError as error:
        raise InputError(
            f"It is in {name} format, which is read with MNE ({error}). In a clone of Strokebox, "
            "run: pip install '.[formats]'"
        ) from error
    except (InputError, MemoryError):
        raise
    except Exception as error:  # MNE's readers raise every kind on a damaged file
        reason = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(
            f"It cannot be read as {name} ({reason}). Copy it again, or export it as EDF."
        ) from error


def _with_ending(path: Path, ending: str, scratch: Path) -> Path:
    """MNE goes by a file's name."""
    if path.name.endswith(ending):
        return path
    (link := scratch / f"recording{ending}").symlink_to(path.absolute())
    return link


def read_fif(path: Path, options: ReadOptions, *, gzipped: bool) -> Contents:
    with using_mne("FIF") as (mne, scratch):
        raw = mne.io.read_raw_fif(
            _with_ending(path, ".fif.gz" if gzipped else ".fif", scratch), allow_maxshield="yes"
        )
        return take_eeg(raw, "fif", options)


def take_eeg(raw: Any, format_name: str, options: ReadOptions) -> Contents:
    """Load a `Raw` that is in volts, and says which of its channels are EEG."""
    kinds = raw.get_channel_types()
    # A file that was made with no types calls everything "misc".
    eeg = [kind == "eeg" or "eeg" not in kinds for kind in kinds]
    labels = [name if is_eeg else "" for name, is_eeg in zip(raw.ch_names, eeg, strict=True)]
    contents = take_contents(raw, format_name, labels, ["V"] * len(labels), 1.0, options)
    description = raw.info["description"] or ""
    if description.startswith(OUR_DESCRIPTION) and (setup := SETUP.search(description)):
        contents.take_setup(setup)  # the unit is still checked: the signal was in other hands
        contents.emulated = EMULATED_NOTE in description
    return contents


def read_eeglab(path: Path, options: ReadOptions) -> Contents:
    with using_mne("EEGLAB") as (mne, scratch):
        check_bytes(_unpacked_bytes(path))
        try:
            raw = mne.io.read_raw_eeglab(_with_ending(path, ".set", scratch))
        except FileNotFoundError as error:
            raise InputError(
                f"Its samples are in another file. Put {path.stem}.fdt beside it."
            ) from error
        except (AttributeError, KeyError) as error:
            raise InputError(
                "It is a MATLAB file, but not an EEGLAB data set. Export the recording as EDF."
            ) from error
        except TypeError as error:
            if "trials" not in str(error):
                raise
            raise InputError("It is cut into epochs. Save the continuous recording.") from error
        return take_contents(raw, "eeglab", raw.ch_names, ["uV"] * len(raw.ch_names), 1e6, options)


def _unpacked_bytes(path: Path) -> int:
    """MATLAB compresses its variables, and MNE may load them all to learn their size."""
    total = 0
    with path.open("rb") as stream:
        header = stream.read(_MATLAB_HEADER_BYTES)
        if header.startswith(b"MATLAB 7.3"):
            importlib.import_module("pymatreader")
            sizes: list[int] = []
            with importlib.import_module("h5py").File(path) as tree:
                tree.visititems(lambda _, node: sizes.append(getattr(node, "nbytes", 0)))
            return sum(sizes)
        tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
        while len(packed := stream.read(tag.size)) == tag.size:
            kind, size = tag.unpack(packed)
            end = stream.tell() + size
            if end > path.stat().st_size:
                raise InputError("It is cut off. Copy the file again.")
            if kind == _MATLAB_COMPRESSED:
                _, size = tag.unpack(zlib.decompressobj().decompress(stream.read(1024), tag.size))
            total += size
            stream.seek(end)
    return total


def take_contents(
    raw: Any,
    format_name: str,
    labels: Sequence[str],
    units: Sequence[str],
    stored_per_volt: float,
    options: ReadOptions,
) -> Contents:
    """Load the EEG of a `Raw`. `stored_per_volt` undoes MNE's scaling, so that --unit applies."""
    rate_hz = float(raw.info["sfreq"])
    # A rate that is stored as an interval, or in single precision, is seldom quite whole.
    rate_hz = float(round(rate_hz)) if abs(rate_hz - round(rate_hz)) < 1e-5 * rate_hz else rate_hz
    check_size(len(labels), 0)
    montage = options.montage(labels)
    rows = list(montage.rows) or options.unnamed_rows(labels)
    check_size(len(rows), raw.n_times, rate_hz)
    for part in () if raw.preload else raw.filenames:
        check_bytes(Path(part).stat().st_size)
    units = [options.unit or units[row] for row in rows]
    if strange := [unit for unit in units if unit_scale(unit) is None]:
        raise InputError(f"Its unit, '{strange[0]}', is not one of voltage. Give it with --unit.")
    signal_uv = raw.get_data(picks=rows)
    signal_uv *= stored_per_volt * np.array([[unit_scale(unit)] for unit in units])
    signal_uv[np.isinf(signal_uv)] = np.nan
    marks = raw.annotations
    return Contents(
        format=format_name,
        labels=tuple(labels[row] for row in rows),
        sites=montage.sites or (None,) * len(rows),
        signal_uv=signal_uv,
        rate_hz=rate_hz,
        unit=max(units, key=units.count),
        device=montage.device,
        annotations=tuple(
            Annotation(float(onset_s - raw.first_time), float(np.nan_to_num(seconds)), str(text))
            for onset_s, seconds, text in zip(
                marks.onset, marks.duration, marks.description, strict=True
            )
            if math.isfinite(onset_s)
        ),
        started_at=_start(raw),
        bad_labels={labels[row] for row in rows if raw.ch_names[row] in raw.info["bads"]},
        warnings=list(montage.warnings),
    )


def _start(raw: Any) -> datetime | None:
    """Only FIF and an array hold UTC. MNE labels the wall-clock time of other formats UTC too."""
    date: datetime | None = raw.info["meas_date"]
    is_utc = type(raw).__name__ in ("Raw", "RawArray")
    return date if date is None or is_utc else date.replace(tzinfo=None)
