"""`inspect`: what is read from a file, and what is ignored and why."""

import math
from argparse import Namespace
from collections import Counter
from pathlib import Path

from strokebox.acquisition.files.contents import Contents
from strokebox.acquisition.files.formats import known_formats
from strokebox.acquisition.files.ignored import Ignored, Why
from strokebox.acquisition.files.own_marks import sort_own_marks
from strokebox.acquisition.files.reader import Settled, open_file
from strokebox.cli.files import read_options
from strokebox.cli.output import printable, say, say_json, say_table
from strokebox.core.recording import LONGEST_WHOLE_S, format_elapsed
from strokebox.session.marking import meaning_of
from strokebox.site.home import Home

_MOST_NAMED = 12  # in a line of text; the JSON has them all
_SECONDS_CHECKED = 300  # of a long file


def _unread_neighbours(path: Path, contents: Contents) -> list[Ignored]:
    """List the files beside it that share its name, but for other recordings."""
    stem = path.name.lower().split(".")[0].removesuffix("_eeg")
    recordings = tuple(ending for one in known_formats() for ending in one.endings)
    used = {part.name for part in (path, *contents.parts)}
    return [
        Ignored(printable(other.name), Why.NOT_READ)
        for other in (sorted(path.parent.iterdir()) if path.is_file() else [])
        if other.name.lower().startswith((f"{stem}.", f"{stem}_"))
        and not other.name.lower().removesuffix(".gz").endswith(recordings)
        and other.name not in used
    ]


def _ignored(path: Path, settled: Settled, marks: Counter[str]) -> list[Ignored]:
    contents = settled.contents
    ignored = list(contents.ignored)
    if settled.chained is None:
        named = {one.name for one in ignored}
        channels = zip(contents.labels, contents.sites, strict=True)
        ignored += [
            Ignored(label, Why.NOT_USED) for label, site in channels if not (site or label in named)
        ]
    for text in marks:
        if not (meanings := meaning_of(text)):
            why = Why.NOT_UNDERSTOOD if meanings is None else Why.NO_MEANING
            ignored.append(Ignored(f"Mark '{text}'", why))
    return ignored + _unread_neighbours(path, contents)


def _warnings(settled: Settled) -> list[str]:
    """Add what only the samples show, if they can be read as they are."""
    contents = settled.contents
    if contents.objection or not settled.part or settled.chained is not None:
        return [*contents.warnings, *filter(None, [contents.objection])]
    source = settled.source()
    samples = source.outline.samples
    if source.outline.seconds > LONGEST_WHOLE_S:
        samples = round(_SECONDS_CHECKED * settled.part.rate_hz)
    return list(source.load(0, samples).warnings)


def inspect(arguments: Namespace) -> None:
    wiring = Home.from_environment().config().headset.sites
    path = arguments.file
    with open_file(path, read_options(arguments), arguments.channels, wiring) as settled:
        contents = settled.contents
        part = settled.part
        rows = part.rows(0, part.samples) if part else range(contents.signal.samples)
        first_uv = contents.signal.load(rows.start, rows.start + 1)[:, 0].tolist()
        warnings = _warnings(settled)
        marks = Counter(mark.text for mark in sort_own_marks(contents.annotations)[0])
        ignored = _ignored(path, settled, marks)
    firsts_uv = [round(value, 6) if math.isfinite(value) else None for value in first_uv]
    channels = list(zip(contents.labels, contents.sites, firsts_uv, strict=True))
    used = [
        (text, count, ", ".join(one.topic + " end" * one.ends for one in meanings))
        for text, count in marks.items()
        if (meanings := meaning_of(text))
    ]
    seconds = part.samples / part.rate_hz if part else None
    if arguments.json:
        say_json(
            {
                "format": contents.format,
                "rate_hz": contents.rate_hz,
                "samples": len(rows),
                "seconds": seconds,
                "started_at": contents.started_at,
                "channels": [_named(("label", "site", "first_uv"), one) for one in channels],
                "device": contents.device,
                "marks": [_named(("text", "count", "meaning"), one) for one in used],
                "ignored": [_named(("name", "reason"), one) for one in ignored],
                "warnings": warnings,
            }
        )
        return
    rate = f"{contents.rate_hz:g} Hz" if contents.rate_hz else "an unknown rate"
    length = f" ({format_elapsed(seconds)})" if seconds else ""
    date = f", from {contents.started_at:%Y-%m-%d %H:%M %Z}".rstrip() if contents.started_at else ""
    say(f"{contents.format}, {len(rows)} samples at {rate}{length}{date}")
    say_table(["Label", "Site", "First value, uV"], channels)
    if used:
        say_table(["Mark", "Count", "Meaning"], used)
    _say_ignored(ignored)
    for warning in warnings:
        say(f"Note: {warning}")


def _named(names: tuple[str, ...], values: tuple[object, ...]) -> dict[str, object]:
    return dict(zip(names, values, strict=True))


def _say_ignored(ignored: list[Ignored]) -> None:
    for why in dict.fromkeys(one.why for one in ignored):
        names = list(dict.fromkeys(one.name for one in ignored if one.why == why))
        more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        say(f"Ignored: {', '.join(names[:_MOST_NAMED])}{more}. {why}")
