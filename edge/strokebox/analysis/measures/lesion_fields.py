"""What a lesion of each patch puts on the scalp, as the lab worked it out in two heads."""

from functools import cache
from pathlib import Path

import numpy as np

from strokebox.analysis.result import Region
from strokebox.core.arrays import Floats
from strokebox.core.sites import POSITIONS, Pair, sites_of

PATTERNS_FILE = Path(__file__).with_name("lesion_patterns.npy")
REGIONS: dict[str, Region] = {
    "whole MCA": "widespread",
    "front MCA": "frontal",
    "back MCA": "parietal",
    "parietal": "parietal",
    "temporal": "temporal",
    "ACA": "frontal",
    "PCA": "occipital",
    "central": "central",
}


@cache
def _patterns() -> Floats:
    """Load the scalp patterns, shaped (REGIONS, two heads, POSITIONS, generators)."""
    patterns: Floats = np.load(PATTERNS_FILE).astype(np.float64)
    return patterns


def lesion_covariances(pairs: tuple[Pair, ...]) -> Floats:
    """Return (REGIONS, two heads, sites, sites), for standard lesions on the left."""
    order = list(POSITIONS)
    patterns = _patterns()[:, :, [order.index(site) for site in sites_of(pairs)]]
    return patterns @ patterns.swapaxes(-1, -2)
