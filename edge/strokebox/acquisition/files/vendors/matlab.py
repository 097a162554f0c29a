"""MATLAB files: an EEGLAB data set, or a plain array of samples."""

import importlib
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from strokebox.acquisition.files.arrays import take_array
from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions
from strokebox.acquisition.files.ignored import Ignored, Why
from strokebox.acquisition.files.limits import MOST_SIGNALS, check_bytes
from strokebox.acquisition.files.via_mne import take_contents, using, using_mne
from strokebox.acquisition.labels import find_montage
from strokebox.core.errors import InputError
from strokebox.core.recording import MINIMUM_RATE_HZ

_MATLAB_HEADER_BYTES = 128
_MATLAB_COMPRESSED = 15
_EEGLAB_FIELDS = {"nbchan", "srate", "chanlocs"}
_RATE_NAMES = {"fs", "srate", "sfreq", "fsample", "rate", "samplerate", "samplingrate", "sr"}


def _read(file: File, options: ReadOptions) -> Contents:
    file.refuse_gzipped()
    with using("pymatreader" if b"7.3" in file.head[:10] else "scipy.io", "MATLAB") as library:
        check_bytes(_unpacked_bytes(file.path))
        if b"7.3" in file.head[:10]:
            tree = library.read_mat(file.link(".mat"))
        else:
            tree = library.loadmat(file.link(".mat"), simplify_cells=True)
    variables = dict(_flatten(tree, ""))
    if {name.rpartition(".")[2] for name in variables} >= _EEGLAB_FIELDS:
        del tree, variables
        return _read_eeglab(file, options)
    return _read_array(variables, options)


def _flatten(tree: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if not name.startswith("__"):
            yield prefix + name, value
            if isinstance(value, dict):
                yield from _flatten(value, f"{prefix}{name}.")


def _read_eeglab(file: File, options: ReadOptions) -> Contents:
    path = file.path
    with using_mne("EEGLAB") as mne:
        try:
            raw = mne.io.read_raw_eeglab(path if path.suffix == ".set" else file.link(".set"))
        except FileNotFoundError as error:
            raise InputError(
                f"Its samples are in another file. Put {path.stem}.fdt beside it."
            ) from error
        except TypeError as error:
            if "trials" not in str(error):
                raise
            raise InputError("It is cut into epochs. Save the continuous recording.") from error
        contents = take_contents(raw, "eeglab", options)
    contents.samples_file = Path(raw.filenames[0])
    contents.parts.append(contents.samples_file)
    return contents


def _read_array(variables: dict[str, Any], options: ReadOptions) -> Contents:
    name = _choose_array(variables, options)
    values = np.atleast_2d(variables[name])
    values = values if len(values) < values.shape[1] else values.T
    rates = [
        other
        for other, value in variables.items()
        if other.rpartition(".")[2].lower().replace("_", "") in _RATE_NAMES
        and np.size(value) == 1
        and np.asarray(value).dtype.kind in "fiu"
    ]
    lists = [other for other, value in variables.items() if _are_labels(value, len(values))]
    labels = [str(label).strip() for label in variables[lists[0]]] if lists else []
    contents = take_array("mat", values, labels, (), options)
    contents.rate_hz = float(np.ravel(variables[rates[0]])[0]) if rates else None
    if not (labels or options.channel_count or options.sites_by_label):
        flags = "--channels" if rates or options.rate_hz else "--rate and --channels"
        contents.objection = (
            f"It is a plain MATLAB array of {len(values)} channels, with no labels. Give {flags}, "
            "naming every channel in order, with - for one that is not EEG."
        )
    contents.ignored += [
        Ignored(other, Why.OTHER_VARIABLE)
        for other, value in variables.items()
        if other not in (name, *rates[:1], *lists[:1]) and not isinstance(value, dict)
    ]
    return contents


def _choose_array(variables: dict[str, Any], options: ReadOptions) -> str:
    widths = {
        name: min(np.atleast_2d(value).shape)
        for name, value in variables.items()
        if isinstance(value, np.ndarray)
        and value.dtype.kind in "fiu"
        and value.ndim in (1, 2)
        and max(value.shape) >= MINIMUM_RATE_HZ
    }
    fitting = [name for name, width in widths.items() if width == options.channel_count]
    fitting = fitting or [name for name, width in widths.items() if 1 < width <= MOST_SIGNALS]
    if len(fitting) != 1:
        found = f"several arrays of samples ({', '.join(fitting[:8])})" if fitting else "no array"
        raise InputError(
            f"It is a MATLAB file with {found}, and not an EEGLAB data set. Save one continuous "
            "recording in it, as channels by samples."
        )
    return fitting[0]


def _are_labels(value: Any, count: int) -> bool:
    if (
        not isinstance(value, list | np.ndarray)
        or getattr(value, "ndim", 1) != 1
        or len(value) != count
    ):
        return False
    is_text = all(isinstance(label, str) for label in value)
    return is_text and any(find_montage([label.strip() for label in value]).sites)


def _unpacked_bytes(path: Path) -> int:
    """Return the size of a file's variables once they are unpacked.

    MATLAB compresses its variables, and they are all loaded to learn what they are.
    """
    total = 0
    with path.open("rb") as stream:
        header = stream.read(_MATLAB_HEADER_BYTES)
        if header.startswith(b"MATLAB 7.3"):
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


FORMAT = Format(
    lambda file: file.head.startswith(b"MATLAB"), _read, endings=(".set",), parts=(".fdt",)
)
