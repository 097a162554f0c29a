"""Whether a signal's size is possible in the unit that it is said to have."""

import numpy as np

from strokebox.acquisition.labels import UV_PER_UNIT, unit_scale
from strokebox.core.arrays import Floats, median
from strokebox.core.phrases import phrase

# The standard deviation within a second. Real recordings have 2-120 µV, and an amplifier with its
# inputs shorted has about 0.15. With mains hum on dry electrodes they reach 1,600.
_POSSIBLE_UV = (0.1, 2000.0)
_USUAL_UV = (1.0, 500.0)
_SECONDS_SAMPLED = 30


def _typical_uv(signal_uv: Floats, rate_hz: float) -> float | None:
    length = max(2, round(rate_hz))
    if signal_uv.shape[1] < length:
        return None
    starts = np.linspace(0, signal_uv.shape[1] - length, _SECONDS_SAMPLED).astype(int)
    seconds = np.concatenate([signal_uv[:, start : start + length] for start in starts])
    seconds = seconds[np.isfinite(seconds).all(axis=1)]
    seconds = seconds[np.ptp(seconds, axis=1) > 0]
    return float(median(seconds.std(axis=1))) if len(seconds) else None


def doubt_unit(signal_uv: Floats, rate_hz: float, unit: str) -> tuple[str, str] | None:
    """If `unit` is impossible and another fits, return that one and a sentence that says so."""
    typical_uv, scale = _typical_uv(signal_uv, rate_hz), unit_scale(unit) or 1.0
    if typical_uv is None or _POSSIBLE_UV[0] <= typical_uv <= _POSSIBLE_UV[1]:
        return None
    names = {size: name.replace("v", "V") for name, size in UV_PER_UNIT.items()}
    for size, name in names.items():
        if _USUAL_UV[0] <= typical_uv / scale * size <= _USUAL_UV[1]:
            amount = f"{typical_uv:,.0f}" if typical_uv > 1 else f"{typical_uv:.2g}"
            return name, (
                phrase(
                    "Read in {unit}, its signal is typically {amount} uV, which is not EEG.",
                    unit=names[scale],
                    amount=amount,
                )
                + f" The unit that fits is given by --unit {name}."
            )
    return None
