"""MNE's own FIF."""

from strokebox.acquisition.files.contents import Contents, File, Format, ReadOptions
from strokebox.acquisition.files.via_mne import take_eeg, using_mne

_FILE_ID_TAG = bytes.fromhex("000000640000001f")


def _read(file: File, options: ReadOptions) -> Contents:
    ending = ".fif.gz" if file.is_gzipped else ".fif"
    # A split recording finds its later parts by their names.
    path = file.path if file.path.name.endswith(ending) else file.link(ending)
    with using_mne("FIF") as mne:
        return take_eeg(mne.io.read_raw_fif(path, allow_maxshield="yes"), "fif", options)


FORMAT = Format(lambda file: file.head.startswith(_FILE_ID_TAG), _read, (".fif",))
