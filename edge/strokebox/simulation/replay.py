"""Fitting a recording to an emulated headset's electrodes and rate."""

from collections.abc import Sequence

import numpy as np

from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.recording import Recording
from strokebox.dsp.conditioning import bridge_gaps


def fit_to_headset(recording: Recording, sites: Sequence[str], rate_hz: float) -> Floats:
    stored = recording.info.sites
    # Playing channels in file order instead would put left electrodes on the right.
    if absent := [site for site in sites if site not in stored]:
        raise InputError(
            f"The file has no channel at {', '.join(absent)}, which the emulated headset needs. "
            "Choose the sites to play with --channels, and wire the box the same way."
        )
    signal_uv = bridge_gaps(recording.signal_uv[[stored.index(site) for site in sites]], None)
    if recording.info.rate_hz == rate_hz:
        return signal_uv
    samples = max(1, round(recording.seconds * rate_hz))
    # A Fourier resampler joins the two ends, so the drift between them is taken out meanwhile.
    first = signal_uv[:, 0]
    last = signal_uv[:, -1]
    level = signal_uv - np.linspace(first, last, recording.samples, axis=1)
    resampled: Floats = np.fft.irfft(np.fft.rfft(level), samples) * samples / recording.samples
    return resampled + np.linspace(first, last, samples, axis=1)
