"""A recording's wavelet band powers as a tidy table: one row for each site and frame."""

from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from strokebox.analysis.signal.centring import FEWEST_PAIRS
from strokebox.analysis.signal.features import BANDS, band_power
from strokebox.analysis.signal.frames import FRAME_S
from strokebox.analysis.signal.gate import GatedRecording
from strokebox.analysis.signal.phases import frames_in
from strokebox.analysis.signal.quality import Problem
from strokebox.analysis.signal.rejections import outside_phases
from strokebox.core.errors import InputError
from strokebox.core.sites import mirror_pairs

Montage = Literal["average", "side", "recorded"]
Table = dict[str, NDArray[Any]]


def tabulate(recording: GatedRecording, montage: Montage) -> Table:
    """Give the very powers, and the very verdicts, that the indices are made from."""
    if montage not in get_args(Montage):
        raise InputError(f"The montage can be 'average', 'side' or 'recorded', not {montage!r}.")
    features = recording.features
    if not (count := len(features)):
        raise InputError(f"The recording is shorter than one frame, which is {FRAME_S} s.")
    if len(mirror_pairs(features.sites)) < FEWEST_PAIRS:
        montage = "recorded"
    elif features.info.bipolar and montage == "average":
        montage = "side"
    gated = recording.verdicts.with_two_pairs() if montage == "side" else recording.verdicts
    power = gated.measure(
        features.frames.coefficients,
        band_power,
        centred=montage != "recorded",
        by_side=montage == "side",
    )
    outside = outside_phases(recording)[:, None]
    problems = np.array([problem.name.lower() for problem in Problem], object)[gated.problems]
    is_faultless = gated.problems == Problem.NONE
    problems[is_faultless] = ""
    problems[is_faultless & ~gated.clean] = "dropped"
    problems[is_faultless & outside] = "left_out"
    phases = np.full(count, "", object)
    for phase in recording.phases:
        phases[frames_in([phase], [phase.text], count)] = phase.text
    columns = {
        "site": np.array(features.sites),
        "start_s": FRAME_S * np.arange(count)[:, None],
        "clean": gated.clean & ~outside,
        **{f"{band}_uv2": power[..., place] for place, band in enumerate(BANDS)},
        "phase": phases.astype(str)[:, None],
        "problem": problems.astype(str),
        "montage": np.array(montage),
    }
    return {
        name: np.broadcast_to(column, gated.clean.shape).T.flatten()
        for name, column in columns.items()
    }
