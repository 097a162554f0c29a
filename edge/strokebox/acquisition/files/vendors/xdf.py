"""XDF, as Lab Streaming Layer's recorder writes it."""

import logging
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from strokebox.acquisition.files.arrays import take_array
from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions
from strokebox.acquisition.files.ignored import Ignored, Why
from strokebox.acquisition.files.limits import check_bytes
from strokebox.acquisition.files.tags import RowMark
from strokebox.acquisition.files.via_mne import using
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase


class _Complaints(logging.Handler):
    """pyxdf skips damage, and only logs that it did."""

    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += record.levelno >= logging.ERROR


def _field(node: Any, *names: str) -> Any:
    """Follow a path through the XML, in which pyxdf makes every element a list."""
    for name in names:
        node = (node.get(name) or [None])[0] if isinstance(node, dict) else None
    return node


def _describe_channels(stream: Any, name: str) -> list[str]:
    listed = (_field(stream["info"], "desc", "channels") or {}).get("channel", [])
    found = [str(_field(channel, name) or "").strip() for channel in listed]
    return found if len(found) == int(_field(stream["info"], "channel_count")) else []


def _rate_hz(stream: Any) -> float:
    return float(_field(stream["info"], "nominal_srate") or 0)


def _is_marks(stream: Any) -> bool:
    is_typed = str(_field(stream["info"], "type")).lower().startswith("marker")
    return is_typed or isinstance(stream["time_series"], list)


def _choose_stream(streams: list[Any], options: ReadOptions) -> Any:
    def rank(stream: Any) -> tuple[bool, int]:
        sites = options.montage(_describe_channels(stream, "label")).sites
        return str(_field(stream["info"], "type")).lower() == "eeg", sum(map(bool, sites))

    signals = [one for one in streams if not _is_marks(one) and len(one["time_stamps"])]
    best = max(map(rank, signals), default=(False, 0))
    if not any(best):
        raise InputError("It holds no EEG stream. Record it again with that stream ticked.")
    chosen, *equals = (stream for stream in signals if rank(stream) == best)
    if equals:
        names = ", ".join(str(_field(one["info"], "name")) for one in (chosen, *equals))
        raise InputError(
            f"It holds several EEG streams ({names}), which may be different people's. Export the "
            "one that is wanted as EDF."
        )
    return chosen


def _marks(stream: Any, times_s: Any) -> list[RowMark]:
    """Place a stream's markers on the rows of the EEG.

    One that was sent before the EEG began holds from its start.
    """
    rows = np.searchsorted(np.maximum.accumulate(times_s), stream["time_stamps"]).tolist()
    return [
        RowMark(row, row + 1, value[0] if isinstance(value[0], str) else f"{value[0]:.10g}")
        for row, value in zip(rows, stream["time_series"], strict=True)
        if row < len(times_s) and value[0]
    ]


def _read(file: File, options: ReadOptions) -> Contents:
    file.refuse_gzipped()
    check_bytes(file.path.stat().st_size)
    complaints = _Complaints()
    logging.getLogger("pyxdf").addHandler(complaints)
    file.closing.callback(logging.getLogger("pyxdf").removeHandler, complaints)
    with using("pyxdf", "XDF") as pyxdf:
        # Evening out the timestamps would hide the gaps.
        streams, header = pyxdf.load_xdf(file.link(".xdf"), dejitter_timestamps=False)
        eeg = _choose_stream(streams, options)
        labels, units = (_describe_channels(eeg, name) for name in ("label", "unit"))
        contents = take_array("xdf", eeg["time_series"].T, labels, units, options)
        contents.rate_hz = _rate_hz(eeg) or None
        contents.tags.times_s = eeg["time_stamps"]
        for stream in streams:
            if _is_marks(stream):
                contents.tags.marks += _marks(stream, eeg["time_stamps"])
            elif stream is not eeg:
                name = f"Stream {_field(stream['info'], 'name')}"
                contents.ignored.append(Ignored(name, Why.OTHER_STREAM))
    with suppress(ValueError):
        contents.started_at = datetime.fromisoformat(str(_field(header["info"], "datetime")))
    if complaints.count:
        contents.warnings.append(phrase("Damaged parts of the file were skipped."))
    return contents


FORMAT = Format(lambda file: file.head.startswith(b"XDF:"), _read, (".xdf",))
