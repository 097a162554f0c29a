"""The public functions."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

from strokebox.acquisition.files.contents import ReadOptions
from strokebox.acquisition.files.reader import read_recording
from strokebox.analysis.library import shipped_library
from strokebox.analysis.options import Options
from strokebox.analysis.result import Result
from strokebox.core.errors import InputError
from strokebox.core.recording import Annotation, Recording, SignalInfo
from strokebox.core.sides import BodySide
from strokebox.session.analyzing import analyze_marked
from strokebox.session.marking import mark_phases
from strokebox.session.protocol_files import find_protocol
from strokebox.site.home import Home

__all__ = ["Annotation", "Recording", "Result", "SignalInfo", "analyze", "read"]


def read(
    path: str | PathLike[str],
    *,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Recording:
    """Read the EEG in a file of any supported format.

    Parameters
    ----------
    path : the file. Its format is recognised by its content.
    channels : for a file that names its electrodes, those to use. For one that does not, the site
        of every channel in order, with "-" for one that is not used. For either, entries such as
        "A1=Fp1" give a site to a label.
    rate_hz : the sampling rate, if the file does not give it or gives it wrongly.
    unit : "V", "mV" or "uV", likewise.
    decimal : a table's decimal mark, if its numbers could be read both ways.

    Raises
    ------
    InputError : the file cannot be used; the message says why and what to do.
    """
    options = ReadOptions(rate_hz=rate_hz, unit=unit, decimal=decimal)
    return read_recording(Path(path), options, channels)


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

    Parameters
    ----------
    recording : from `read`, or built from an array.
    eyes : the state to judge. A recording with no phase annotations is taken to be wholly in it.
    protocol : the protocol that a recording with no phase annotations followed from its start.
    affected : the affected arm, for a movement protocol. By default, the one that moves first.
    home : a data folder whose own references, models and protocols are used before the shipped
        ones. By default only the shipped ones are used.
    age_years : the person's age, which the limit for diffuse slowing allows for. By default, the
        age that came with the recording.
    marks : what the recording's own marks mean, such as {"S 1": "eyes_closed", "Pause": "end"}.
    head_surgery : whether the person's skull was ever opened. While that is not known, a side that
        is only smaller than the other is seldom named, as the other may lack bone.
    """
    folder = None if home is None else Home(Path(home))
    followed = None
    if protocol is not None:
        followed = find_protocol(protocol, folder.protocols if folder else None)
    if affected not in (None, *BodySide):
        raise InputError(f"The affected arm can be 'left' or 'right', not {affected!r}.")
    arm = BodySide(affected) if affected else None
    if head_surgery not in (None, True, False):
        raise InputError(f"head_surgery can be True, False or None, not {head_surgery!r}.")
    if age_years is None:
        age_years = recording.age_years
    return analyze_marked(
        mark_phases(recording, eyes, followed, arm, marks),
        folder.library() if folder else shipped_library(),
        Options(
            eyes=eyes or "closed", affected=arm, age_years=age_years, head_surgery=head_surgery
        ),
    )
