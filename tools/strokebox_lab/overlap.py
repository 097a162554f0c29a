"""Whether a recording is one of those that a healthy reference was made from."""

from dataclasses import replace

import numpy as np

from strokebox.analysis.finding.reference import Reference
from strokebox.analysis.measures.indices import summarise
from strokebox.analysis.signal.gate import MINIMUM_CLEAN_S, GatedRecording
from strokebox.core.sites import MINIMUM_PAIRS
from strokebox_lab.measuring import Measured
from strokebox_lab.shipped.sources import SESSION_S

# The median difference in log band power. Another session of the same person gives 0.15 or more.
_SAME_RECORDING = 0.08


def is_in_reference(recording: Measured, reference: Reference) -> bool:
    """Tell whether a recording is one of a reference's own.

    A shipped reference keeps each person's band powers, from the first minute of a phase.
    """
    phases = [phase for phase in recording.phases if phase.text == reference.phase]
    if not phases:
        return False
    minute = replace(phases[0], duration_s=min(SESSION_S, phases[0].duration_s))
    gated = GatedRecording(recording.features, [minute]).during(reference.phase)
    pairs = reference.shared_pairs(gated.usable_pairs)
    if gated.clean_seconds < MINIMUM_CLEAN_S or len(pairs) < MINIMUM_PAIRS:
        return False
    ratios = reference.cohort.select(pairs).band_power / summarise(gated).select(pairs).band_power
    distances = np.median(np.abs(np.log(ratios)).reshape(reference.people, -1), axis=1)
    return bool(distances.min() < _SAME_RECORDING)
