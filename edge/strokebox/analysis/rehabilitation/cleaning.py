"""Removing eye and muscle activity from a movement session, where frames cannot just be dropped."""

from collections.abc import Sequence

import numpy as np

from strokebox.analysis.result import Cleaning
from strokebox.core.arrays import Flags, Floats
from strokebox.core.sites import POSITIONS, mirror_pairs
from strokebox.dsp import asr, sobi
from strokebox.dsp.conditioning import RATE_HZ
from strokebox.dsp.spectra import periodogram

# All are chosen, with no fit on record. `python -m evidence DATA cleaning` scores them on one
# real recording.
# With fewer electrodes, a component that holds an artefact holds much of the brain too.
MINIMUM_SITES = 6
_SITES_PER_REMOVED_COMPONENT = 3  # at the least
_MINIMUM_REST_S = 15
_FOREHEAD_Y = 0.55
_EYE_FOREHEAD_RATIO = 2.5
_EYE_SLOW_SHARE = 0.6
# In a spectrum of 1 s, a bin's number is its frequency in hertz.
_EYE_BINS = slice(0, 6)
_BRAIN_BINS = slice(7, 20)
_MUSCLE_BINS = slice(22, 41)


def clean(signal_uv: Floats, sites: Sequence[str], resting: Flags) -> tuple[Floats, Cleaning]:
    """Remove artefacts by artefact subspace reconstruction (ASR), and then SOBI.

    Second-order blind identification (SOBI) separates sources, and those of the eyes and muscles
    are taken out. `resting` marks the samples that ASR is calibrated on.
    """
    if len(sites) < MINIMUM_SITES or resting.sum() < _MINIMUM_REST_S * RATE_HZ:
        return signal_uv, Cleaning(applied=False)
    calibration = asr.calibrate(signal_uv[:, resting], RATE_HZ)
    repaired_uv, repaired_share = asr.reconstruct(signal_uv, RATE_HZ, calibration)
    mixing, sources = sobi.separate(repaired_uv)
    seconds = sources[:, : sources.shape[1] // RATE_HZ * RATE_HZ].reshape(len(sources), -1, RATE_HZ)
    spectra = np.array([periodogram(source, RATE_HZ).mean(axis=0) for source in seconds])
    eye = _from_the_eyes(mixing, spectra, sites)
    # The brain's spectrum falls with frequency; a muscle's does not.
    muscle = spectra[:, _MUSCLE_BINS].mean(axis=1) > spectra[:, _BRAIN_BINS].mean(axis=1)
    largest_first = np.argsort(-(mixing**2).sum(axis=0))
    most_removed = len(sites) // _SITES_PER_REMOVED_COMPONENT
    removed = largest_first[(eye | muscle)[largest_first]][:most_removed]
    cleaned_uv = repaired_uv  # each copy of the signal costs a small box 5 MB
    sources = sources[removed]
    del seconds
    cleaned_uv -= mixing[:, removed] @ sources
    return cleaned_uv, Cleaning(
        applied=True,
        repaired_share=round(repaired_share, 3),
        eye_components=int(eye[removed].sum()),
        muscle_components=int((~eye[removed]).sum()),
        removed_share=round(max(0.0, float(1 - np.mean(cleaned_uv**2) / np.mean(signal_uv**2))), 3),
    )


def _from_the_eyes(mixing: Floats, spectra: Floats, sites: Sequence[str]) -> Flags:
    """Flag the sources that are slow, and on both sides of the forehead.

    A lesion's slow waves are on one side.
    """
    forehead = np.array([POSITIONS[site][1] > _FOREHEAD_Y for site in sites])
    pairs = [pair for pair in mirror_pairs(sites) if forehead[sites.index(pair[0])]]
    if not pairs or forehead.all():
        return np.zeros(len(spectra), bool)
    sizes = np.abs(mixing)
    on_both_sides = np.max(
        [sizes[[sites.index(site) for site in pair]].min(axis=0) for pair in pairs], axis=0
    )
    slow = spectra[:, _EYE_BINS].sum(axis=1) > _EYE_SLOW_SHARE * spectra.sum(axis=1)
    found: Flags = slow & (on_both_sides > _EYE_FOREHEAD_RATIO * sizes[~forehead].mean(axis=0))
    return found
