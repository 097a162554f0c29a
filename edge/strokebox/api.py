"""The public functions."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from strokebox.acquisition.files.contents import ReadOptions
from strokebox.acquisition.files.reader import read_recording
from strokebox.analysis.finding.over_time import with_timeline
from strokebox.analysis.library import shipped_library
from strokebox.analysis.measures.table import Montage, Table, tabulate
from strokebox.analysis.options import Options
from strokebox.analysis.result import Result
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.core.checking import check_age, check_recording
from strokebox.core.errors import InputError
from strokebox.core.recording import Annotation, Recording, SignalInfo, Source
from strokebox.core.sides import BodySide
from strokebox.dsp.memory import reuse_freed_memory
from strokebox.dsp.microvolts import dwt, refuse_volts, wavelet_packet
from strokebox.session.analyzing import analyze_marked
from strokebox.session.long_recordings import choose_piece
from strokebox.session.marking import mark_source
from strokebox.session.protocol_files import find_protocol
from strokebox.site.home import Home

__all__ = [
    "Annotation",
    "Recording",
    "Result",
    "SignalInfo",
    "analyze",
    "dwt",
    "feature_table",
    "from_mne",
    "read",
    "to_mne",
    "wavelet_packet",
]


def _as_path(name: str, value: object) -> Path:
    if not isinstance(value, str | PathLike):
        raise InputError(f"{name} must be a path, not {type(value).__name__}.")
    return Path(value)


def _as_names(channels: object) -> list[str] | None:
    if channels is None:
        return None
    is_one_text = isinstance(channels, str) and bool(channels)
    if isinstance(channels, Iterable) and not is_one_text:
        names = list(channels)
        if all(isinstance(name, str) for name in names):
            return names
    raise InputError(f"channels must be a list of names, such as ['C3', 'C4'], not {channels!r}.")


def _with_phases(
    recording: Recording,
    eyes: str | None,
    protocol: str | None,
    affected: str | None,
    marks: Mapping[str, str] | None,
    folder: Home | None = None,
) -> Source:
    recording = check_recording(recording)
    if affected not in (None, *BodySide):
        raise InputError(f"The affected arm can be 'left' or 'right', not {affected!r}.")
    if marks and not (
        isinstance(marks, Mapping)
        and all(isinstance(text, str) for pair in marks.items() for text in pair)
    ):
        raise InputError(
            f"marks must map texts to their meanings, such as {{'S 1': 'bad'}}, not {marks!r}."
        )
    followed = None
    if protocol is not None:
        name = str(_as_path("protocol", protocol))
        followed = find_protocol(name, folder.protocols if folder else None)
    arm = BodySide(affected) if affected else None
    return mark_source(Source.of(recording), eyes, followed, arm, marks)


def read(
    path: str | PathLike[str],
    *,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    start_s: float | None = None,
    duration_s: float | None = None,
) -> Recording:
    """Read the EEG in a file of any supported format.

    Parameters
    ----------
    path
        The file. Its format is recognised by its content.
    channels
        For a file that names its electrodes, those to use. For one that does not, the site of every
        channel in order, with "-" for one that is not used. For either, entries such as "A1=Fp1"
        give a site to a label.
    rate_hz
        The sampling rate, if the file does not give it or gives it wrongly.
    unit
        "V", "mV" or "uV", likewise, or the size of one count, such as "0.02235uV".
    decimal
        A table's decimal mark, if its numbers could be read both ways.
    encoding
        The code page of marks that are not Unicode, such as "gbk", if it cannot be told.
    start_s, duration_s
        The part to read, in seconds from the file's start. Marks keep their places in time, so some
        may lie outside it.

    Returns
    -------
    Recording
        The signal in microvolts, with its marks and any warnings.

    Raises
    ------
    InputError
        The file cannot be used; the message says why and what to do.
    """
    if not isinstance(unit, str | None):
        raise InputError(f"unit can be 'V', 'mV' or 'uV', not {unit!r}.")
    options = ReadOptions(
        rate_hz=rate_hz,
        unit=unit,
        decimal=decimal,
        encoding=encoding,
        start_s=start_s,
        duration_s=duration_s,
    )
    return read_recording(_as_path("path", path), options, _as_names(channels))


def analyze(
    recording: Recording,
    *,
    eyes: Literal["closed", "open"] | None = None,
    protocol: str | None = None,
    affected: Literal["left", "right"] | None = None,
    home: str | PathLike[str] | None = None,
    age_years: float | None = None,
    marks: Mapping[str, str] | None = None,
    head_surgery: bool | None = None,
) -> Result:
    """Analyse a recording exactly as the box analyses a session.

    One of over 30 minutes is judged in pieces, which the result's `timeline` lists.

    Parameters
    ----------
    recording
        From `read`, or built from an array.
    eyes
        The state to judge. A recording with no phase annotations is taken to be wholly in it.
    protocol
        The protocol that a recording with no phase annotations followed from its start.
    affected
        The affected arm, for a movement protocol. By default, the one that moves first.
    home
        A data folder whose own references, models and protocols are used before the shipped ones.
        By default only the shipped ones are used.
    age_years
        The person's age, which the limit for diffuse slowing allows for. By default, the age that
        came with the recording.
    marks
        What the recording's own marks mean, such as {"S 1": "eyes_closed", "Pause": "end"}.
    head_surgery
        Whether the person's skull was ever opened. While that is not known, a side that is only
        smaller than the other is seldom named, as the other may lack bone.

    Returns
    -------
    Result
        The finding, with the quality of the signal and the measures behind it.

    Raises
    ------
    InputError
        An argument cannot be used; the message says why and what to do.
    """
    folder = None if home is None else Home(_as_path("home", home))
    marked = _with_phases(recording, eyes, protocol, affected, marks, folder)
    if head_surgery not in (None, True, False):
        raise InputError(f"head_surgery can be True, False or None, not {head_surgery!r}.")
    if age_years is None:
        age_years = recording.age_years
    check_age(age_years)
    options = Options(
        eyes=eyes or "closed",
        affected=BodySide(affected) if affected else None,
        age_years=age_years,
        head_surgery=head_surgery,
    )
    reuse_freed_memory()
    library = folder.library() if folder else shipped_library()
    chosen = choose_piece(marked, library, options)
    return with_timeline(analyze_marked(chosen.recording, library, options), chosen.timeline)


def feature_table(
    recording: Recording,
    *,
    montage: Montage = "average",
    eyes: Literal["closed", "open"] | None = None,
    protocol: str | None = None,
    affected: Literal["left", "right"] | None = None,
    marks: Mapping[str, str] | None = None,
) -> Table:
    """Measure the power of each wavelet band, at each site, in each 2 s frame.

    Parameters
    ----------
    recording
        From `read` or `from_mne`, or built from an array.
    montage
        What each electrode is measured against. "average" is the mean of the clean mirror pairs,
        which gives the box's DAR. "side" is the mean of its own side, which is the one to set left
        against right with. "recorded" is the amplifier's reference electrode.
    eyes, protocol, affected, marks
        As for `analyze`. They give the recording its phases.

    Returns
    -------
    dict
        Columns of one length, by name, which `pandas.DataFrame` takes as they are: `site`,
        `start_s`, `clean`, `delta_uv2`, `theta_uv2`, `alpha_uv2`, `beta_uv2`, `gamma_uv2`, `phase`,
        `problem` and `montage`. The rows go site by site, in order of time.

    Raises
    ------
    InputError
        An argument cannot be used; the message says why and what to do.
    """
    marked = _with_phases(recording, eyes, protocol, affected, marks).whole()
    refuse_volts(marked.signal_uv)
    reuse_freed_memory()
    return tabulate(GatedRecording.of(marked), montage)


def to_mne(recording: Recording) -> Any:
    """Convert a recording to an `mne.io.RawArray` in volts, with its sites and annotations.

    A channel with no site becomes "misc". A gap holds the last sample, and is marked "BAD_lost".

    Parameters
    ----------
    recording
        From `read`, or built from an array.

    Returns
    -------
    mne.io.RawArray
        The signal in volts.

    Raises
    ------
    InputError
        It is not a recording, or MNE is not installed.
    """
    from strokebox.acquisition.files.mne_objects import to_raw

    return to_raw(check_recording(recording))


def from_mne(raw: Any, *, channels: Sequence[str] | None = None) -> Recording:
    """Convert the EEG of an `mne.io.Raw` to a recording, as `read` would if it were a file.

    Parameters
    ----------
    raw
        In volts. It is not changed. Its "bads" are left out, and its annotations are kept.
    channels
        As for `read`.

    Returns
    -------
    Recording
        Its EEG channels, in microvolts.

    Raises
    ------
    InputError
        It is not a `Raw`, or holds no EEG that can be used.
    """
    from strokebox.acquisition.files.mne_objects import from_raw

    return from_raw(raw, _as_names(channels))
