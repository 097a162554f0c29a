"""Which of a file's channels is at which site, by its labels and by what the user says."""

import re
from collections.abc import Sequence
from pathlib import Path

import msgspec

from strokebox.acquisition.files.contents import Contents, ReadOptions
from strokebox.acquisition.files.ignored import Ignored, Why
from strokebox.acquisition.labels import (
    count_links,
    find_montage,
    infer_device,
    parse_label,
    parse_wiring,
    socket_rows,
)
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.sides import BrainSide
from strokebox.core.sites import mirror_of, side_of

_BIDS_NAME = re.compile(r"sub-[^_]+_(?:.*_)?eeg\..*", re.IGNORECASE)
_EARS = ("a1", "a2", "m1", "m2")
_SOCKETS = (
    "Its channels have the names of BioSemi's sockets, where C3 and F4 are not sites. Give the "
    "sites from your cap's layout. For the 64-electrode cap, that starts: --channels "
    "A1=Fp1,B2=Fp2,A13=C3,B18=C4"
)


def parse_channels(
    channels: Sequence[str], options: ReadOptions
) -> tuple[tuple[str | None, ...] | None, ReadOptions]:
    """`channels` is a list of sites, or of LABEL=SITE."""
    pairs = [entry.rpartition("=") for entry in channels]
    sites = parse_wiring([site for _, _, site in pairs])
    if not any(sign for _, sign, _ in pairs):
        return sites or None, msgspec.structs.replace(options, channel_count=len(sites) or None)
    if not all(label.strip() for label, _, _ in pairs):
        raise InputError("Write every entry of --channels as LABEL=SITE, or none of them.")
    labels = [label.strip().casefold() for label, _, _ in pairs]
    given = tuple((label, site) for label, site in zip(labels, sites, strict=True) if site)
    return None, msgspec.structs.replace(options, sites_by_label=given)


def settle_channels(
    contents: Contents,
    wanted: tuple[str | None, ...] | None,
    options: ReadOptions,
    cyton_wiring: Sequence[str | None],
    path: Path | None,
) -> None:
    """Give the channels their sites, read any BIDS sidecars, and leave out the bad ones."""
    if options.sites_by_label:
        _apply_given_sites(contents, options)
    elif not is_chained(contents):
        _apply_sites(contents, wanted, cyton_wiring)
    if path and _BIDS_NAME.fullmatch(path.name):
        from strokebox.acquisition.files.cohorts.sidecars import add_sidecars

        add_sidecars(path, contents, options)
    if not (wanted or options.sites_by_label):
        _note_missing_mirrors(contents)
    _leave_out_bad_channels(contents)
    _note_ear_references(contents)


def _note_missing_mirrors(contents: Contents) -> None:
    """Warn of electrodes whose mirror may be mislabelled.

    An electrode with no mirror, beside a label that was not understood, suggests a slip.
    """
    sites = set(filter(None, contents.sites))
    missing = sorted({mirror_of(site) for site in sites} - sites)
    strange = [one.name for one in contents.ignored if one.why == Why.NO_SITE]
    channels = zip(contents.labels, contents.sites, strict=True)
    strange += [label for label, site in channels if not (site or parse_label(label)[0])]
    if missing and strange and any(parse_label(label)[0] for label in contents.labels):
        contents.warnings.append(
            phrase(
                "It has no {sites}, and these labels name no site and were left out: {labels}.",
                sites=", ".join(missing),
                labels=", ".join(f"'{label}'" for label in strange[:8]),
            )
            + " If one does, give --channels LABEL=SITE for each."
        )


def is_chained(contents: Contents) -> bool:
    """Tell whether a file is mainly a bipolar montage.

    A bipolar montage may have a few referential channels beside its chains.
    """
    labels = contents.labels
    return count_links(labels) > 2 * sum(map(bool, find_montage(labels).sites))


def _note_ear_references(contents: Contents) -> None:
    """Notice a file whose sides are measured against different ears.

    One reference cancels out, wherever it is. An ear for each side cancels only within it.
    """
    by_side: dict[BrainSide | None, set[str]] = {side: set() for side in (*BrainSide, None)}
    for label, site in zip(contents.labels, contents.sites, strict=True):
        if site:
            reference = parse_label(label)[1]
            by_side[side_of(site)].add(reference if reference in _EARS else "")
    left = by_side[BrainSide.LEFT]
    right = by_side[BrainSide.RIGHT]
    if len(left) > 1 or len(right) > 1:
        contents.warnings.append(
            phrase(
                "Channels on one side have different references, which can look like "
                "slowing. Export it against one reference."
            )
        )
    elif left and right and left != right:
        contents.bipolar = True
        contents.warnings.append(
            phrase("Each side has its own reference, so each was measured by itself.")
        )


def _leave_out_bad_channels(contents: Contents) -> None:
    gone = {one.name for one in contents.ignored if one.why == Why.NOT_EEG}
    if bad := [label for label in contents.labels if label in contents.bad_labels - gone]:
        contents.warnings.append(
            phrase("Channels marked as bad were left out: {labels}.", labels=", ".join(bad))
        )
        contents.leave_out(bad, Why.MARKED_BAD)


def _apply_given_sites(contents: Contents, options: ReadOptions) -> None:
    given = dict(options.sites_by_label)
    labels = [label.casefold() for label in contents.labels]
    if absent := [label for label in given if label not in labels]:
        raise InputError(
            f"It has no channel labelled '{absent[0]}'. 'strokebox inspect' lists them."
        )
    contents.sites = tuple(given.pop(label, None) for label in labels)


def pick_sites(sites: Sequence[str | None], wanted: Sequence[str | None]) -> tuple[str | None, ...]:
    if absent := [site for site in wanted if site and site not in sites]:
        present = ", ".join(filter(None, sites)) or "none that is referential"
        raise InputError(f"It has no channel at {', '.join(absent)}. It has {present}.")
    return tuple(site if site in wanted else None for site in sites)


def _apply_sites(
    contents: Contents, wanted: tuple[str | None, ...] | None, cyton_wiring: Sequence[str | None]
) -> None:
    """`wanted` picks among channels that the file names, and names those that it does not."""
    count = len(contents.labels)
    sockets = socket_rows(contents.labels)
    named = not sockets and any(parse_label(label)[0] for label in contents.labels)
    if sockets and len(wanted or ()) != count:
        contents.objection = _SOCKETS
    elif wanted is None:
        if contents.device == "cyton" and not named:
            ours = len(cyton_wiring) == count
            contents.sites = tuple(cyton_wiring) if ours else contents.sites
            wiring = phrase("the configured wiring") if ours else phrase("the default wiring")
            contents.warnings.append(
                phrase(
                    "The file does not name its electrodes; {wiring_phrase} was assumed: {sites}",
                    wiring_phrase=wiring,
                    sites=", ".join(site or "-" for site in contents.sites),
                )
                + " (see --channels)."
            )
    elif named:
        channels = zip(contents.labels, contents.sites, strict=True)
        others = [label for label, site in channels if site and site not in wanted]
        contents.ignored += [Ignored(label, Why.NOT_CHOSEN) for label in others]
        contents.sites = pick_sites(contents.sites, wanted)
    elif len(wanted) == count:
        contents.sites = wanted
        if contents.device == "unknown":
            contents.device = infer_device(wanted)
    else:
        raise InputError(
            f"--channels names {len(wanted)} sites, but it has {count} channels. "
            "Name them all in order, using - for one that is not used."
        )
