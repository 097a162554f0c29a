"""GDF, as BioSig, OpenViBE and g.tec's software write it."""

import re
from dataclasses import replace

from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions
from strokebox.acquisition.files.via_mne import take_contents, using_mne

# GDF stores a mark as a number from BioSig's table of events.
_EVENTS = {
    "276": "Eyes open (276)",
    "277": "Eyes closed (277)",
    "1023": "BAD trial (1023)",
    "32766": "New segment (32766)",
}


def _read(file: File, options: ReadOptions) -> Contents:
    file.refuse_gzipped()
    with using_mne("GDF") as mne:
        raw = mne.io.read_raw_gdf(file.link(".gdf"))
        # MNE gives volts if it knows the unit, and otherwise the values as stored.
        contents = take_contents(raw, "gdf", options, (), ["V"] * len(raw.ch_names), 1.0)
    contents.annotations = tuple(
        replace(mark, text=_EVENTS.get(mark.text, mark.text)) for mark in contents.annotations
    )
    return contents


FORMAT = Format(lambda file: bool(re.match(rb"GDF \d\.\d", file.head)), _read, (".gdf",))
