"""Writing a recording as annotated EDF+, or as BDF+ for the full 24 bits."""

import io
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any
from urllib.parse import quote

import edfio
import numpy as np

from strokebox.acquisition.files.own_marks import mark_cues, mark_gaps, mark_rejections
from strokebox.analysis.signal.rejections import Rejection
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase
from strokebox.core.recording import Recording
from strokebox.dsp.conditioning import bridge_gaps

_PATIENT_CODE_LENGTH = 72


def encode_edf(
    recording: Recording,
    patient: str = "X",
    *,
    bdf: bool = False,
    rejections: Iterable[Rejection] = (),
) -> bytes:
    """Encode a recording as EDF+.

    The format has no missing value, so a gap holds the last sample and is annotated.
    """
    if recording.samples == 0:
        raise InputError(phrase("This session holds no signal to export."))
    info = recording.info
    rate = Fraction(info.rate_hz).limit_denominator(100)
    padding = -recording.samples % rate.numerator
    signal_uv = np.pad(recording.signal_uv, ((0, 0), (0, padding)), constant_values=np.nan)
    marks = [
        *recording.annotations,
        *mark_cues(recording.cues),
        *mark_rejections(rejections),
        *mark_gaps(signal_uv, float(rate)),
    ]
    annotations = [
        edfio.EdfAnnotation(mark.onset_s, mark.duration_s, _one_line(mark.text)) for mark in marks
    ]
    file_class: Any = edfio.Bdf if bdf else edfio.Edf
    signal_class: Any = edfio.BdfSignal if bdf else edfio.EdfSignal
    signals = [
        signal_class(
            channel,
            float(rate),
            label=site or f"EEG {row + 1}",
            physical_dimension="uV",
            physical_range=(math.floor(channel.min()) - 1, math.ceil(channel.max()) + 1),
        )
        for row, (site, channel) in enumerate(
            zip(info.sites, np.clip(bridge_gaps(signal_uv, None), -9e6, 9e6), strict=True)
        )
    ]
    started = recording.started_at
    if started and started.tzinfo:  # EDF keeps the time that the wall clock showed
        started = started.astimezone()
    if started and not 1985 <= started.year <= 2084:
        started = None
    extras = [f"full_scale={info.full_scale_uv:.0f}"] if info.full_scale_uv else []
    extras += [name for name in ("emulated", "bipolar") if getattr(info, name)]
    target = io.BytesIO()
    file_class(
        signals,
        # Header fields are ASCII and split at spaces; percent-encoding keeps any name inside one.
        patient=edfio.Patient(code=quote(patient, safe="")[:_PATIENT_CODE_LENGTH] or "X"),
        recording=edfio.Recording(
            startdate=started.date() if started else None,
            equipment_code=f"strokebox_{info.device}"[:26],
            additional=extras,
        ),
        starttime=started.time().replace(microsecond=0) if started else None,
        data_record_duration=rate.denominator,
        annotations=annotations,
    ).write(target)
    return target.getvalue()


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
