"""Bad marks that are tied to one channel, as in `BAD_electrode@@Fz`, and spoil only that."""

import re
from collections.abc import Iterable
from dataclasses import replace

import msgspec
import numpy as np

from strokebox.acquisition.labels import parse_label
from strokebox.core.phrases import phrase
from strokebox.core.recording import Recording, SignalInfo
from strokebox.core.sites import find_site
from strokebox.session.stretches import Mark, Stretch, find_spoilt, total_seconds

_MOST_SHARE_BLANKED = 0.5  # an electrode that is bad for longer is left out altogether
_ON_CHANNEL = "@@"  # as EDF+ ties a mark to one signal
_EVERY_CHANNEL = re.compile(r"(all|every|semua)([ _]?(channels?|eeg|kanal))?|eeg|global|\*|n/a|0|")


def split_mark(text: str) -> tuple[str, list[str]]:
    """Return a mark's own text and the channels that it is tied to, or none if it is of all."""
    plain, _, tied = text.partition(_ON_CHANNEL)
    names = [name.strip() for name in re.split(f"[,;|]|{_ON_CHANNEL}", tied) if name.strip()]
    return plain, [] if any(_EVERY_CHANNEL.fullmatch(name.lower()) for name in names) else names


def _rows_named(name: str, info: SignalInfo) -> list[int]:
    """Find a channel by its label or its site. A link of a bipolar chain names two."""
    rows = [row for row, label in enumerate(info.labels) if label.casefold() == name.casefold()]
    site, reference = parse_label(name)
    sites = {site, find_site(reference), *map(find_site, name.split())} - {None}
    rows = rows or [row for row, one in enumerate(info.sites) if one in sites]
    return [row for row in rows if info.sites[row]]


class SpoiltChannels(msgspec.Struct, frozen=True, eq=False):
    dropped: set[int] = msgspec.field(default_factory=set)
    blanked: dict[int, list[Stretch]] = msgspec.field(default_factory=dict)
    idle: list[str] = msgspec.field(default_factory=list)  # marks of no channel that is judged
    warnings: list[str] = msgspec.field(default_factory=list)

    @classmethod
    def of(cls, recording: Recording, marks: Iterable[Mark]) -> "SpoiltChannels":
        by_row: dict[int, list[Mark]] = {}
        found = cls()
        for mark in marks:
            names = split_mark(mark.text)[1]
            rows = {row for name in names for row in _rows_named(name, recording.info)}
            for row in rows:
                by_row.setdefault(row, []).append(mark)
            if not rows:
                found.idle.append(mark.text)
        for row, own in by_row.items():
            stretches = find_spoilt(own, recording.seconds)
            if total_seconds(stretches) > _MOST_SHARE_BLANKED * recording.seconds:
                found.dropped.add(row)
            elif stretches:
                found.blanked[row] = stretches
        dropped, blanked = (
            ", ".join(str(recording.info.sites[row]) for row in sorted(rows))
            for rows in (found.dropped, found.blanked)
        )
        if dropped:
            found.warnings.append(
                phrase("Channels marked as bad were left out: {labels}.", labels=dropped)
            )
        if blanked:
            found.warnings.append(
                phrase("Channels were left out while marked as bad: {labels}.", labels=blanked)
            )
        return found

    def blank(self, piece: Recording, first: int) -> Recording:
        """Take the bad signal out of a piece that starts at the sample `first`."""
        info = piece.info
        sites = tuple(None if row in self.dropped else site for row, site in enumerate(info.sites))
        signal_uv = piece.signal_uv.copy() if self.blanked else piece.signal_uv
        for row, stretches in self.blanked.items():
            for stretch in stretches:
                edges = np.rint(np.array(stretch[:2]) * info.rate_hz).astype(int) - first
                signal_uv[row, slice(*edges.clip(0))] = np.nan
        return replace(piece, info=replace(info, sites=sites), signal_uv=signal_uv)
