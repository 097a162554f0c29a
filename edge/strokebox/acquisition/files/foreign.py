"""The formats that are not read, so that each can be named, with the way out of it."""

from strokebox.acquisition.files.contents import File
from strokebox.core.errors import InputError


def _from(name: str, program: str) -> str:
    return f"in {name} format, which is not read. Open it in {program}, and export it as EDF"


_BY_SIGNATURE = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"Rar!\x1a": "a RAR archive. Unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook. Save the sheet as CSV",
    b"%PDF": "a PDF. Export the recording itself as EDF",
    b"\x89PNG": "a picture. Export the recording itself as EDF",
    b"\xff\xd8\xff": "a picture. Export the recording itself as EDF",
    b"\x93NUMPY": "a NumPy array. Save it as CSV, or give it to strokebox.Recording in Python",
    b"* MICROMED": _from("Micromed's TRC", "the Micromed software"),
    b"BCI2000V": _from("BCI2000's", "BCI2000Export or MNE"),
    b"HeaderLen=": _from("BCI2000's", "BCI2000Export or MNE"),
    b"\x89HDF": "an HDF5 file, such as NWB or g.Recorder writes. Export the recording as EDF",
}
_NATUS = _from("Natus (XLTEK)", "NeuroWorks")
_CURRY = _from("Curry's", "Curry")
# These are asked only of a file that is not text.
_BY_ENDING = {
    ".e": _from("NicoletOne's own", "the Nicolet reader"),
    ".erd": _NATUS,
    ".ent": _NATUS,
    ".stc": _NATUS,
    ".trc": _from("Micromed's TRC", "the Micromed software"),
    ".cnt": _from("ANT Neuro's CNT", "eego or asa"),
    ".cdt": _CURRY,
    ".rs3": _CURRY,
    ".mff": _from("EGI's", "Net Station"),
    ".raw": _from("EGI's, or another raw", "the program that recorded it"),
    ".ezdata": _from("Cadwell's", "Arc or Easy"),
    ".rda": _from("Compumedics'", "Profusion"),
    ".dcm": _from("DICOM", "the program that recorded it"),
    ".muse": "a Muse recording. Convert it to CSV with MusePlayer",
    ".eeg": "either BrainVision samples, which need their .vhdr beside them, or in a format that "
    "is not read, such as Mitsar's or Neurosoft's. In that case export it as EDF",
    ".dat": "either samples that need their .lay or .vhdr beside them, or in a format that is not "
    "read. In that case export it as EDF",
    ".fdt": "the samples of an EEGLAB data set. Put its .set beside it, and open that",
    ".data": "the samples of a Nicolet recording. Put its .head beside it",
}


def refuse_foreign(file: File) -> None:
    known = (what for start, what in _BY_SIGNATURE.items() if file.head.startswith(start))
    # UTF-16 has zeros too, but never two in a row in these alphabets.
    is_binary = b"\0\0\0\0" in file.head or sum(0 < byte < 8 for byte in file.head) > 8
    named = _BY_ENDING.get(file.path.suffix.lower()) if is_binary else None
    if what := next(known, named):
        raise InputError(f"It is {what}.")
