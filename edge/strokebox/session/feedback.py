"""The live feedback of a practice session.

The streaming features arrive 2 s late, so this works on the last moments of raw signal instead.
"""

import math

import numpy as np

from strokebox.analysis.measures import erd
from strokebox.analysis.rehabilitation.classifiers import METHODS
from strokebox.analysis.result import Decoder
from strokebox.core.arrays import Floats
from strokebox.core.errors import InputError
from strokebox.core.phases import REST
from strokebox.core.phrases import phrase
from strokebox.core.recording import SignalInfo
from strokebox.dsp.conditioning import RATE_HZ, condition
from strokebox.dsp.fixed_point import COUNTS_PER_UV
from strokebox.dsp.spectra import periodogram

_UPDATE_S = 0.1
_WINDOW = 2 * RATE_HZ
_REST_MEMORY = 200  # updates
_FULL_FALL = 0.6  # of mu power
_ATTEMPT_LEVEL = 0.65
_ATTEMPT_S = 0.5


class LiveFeedback:
    """Uses the person's decoder if there is one, and otherwise the fall in mu power from rest."""

    def __init__(self, info: SignalInfo, decoder: Decoder | None) -> None:
        self.decoder = decoder
        self._rate_hz = info.rate_hz
        self._sites = decoder.sites if decoder else [site for site in info.sites if site]
        self._motor = erd.motor_pair(self._sites)
        if not (decoder or self._motor):
            raise InputError(
                phrase(
                    "Practice needs C3 and C4, or FC5 and FC6, or a calibration that was above "
                    "chance."
                )
            )
        self._arrays = {
            name: np.array(table) for name, table in (decoder.arrays if decoder else {}).items()
        }
        # A covariance does not depend on the window's length, so it can use a short, quick one.
        self._window = decoder.window_samples if decoder and decoder.method == "paper" else _WINDOW
        self._rows = [info.sites.index(site) for site in self._sites]
        self._recent_uv: Floats = np.empty((len(self._rows), 0))
        self._rest_levels: list[Floats] = []
        self._phase = ""
        self._phase_s = 0.0
        self._since_update_s = 0.0
        self._level: float | None = None
        self._held_s = 0.0

    @property
    def sees_attempt(self) -> bool:
        """Never from the fall in mu power alone, nor from a window that began before the cue."""
        is_against_rest = self.decoder is not None and REST in self.decoder.classes
        return is_against_rest and self._held_s >= _ATTEMPT_S and self._phase_s >= _WINDOW / RATE_HZ

    def __call__(self, signal_uv: Floats, phase: str) -> float | None:
        if phase != self._phase:
            self._phase = phase
            self._phase_s = 0.0
            self._level = None
        needed = math.ceil((self._window + 1) * self._rate_hz / RATE_HZ)
        self._recent_uv = np.concatenate([self._recent_uv, signal_uv[self._rows]], axis=1)[
            :, -needed:
        ]
        self._phase_s += signal_uv.shape[1] / self._rate_hz
        self._since_update_s += signal_uv.shape[1] / self._rate_hz
        if self._since_update_s >= _UPDATE_S and self._recent_uv.shape[1] == needed:
            self._since_update_s = 0.0
            self._level = self._update() if np.isnan(self._recent_uv).mean() < 0.05 else None
        is_high = (self._level or 0) >= _ATTEMPT_LEVEL
        self._held_s = self._held_s + signal_uv.shape[1] / self._rate_hz if is_high else 0.0
        return self._level

    def _update(self) -> float | None:
        window_uv = condition(self._recent_uv, self._rate_hz)[:, -self._window :] / COUNTS_PER_UV
        if self.decoder:
            if self._phase == REST or self._phase not in self.decoder.classes:
                return None
            method = METHODS[self.decoder.method]
            cued = self.decoder.classes.index(self._phase)
            scores = method.scores(self._arrays, method.describe(window_uv[None]))[0]
            return 0.5 + 0.5 * math.tanh(scores[cued] - np.delete(scores, cued).max())
        return self._mu_fall(window_uv)

    def _mu_fall(self, window_uv: Floats) -> float | None:
        if self._motor is None:
            return None
        motor_uv = erd.against_average(window_uv, self._sites, self._motor, self._sites)
        spectra = periodogram(motor_uv[None], RATE_HZ)[
            ..., 2 * erd.MU_BINS.start : 2 * erd.MU_BINS.stop
        ]
        level = np.log(spectra.sum(axis=-1)[0] + 1e-9)
        if not self._phase.startswith(("imagine_", "think_")):
            if self._phase == REST and self._phase_s >= _WINDOW / RATE_HZ:
                self._rest_levels = [*self._rest_levels[-_REST_MEMORY:], level]
            return None
        if not self._rest_levels:
            return None
        # Both hemispheres count, as after a stroke either may take the work on.
        fall = 1 - math.exp((level - np.mean(self._rest_levels, axis=0)).mean())
        return min(1.0, max(0.0, fall / _FULL_FALL))
