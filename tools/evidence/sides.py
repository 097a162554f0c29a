"""Whether the indices that have a side point to a lesion's, in people who did not choose them."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from strokebox.analysis.library import Library
from strokebox.analysis.options import Options
from strokebox.core.arrays import Floats
from strokebox.core.phases import EYES_CLOSED
from strokebox.core.recording import Recording
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_8, CYTON_16, EMOTIV, RECOMMENDED_8
from strokebox.session.analyzing import analyze_marked
from strokebox.simulation.cases import add_lesion
from strokebox.simulation.lesion import Lesion
from strokebox_lab.cards import markdown_table
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.sources import SESSION_S, crop, only_at, read_phase
from strokebox_lab.shipped.unseen_head import real_head, standard_lesions

_HEADSETS = {
    "Emotiv": ("emotiv-rest/epilepsy-*.edf", "emotiv", EMOTIV),
    "Cyton, 8 sites": ("adult-rest/*.edf", "cyton", CYTON_8),
    "Cyton, recommended 8": ("adult-rest/*.edf", "cyton", RECOMMENDED_8),
    "Cyton, 16 sites": ("adult-rest/*.edf", "cyton", CYTON_16),
}


def leans(headset: str, lesions: list[Lesion], path: Path) -> list[tuple[float, float]]:
    """For each lesion: `slowing_asymmetry` towards its side, with it and without. NaN is none."""
    _, device, sites = _HEADSETS[headset]
    minute = crop(read_phase(path, EYES_CLOSED), 0, SESSION_S, EYES_CLOSED)
    minute = replace(minute, info=replace(minute.info, device=device))

    def lean(recording: Recording) -> float:
        indices = analyze_marked(only_at(recording, sites), Library(), Options()).indices
        return (
            np.nan
            if not indices or indices.slowing_asymmetry is None
            else indices.slowing_asymmetry
        )

    own = lean(minute)
    found = []
    for lesion in lesions:
        sign = 1 if lesion.side == BrainSide.RIGHT else -1
        found.append(
            (sign * lean(add_lesion(minute, lesion, np.random.default_rng(0))), sign * own)
        )
    return found


def _count_negative(values: Floats) -> str:
    return f"{np.sum(values < 0)} of {np.isfinite(values).sum()}"


def side_table(data: Path) -> str:
    lesions = [*standard_lesions(real_head(), 2), *standard_lesions(real_head())]
    rows = []
    for headset, (pattern, _, _) in _HEADSETS.items():
        found = run_all(partial(leans, headset, lesions), sorted(data.glob(pattern)), "Sides")
        # Each is (people, strengths, patches, sides).
        lean, own = np.moveaxis(np.reshape(found, (len(found), 2, -1, 2, 2)), -1, 0)
        worst = (lean[:, 1] < 0).sum(axis=(0, 2)).argmax()
        cases = (lean[:, 0, 0], lean[:, 1, 0], lean[:, 0, 1:], lean[:, 1, 1:], lean[:, 1, worst])
        cells = list(map(_count_negative, cases))
        cells[-1] += f" ({lesions[2 * worst].patch})"
        rows.append([headset, *cells, _count_negative(lean - own)])
    titles = ["Whole MCA, 40 µV", "20 µV", "Smaller patches, 40 µV", "20 µV", "The worst, 20 µV"]
    return markdown_table(["Points to the far side", *titles, "Moved towards it"], rows)
