"""From a bipolar montage back to a signal for each electrode."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from strokebox.acquisition.labels import infer_device, mend_labels, parse_label
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Recording
from strokebox.core.sites import find_site, mirror_of, mirror_pairs, side_of

_Link = tuple[str, str]


def _joined_groups(links: list[_Link]) -> list[set[str]]:
    """The sets of electrodes that some chain joins, the largest first."""
    groups: list[set[str]] = []
    for link in links:
        touched = [group for group in groups if group & set(link)]
        groups = [group for group in groups if group not in touched]
        groups.append(set(link).union(*touched))
    return sorted(groups, key=lambda group: (-len(mirror_pairs(group)), -len(group), min(group)))


def unchain(recording: Recording, bad_labels: Collection[str] = ()) -> Recording:
    """Recover each electrode's signal from a bipolar montage.

    Chains give every electrode of a group, up to a signal that the whole group shares.
    """
    rows: dict[_Link, int] = {}
    for row, label in enumerate(mend_labels(recording.info.labels)):
        site, reference = parse_label(label)
        if site and (other := find_site(reference)) and other != site:
            rows.setdefault((site, other), row)
    device = infer_device(site for link in rows for site in link)
    rows = {link: row for link, row in rows.items() if recording.info.labels[row] not in bad_labels}
    groups = _joined_groups(list(rows))
    if groups and mirror_pairs(groups[0]):
        halves = [groups[0]]
    else:
        lateral = [link for link in rows if side_of(link[0]) and side_of(link[1])]
        mirrored = {frozenset(map(mirror_of, link)) for link in lateral}
        groups = _joined_groups([link for link in lateral if frozenset(link) in mirrored])
        if not groups:
            raise InputError(
                "It is a bipolar montage whose left and right chains do not mirror each other. "
                "Export it in a referential montage, or as a double banana."
            )
        halves = [groups[0], set(map(mirror_of, groups[0]))]
    links = [link for link in rows if any(set(link) <= half for half in halves)]
    sites = tuple(dict.fromkeys(site for link in links for site in link))
    chains = np.array([[(site == a) - (site == b) for site in sites] for a, b in links])
    # The pseudo-inverse measures each group against its own mean.
    signal_uv = np.linalg.pinv(chains) @ recording.signal_uv[[rows[link] for link in links]]
    info = replace(
        recording.info, labels=sites, sites=sites, device=device, bipolar=len(halves) == 2
    )
    note = phrase(
        "It is a bipolar montage; {used} of its {count} links were used.",
        used=len(links),
        count=len(rows),
    )
    return replace(recording, info=info, signal_uv=signal_uv, warnings=(*recording.warnings, note))
