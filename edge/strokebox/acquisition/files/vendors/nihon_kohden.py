"""Nihon Kohden's Neurofax: an .EEG, with its labels in a .21E and its marks in a .LOG."""

import re
from dataclasses import replace

from strokebox.acquisition.files.code_pages import decode_any
from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions
from strokebox.acquisition.files.sections import pairs_of, read_sections, write_sections
from strokebox.acquisition.files.via_mne import take_contents, using_mne
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_DEVICE = re.compile(rb"(?:EEG|DAE|QI)-\w+ +V\d\d\.\d\d")
_PARTS = (".21e", ".log", ".pnt", ".11d", ".cmt", ".cn2", ".cn3", ".bft", ".evt", ".ptn", ".vf2")


def _read(file: File, options: ReadOptions) -> Contents:
    file.refuse_gzipped()
    labels = file.beside(".21e")
    log = file.beside(".log")
    patient = file.beside(".pnt")
    for ending, part in ((".LOG", log), (".PNT", patient)):
        if part:
            file.link(ending, part)
    if labels:
        sections = read_sections(labels)
        listed = pairs_of([*sections.get("electrode", []), *sections.get("reference", [])])
        names = {code: name for code, name in listed if re.fullmatch("[0-9]{1,4}", code) and name}
        if not names:
            raise InputError(f"{labels.name} names no electrode. Copy that file again.")
        write_sections(file.scratch / "recording.21E", {"ELECTRODE": names})
    with using_mne("Nihon Kohden") as mne:
        # Latin-1 keeps every byte; MNE drops a mark that it cannot decode.
        raw = mne.io.read_raw_nihon(file.link(".EEG"), encoding="latin-1")
        contents = take_contents(raw, "nihon-kohden", options)
    contents.annotations = tuple(
        replace(mark, text=decode_any(mark.text.encode("latin-1"), "utf-8").replace("\0", ""))
        for mark in contents.annotations
    )
    contents.parts += filter(None, (labels, log, patient))
    if not log:
        contents.warnings.append(phrase("Its .LOG file is missing, so it was read with no marks."))
    if not (labels or options.sites_by_label):
        # A real clinic's .21E has every left input renamed as right, so the usual names cannot do.
        contents.note_flaw(
            "sides",
            phrase(
                "Its .21E file is missing, and only that says which input is left and which is "
                "right. Put it beside the .EEG."
            ),
        )
    return contents


def _recognises(file: File) -> bool:
    """Recognise the .EEG, but not its other parts, which start as it does."""
    return bool(_DEVICE.match(file.head)) and file.path.suffix.lower() not in _PARTS


FORMAT = Format(_recognises, _read, endings=(".eeg",), parts=_PARTS)
