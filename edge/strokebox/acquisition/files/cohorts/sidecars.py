"""What the files beside a BIDS recording say of it."""

import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from strokebox.acquisition.files.cohorts.bids import facts_of, find_sidecar, lineage, parse_age
from strokebox.acquisition.files.cohorts.listing import is_missing, read_table
from strokebox.acquisition.files.contents import Contents, ReadOptions
from strokebox.acquisition.files.filters import Passband
from strokebox.acquisition.files.ignored import Ignored, Why
from strokebox.acquisition.files.text.dialect import parse_cell
from strokebox.acquisition.labels import (
    count_links,
    find_montage,
    mend_labels,
    parse_label,
    socket_rows,
)
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Annotation
from strokebox.core.sites import find_site, mirror_of
from strokebox.core.text import LimitError, check_json, read_text

_SAME_ONSET_S = 0.02
_PER_YEAR = {"month": 12, "week": 52.18, "day": 365.25}
_OTHER_TYPES = {"eog", "heog", "veog", "ecg", "emg", "resp", "gsr", "trig", "ecog", "seeg", "dbs"}
_USED_COLUMNS = {"name", "type", "status", "low_cutoff", "high_cutoff"}
_SAME_RATE = 0.03  # which moves alpha by 0.3 Hz
_Cells = dict[str, str]


def _read_json(path: Path) -> dict[str, Any]:
    """Return its fields by their names in lower case, or none if it is damaged."""
    try:
        text = read_text(path)
        check_json(text.encode(), path)
        # Unlike msgspec, this parser takes the NaN that pandas writes.
        return {name.lower(): value for name, value in json.loads(text).items()}
    except LimitError:
        raise
    except (ValueError, AttributeError):
        return {}


def _age_years(file: Path) -> float | None:
    if (row := facts_of(file)) is None:
        return None
    described = lineage(file)[-1] / "participants.json"
    about = _read_json(described).get("age") if described.exists() else None
    unit = str(about.get("Units")) if isinstance(about, dict) else "years"
    return parse_age(row, _PER_YEAR.get(unit.lower().removesuffix("s"), 1))


def _read_events(table: Path, warnings: list[str]) -> list[Annotation]:
    events = []
    untimed = 0
    for row in read_table(table, ["onset"]):
        cells = {title: cell for title, cell in row.cells.items() if not is_missing(cell)}
        if "onset" not in cells:
            untimed += 1
            continue
        onset_s, duration_s = (parse_cell(cells.get(title, "0")) for title in ("onset", "duration"))
        if onset_s is None or duration_s is None:
            raise InputError(f"{row.place}: the onset and the duration must be numbers.")
        kind = cells.get("trial_type", cells.get("event_type", ""))
        value = cells.get("value", "")
        if kind and (parse_cell(value) is not None or value == kind):
            value = ""  # only the kind's code
        text = "/".join(filter(None, (kind, value)))
        channels = [f"@@{name.strip()}" for name in cells.get("channel", "").split(",") if name]
        events += [Annotation(onset_s, duration_s, text + one) for one in channels or [""] if text]
    if untimed:
        warnings.append(phrase("Events with no onset were left out ({count}).", count=untimed))
    return events


def _merge_events(own: tuple[Annotation, ...], events: list[Annotation]) -> tuple[Annotation, ...]:
    """Merge a table of events into a file's own marks.

    The table corrects a mark at the same time, except that what is bad stays bad.
    """
    ticks = {
        math.floor(event.onset_s / _SAME_ONSET_S) + near for event in events for near in (-1, 0, 1)
    }
    kept = [
        mark
        for mark in own
        if math.floor(mark.onset_s / _SAME_ONSET_S) not in ticks
        or mark.text.lower().startswith("bad")
    ]
    return tuple(
        sorted({*kept, *events}, key=lambda mark: (mark.onset_s, mark.duration_s, mark.text))
    )


def _first_sites(labels: Sequence[str]) -> list[str]:
    """Return the site of each label that has one. Of a bipolar link, that is its first."""
    return [site for label in mend_labels(labels) if (site := parse_label(label)[0])]


def _is_crossed(moved: list[tuple[str, str]]) -> bool:
    """Tell a change of sides from a sorted list, where a site may meet its mirror by chance."""
    crossed = [(ours, theirs) for ours, theirs in moved if mirror_of(ours) == theirs]
    return 2 * len(crossed) >= len(moved) > 0 or any(pair[::-1] in crossed for pair in crossed)


def _compare_names(names: list[str], contents: Contents) -> None:
    """Compare a sidecar's channel names with the file's own.

    BIDS lists the channels in the file's order, so another order may be a correction.
    """
    listed = [] if socket_rows(names) else _first_sites(names)
    own = _first_sites(contents.labels)
    if not (listed and own):
        if listed and len(names) == len(contents.labels):
            _take_names(names, contents)
        return
    shared = set(listed) & set(own)
    if len(listed) != len(own):
        listed, own = ([site for site in sites if site in shared] for sites in (listed, own))
    moved = [(ours, theirs) for ours, theirs in zip(own, listed, strict=False) if ours != theirs]
    if _is_crossed(moved):
        ours, theirs = next(pair for pair in moved if mirror_of(pair[0]) == pair[1])
        warning = phrase(
            "Left and right are crossed between the file's labels and channels.tsv, which has "
            "{theirs} in the place of {ours}. Correct whichever is wrong.",
            ours=ours,
            theirs=theirs,
        )
        # The flag would take each link of a chain for one electrode.
        if not count_links(contents.labels):
            meant = dict(zip(own, listed, strict=False))
            sites = ((label, parse_label(label)[0]) for label in contents.labels)
            flag = ",".join(f"{label}={meant.get(site, site)}" for label, site in sites if site)
            warning = warning + f" To follow channels.tsv, give --channels '{flag}'."
        contents.note_flaw("sides", warning)
    elif moved:
        contents.warnings.append(
            phrase(
                "channels.tsv has {theirs} in the place of {ours}. The file's own labels were "
                "followed",
                ours=moved[0][0],
                theirs=moved[0][1],
            )
            + " (see --channels)."
        )


def _take_names(names: list[str], contents: Contents) -> None:
    """Give a file whose channels are only numbered the names of the table, unless the user did."""
    montage = find_montage(names)
    if any(contents.sites) or not any(montage.sites):
        return
    site_by_row = dict(zip(montage.rows, montage.sites, strict=True))
    contents.labels = tuple(names)
    contents.sites = tuple(site_by_row.get(row) for row in range(len(names)))
    contents.device = montage.device
    contents.warnings.append(phrase("The channels were given the names in channels.tsv."))


def _read_channels(table: Path, contents: Contents, *, are_sites_given: bool) -> None:
    rows = [row.cells for row in read_table(table, ["name"])]
    if not are_sites_given:
        _compare_names([row["name"] for row in rows], contents)
    by_name = {_identity(row["name"]): row for row in rows}
    described = {
        label: by_name[_identity(label)] for label in contents.labels if _identity(label) in by_name
    }
    if not described and any(map(_is_bad, rows)):
        raise InputError(
            f"{table.name} marks bad channels, but names none of the file's. Correct it."
        )
    contents.bad_labels |= {label for label, row in described.items() if _is_bad(row)}
    others = [
        label for label, row in described.items() if row.get("type", "").lower() in _OTHER_TYPES
    ]
    if others:
        contents.warnings.append(
            phrase(
                "channels.tsv says that these are not scalp EEG, so they were left out: {labels}.",
                labels=", ".join(others),
            )
        )
        contents.leave_out(others, Why.NOT_EEG)
    for label, row in described.items():
        low_hz, high_hz = (parse_cell(row.get(name, "")) for name in ("low_cutoff", "high_cutoff"))
        contents.passbands.append(Passband.between(low_hz, high_hz, label))
    unused = {title for row in rows for title in row} - _USED_COLUMNS
    contents.ignored += [
        Ignored(f"channels.tsv: {title}", Why.OWN_UNIT if title == "units" else Why.NOT_READ)
        for title in sorted(unused)
    ]


def _identity(label: str) -> object:
    """Return what a label means, whatever its spelling.

    A converter may have tidied `EEG T3-REF` into `T7`.
    """
    site, reference = parse_label(label)
    return (site, find_site(reference)) if site else label.casefold()


def _is_bad(row: _Cells) -> bool:
    return row.get("status", "").lower() == "bad"


def _read_description(path: Path, contents: Contents, *, is_rate_given: bool) -> None:
    """Read `_eeg.json` for its filters and its rate."""
    fields = _read_json(path)
    for name in ("hardwarefilters", "softwarefilters"):
        filters = fields.get(name)
        for kind, about in filters.items() if isinstance(filters, dict) else [("", filters)]:
            text = f"{kind} {json.dumps(about)}"
            # The standard leaves the words free, as in {"Highpass": {"cutoff (Hz)": 1}}.
            cut_off = re.search(r'(?:cut|freq|hz)[^":]*": "?([\d.]+)', text, re.IGNORECASE)
            name = re.sub(r"(?i)(pass|\b[hl]pf?).*", r"\1", kind)
            contents.take_filter(f"{name}: {cut_off[1]}" if cut_off else text)
    stated_hz = parse_cell(str(fields.get("samplingfrequency")))
    own_hz = contents.rate_hz
    if stated_hz and own_hz and abs(stated_hz / own_hz - 1) > _SAME_RATE and not is_rate_given:
        contents.note_flaw(
            "rate",
            phrase(
                "Its sampling rate is in doubt: the file says {own:g} Hz, and its _eeg.json "
                "{stated:g} Hz",
                own=own_hz,
                stated=stated_hz,
            )
            + " (see --rate).",
        )
    if not fields:
        contents.warnings.append(
            phrase("Its _eeg.json is empty or not valid JSON, so its filters are not known.")
        )


def add_sidecars(file: Path, contents: Contents, options: ReadOptions) -> None:
    if task := re.search(r"_task-([^_.]+)", file.name):
        contents.task = task[1]
    events, channels, description = (
        find_sidecar(file, ending) for ending in ("events.tsv", "channels.tsv", "eeg.json")
    )
    contents.parts += filter(None, (events, channels, description))
    if events:
        listed = _read_events(events, contents.warnings)
        contents.annotations = _merge_events(contents.annotations, listed)
    if channels:
        _read_channels(channels, contents, are_sites_given=bool(options.sites_by_label))
    try:
        if description:
            _read_description(description, contents, is_rate_given=bool(options.rate_hz))
    except LimitError as error:
        contents.warnings.append(str(error))
    try:
        contents.age_years = _age_years(file)
    except InputError as error:
        warning = phrase("No age was taken from the data set") + " (see --age)."
        contents.warnings.append(f"{warning} {error}")
