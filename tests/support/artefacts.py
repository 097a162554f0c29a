"""Everyday faults of a recording, for testing that they are not taken for a lesion."""

from dataclasses import replace

import numpy as np

from strokebox.core.recording import Recording
from strokebox.core.sites import POSITIONS
from strokebox.simulation.noise import band, shaped_noise


def loosen(recording: Recording, row: int, rms_uv: float, random: np.random.Generator) -> Recording:
    """Add large slow noise to one electrode."""
    signal_uv = recording.signal_uv.copy()
    noise = shaped_noise(random, (1, recording.samples), recording.info.rate_hz, band(0.5, 4, 1))
    signal_uv[row] += rms_uv * noise[0]
    return replace(recording, signal_uv=signal_uv)


def add_blinks(
    recording: Recording, random: np.random.Generator, every_s: float = 4.0
) -> Recording:
    """Blinks of up to about 150 microvolts, a little larger on one side, as real ones are."""
    times_s = np.arange(recording.samples) / recording.info.rate_hz
    moments_s = random.uniform(0, recording.seconds, (round(recording.seconds / every_s), 1))
    wave = np.exp(-(((times_s - moments_s) / 0.1) ** 2)).sum(axis=0)
    places = np.array([POSITIONS[site or "Oz"] for site in recording.info.sites])
    reach = np.exp(-((places - (random.uniform(-0.1, 0.1), 1.15)) ** 2).sum(axis=1) / 0.6)
    return replace(recording, signal_uv=recording.signal_uv + 200 * reach[:, None] * wave)


def spoil_all_but(recording: Recording, seconds: float, random: np.random.Generator) -> Recording:
    """Bury everything after the first `seconds` in movement."""
    noise = shaped_noise(
        random, (len(recording.signal_uv), recording.samples), recording.info.rate_hz, band(1, 8)
    )
    ramp = np.clip(np.arange(recording.samples) / recording.info.rate_hz - seconds, 0, 1)
    return replace(recording, signal_uv=recording.signal_uv + 400 * noise * ramp)
