"""Recognising who wrote a text table, and so which of its columns are EEG."""

import re
from dataclasses import dataclass, field

from strokebox.acquisition.files.contents import ReadOptions
from strokebox.acquisition.files.tags import Roles, find_roles, first_titled
from strokebox.acquisition.files.text.dialect import parse_number
from strokebox.acquisition.files.text.export import CUE_TITLE, SETUP_TITLE
from strokebox.acquisition.files.text.table import Table
from strokebox.acquisition.labels import split_unit, unit_scale
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.sites import CYTON_16, EMOTIV

_MUSE = ("TP9", "AF7", "AF8", "TP10")
# BrainFlow writes no header. By the width of a row: the device, its channels and its rate.
_BRAINFLOW_BOARDS = {
    24: ("cyton", 8, 250.0),
    32: ("cyton", 16, 125.0),
    15: ("ganglion", 4, 200.0),
    8: ("muse", 4, 256.0),
}
_BAND = re.compile(r"(?<![a-z])(delta|theta|alpha|beta|gamma)", re.IGNORECASE)
_DAISY_COLUMNS = slice(9, 17)
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)(?:[ _]?(?:rate|frequency))?|\bfs)\s*(?:\(hz\))?\s*[:=][\s\",;]*(?:eeg_)?"
    r"(\d+(?:\.\d+|,\d+(?=\s*hz))?)",
    re.IGNORECASE,
)


@dataclass(kw_only=True)
class Columns:
    """Where everything is in one writer's table."""

    format: str
    eeg: tuple[int, ...]
    labels: tuple[str, ...]
    sites: tuple[str | None, ...]
    device: str
    units: tuple[str, ...]
    stated_rate_hz: float | None = None
    device_rate_hz: float | None = None
    titles: tuple[str, ...] = ()  # of every column
    roles: Roles = Roles()  # noqa: RUF009 - it is immutable
    cues: int | None = None
    setup: int | None = None  # in our own export
    band_power: int | None = None  # the first of several
    warnings: list[str] = field(default_factory=list)


def recognise(table: Table, options: ReadOptions) -> Columns:
    preamble = "".join(table.preamble)
    match = _STATED_RATE.search(preamble)
    stated_rate_hz = float(match[1].replace(",", ".")) if match else None
    columns = (
        _titled(table, preamble, options)
        or _openbci_gui(table, preamble, stated_rate_hz)
        or _converted_sd_card(table, preamble)
        or _brainflow(table)
        or _untitled(table, options)
    )
    columns.stated_rate_hz = stated_rate_hz
    titles = [*columns.titles, *[""] * table.width][: max(table.width, len(columns.titles))]
    columns.titles = tuple(title or f"Column {place + 1}" for place, title in enumerate(titles))
    return columns


def refuse_band_powers(titles: str) -> None:
    if len({band.lower() for band in _BAND.findall(titles)}) > 1:
        raise InputError("It holds band powers, not raw EEG. Export the raw signal.")


def numbered_channels(format_name: str, device: str, count: int) -> Columns:
    """Describe a table of a counter, then channels that the file does not name."""
    sites = {"cyton": CYTON_16, "muse": _MUSE}.get(device, ())[:count]
    return Columns(
        format=format_name,
        eeg=tuple(range(1, count + 1)),
        labels=tuple(f"Channel {number + 1}" for number in range(count)),
        sites=sites if len(sites) == count else (None,) * count,
        device=device,
        units=("uV",) * count,
        roles=Roles(counter=0),
    )


def _unix_time_column(table: Table) -> int | None:
    row = table.sample[min(2, len(table.sample) - 1)]
    for column in range(len(row) - 1, max(0, len(row) - 4), -1):
        value = parse_number(row[column], table.dialect.decimal) or 0
        if 1e9 < value < 4e9 or 1e12 < value < 4e12:
            return column
    return None


def _openbci_gui(table: Table, preamble: str, rate_hz: float | None) -> Columns | None:
    titled = len(re.findall(r"exg[ _]channel", preamble, re.IGNORECASE))
    if not titled and not re.search(r"openbci\W+raw", preamble, re.IGNORECASE):
        return None
    ganglion = rate_hz == 200 or "ganglion" in preamble.lower()
    stated = re.search(r"number of channels\W+(\d{1,2})", preamble, re.IGNORECASE)
    count = titled or (
        int(stated[1]) if stated else 4 if ganglion else 16 if table.width > 16 else 8
    )
    is_ragged = not ganglion and table.even_out(_DAISY_COLUMNS)
    count = 8 if is_ragged else count
    if not 0 < count < table.width:
        raise InputError(f"It promises {count} channels but has {table.width} columns.")
    columns = numbered_channels("openbci-gui", "ganglion" if count == 4 else "cyton", count)
    if titled:
        _take_titles(columns, table)
    columns.device_rate_hz = {4: 200.0, 8: 250.0, 16: 125.0}.get(count)
    columns.roles = columns.roles._replace(time=_unix_time_column(table))
    if is_ragged:
        columns.warnings.append(
            phrase("The Daisy's 8 channels (9-16) were left out: only some rows hold them.")
        )
    return columns


def _take_titles(columns: Columns, table: Table) -> None:
    rows = [row for row in table.titles if "exg" in "".join(row).lower()]
    titles = rows[-1]
    found = [column for column, title in enumerate(titles) if title.lower().startswith("exg")]
    if len(found) != len(columns.eeg):
        return
    columns.eeg = tuple(found)
    columns.titles = tuple(titles)
    columns.roles = Roles(
        counter=found[0] - 1 if found[0] else None, marks=find_roles(titles).marks
    )
    # Version 6 has EXG in its first line too. Scripts know its channels as Channel 1 and so on.
    if len(rows) == 1:
        columns.labels = tuple(titles[column] for column in found)


def _converted_sd_card(table: Table, preamble: str) -> Columns | None:
    """Recognise the OpenBCI GUI's conversion of a card's hex.

    Only some rows end with the accelerometer.
    """
    if not re.search(r"obci\W+(data log|sd conver)", preamble, re.IGNORECASE) or table.width < 9:
        return None
    columns = numbered_channels("openbci-sd-converted", "cyton", 16 if table.width > 16 else 8)
    columns.device_rate_hz = 250.0
    return columns


def _brainflow(table: Table) -> Columns | None:
    time = _unix_time_column(table)
    # Older versions end at the timestamp; newer ones add a marker column.
    if time is None or time + 2 not in _BRAINFLOW_BOARDS:
        return None
    device, count, rate_hz = _BRAINFLOW_BOARDS[time + 2]
    columns = numbered_channels("brainflow-csv", device, count)
    columns.device_rate_hz = rate_hz
    columns.roles = Roles(counter=0, time=time, marks=tuple(range(time + 1, table.width))[:1])
    columns.warnings.append(
        phrase(
            "It has no header; its width is that of {count} {device} channels.",
            count=count,
            device=device,
        )
    )
    return columns


def _titled(table: Table, preamble: str, options: ReadOptions) -> Columns | None:
    """Recognise any table that names its electrodes, in a header row or as TestBench does."""
    candidates = list(table.titles)
    if listed := re.search(r"labels\s*:([\w .]+)", preamble, re.IGNORECASE):
        candidates.append(listed[1].split())
    # A title such as "O1 and O2" is too narrow to be the header.
    candidates = [row for row in candidates if len(row) >= table.width / 2]
    titles = max(reversed(candidates), key=lambda row: len(options.montage(row).rows), default=[])
    montage = options.montage(titles)
    if not montage.rows or "exg" in titles[montage.rows[0]].lower():
        return None
    filled = max(column for row in table.sample for column, cell in enumerate(row) if cell) + 1
    if filled == len(titles) + 1 and len(titles) == max(montage.rows) + 1:
        raise InputError(
            "Its rows have one more cell than its header. Give the first column a title."
        )
    names = "|".join(titles).lower()
    writers = {
        "f3 quality": "emokit-csv",
        "eeg.counter": "emotivpro-csv",
    }
    if set(montage.sites) <= {*EMOTIV, None}:
        writers["interpolated"] = "emotiv-testbench"
    writer = next((name for clue, name in writers.items() if clue in names), "table")
    below = table.titles[-1] if table.titles else []
    units = tuple(
        split_unit(titles[row])[1]
        or ("uV" if writer != "table" else "")
        or (
            below[row].strip("()[]")
            if row < len(below) and unit_scale(below[row].strip("()[]"))
            else ""
        )
        for row in montage.rows
    )
    muse = set(montage.sites) == set(_MUSE)
    device = "emotiv" if writer != "table" else "muse" if muse else montage.device
    return Columns(
        format=writer,
        eeg=montage.rows,
        labels=tuple(titles[row] for row in montage.rows),
        sites=montage.sites,
        device=device,
        units=units,
        device_rate_hz={"emotiv": 128.0, "muse": 256.0}.get(device),
        titles=tuple(titles),
        roles=find_roles(titles),
        setup=first_titled(titles, _our_title(SETUP_TITLE)),
        cues=first_titled(titles, _our_title(CUE_TITLE)),
        band_power=first_titled(titles, _BAND) if len(_BAND.findall(names)) > 1 else None,
        warnings=list(montage.warnings),
    )


def _our_title(title: str) -> re.Pattern[str]:
    """Match one of our own columns, even once a spreadsheet has made words of its title."""
    return re.compile(title.replace("_", "[ _]"), re.IGNORECASE)


def _untitled(table: Table, options: ReadOptions) -> Columns:
    if options.channel_count != table.width:
        refuse_band_powers(" ".join(table.titles[-1]) if table.titles else "")
        raise InputError(
            f"No header names its electrodes. Name all {table.width} columns in order with "
            "--channels, using - for a column that is not EEG."
        )
    columns = numbered_channels("table", "unknown", table.width)
    columns.eeg = tuple(range(table.width))
    columns.roles = Roles()
    columns.units = ("",) * table.width
    return columns
