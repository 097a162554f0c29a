"""The filters that a header says were applied."""

import math
import re
from typing import NamedTuple

_NUMBER = r"(\d{1,6}(?:[.,]\d{1,9})?|[.,]\d{1,9})"
_UNIT = r"(mhz|khz|hz|ms\b|s(?:ec\w{0,4})?\b)"
_VALUE = rf"{_NUMBER} ?{_UNIT}?"
_RANGE = rf"{_NUMBER} ?(?:hz)? ?(?:-|\u2013|to) ?{_NUMBER}"
_HIGHPASS = r"hpf?|high[ -]?pass|lff?|low[ -]?(?:cut(?:off)?|(?:freq\w{0,5} ?)?filter)"
_LOWPASS = r"lpf?|low[ -]?pass|hff?|high[ -]?(?:cut(?:off)?|(?:freq\w{0,5} ?)?filter)"
_TIME_CONSTANT = r"tc|time ?constant"
_BAND = r"bpf?|band[ -]?(?:pass|width)"
# What stands between a filter's name and its cut-off, as in "Highpass Butterworth (Hz): 5".
_FILLER = (
    r"(?:[ :=\"(),\[\]]|filter(?:ed)?|cut[ -]?off|freq(?:uency)?|butterworth|[fi]ir|at|of|hz){0,16}"
)
_STEEPNESS = r"\b\d\d?(?:st|nd|rd|th)?[ -]order|order\W{0,4}\d+|\b\d+ ?db(?:/oct\w*)?"
# No high-pass is set above this and no low-pass below it, but writers do confuse the two names.
_DIVIDE_HZ = {"high": 30.0, "low": 2.0}


class Passband(NamedTuple):
    low_hz: float = 0.0
    high_hz: float = math.inf
    label: str | None = None  # of its channel, unless it holds for all

    @classmethod
    def between(
        cls, high_pass_hz: float | None, low_pass_hz: float | None, label: str | None = None
    ) -> "Passband":
        """Take two stated cut-offs. One that is not above zero is off."""
        high_pass_hz = high_pass_hz if (high_pass_hz or 0) > 0 else None
        low_pass_hz = low_pass_hz if (low_pass_hz or 0) > 0 else None
        if high_pass_hz and low_pass_hz:
            return cls(min(high_pass_hz, low_pass_hz), max(high_pass_hz, low_pass_hz), label)
        if high_pass_hz and high_pass_hz < _DIVIDE_HZ["high"]:
            return cls(high_pass_hz, math.inf, label)
        if low_pass_hz and low_pass_hz < _DIVIDE_HZ["low"]:
            return cls(low_pass_hz, math.inf, label)
        return cls(0.0, high_pass_hz or low_pass_hz or math.inf, label)


def cut_off_hz(number: str, unit: str | None) -> float | None:
    """Read a cut-off, which in seconds is the time constant of a first-order filter."""
    if not re.fullmatch(_NUMBER, number) or not (value := float(number.replace(",", "."))):
        return None
    unit = (unit or "hz").lower()
    if unit.startswith(("s", "ms")):
        return 1 / (2 * math.pi * value * (1e-3 if unit == "ms" else 1))
    return value * {"mhz": 1e-3, "khz": 1e3}.get(unit, 1.0)


def _has_names_last(text: str) -> bool:
    """Tell `5Hz HP 70Hz LP` from `HP 5Hz LP 70Hz`, and from `Rate 250Hz HP 5Hz`."""
    first = re.search(rf"(?:{_NUMBER} ?hz ?|\b)(?:({_HIGHPASS})|{_LOWPASS})\b", text)
    if not (first and first[1]) or re.search(rf"\b(?:{_HIGHPASS}|{_LOWPASS}) ?[:=]", text):
        return False
    return not first[2] or (cut_off_hz(first[1], "hz") or 0) < _DIVIDE_HZ["high"]


def _has_number(text: str) -> bool:
    """Tell whether a field could hold a cut-off. Most are blank, and need no pattern compiled."""
    return any(map(str.isdecimal, text))


def read_passband(text: str, label: str | None = None) -> Passband:
    """Read free text such as `HP:0.1Hz LP:75Hz N:50Hz`, `TC 0.3s` or `Bandpass 5-50 Hz`."""
    if not _has_number(text):
        return Passband(label=label)
    text = " ".join(re.sub(_STEEPNESS, " ", text[:2000].lower().replace("_", " ")).split())
    band = re.search(rf"\b(?:{_BAND}){_FILLER}{_RANGE}", text) or re.search(
        rf"(?:(?<!notch )(?<!stop )\bfilter(?:ed)?|^)[ :=]*{_RANGE} ?hz", text
    )
    low_hz, high_hz = (cut_off_hz(band[edge], "hz") if band else None for edge in (1, 2))
    has_names_last = _has_names_last(text)

    def stated_hz(name: str, usual_unit: str = "hz") -> float | None:
        after = rf"\b(?:{name}){_FILLER}{_VALUE}"
        before = rf"{_VALUE} ?(?:{name})\b"
        found = re.search(before if has_names_last else after, text)
        return cut_off_hz(found[1], found[2] or usual_unit) if found else None

    return Passband.between(
        stated_hz(_HIGHPASS) or stated_hz(_TIME_CONSTANT, "s") or low_hz,
        stated_hz(_LOWPASS) or high_hz,
        label,
    )


def is_understood(text: str, band: Passband) -> bool:
    """Tell whether a field of filters, read as `band`, can hide no cut-off that would matter."""
    if band.low_hz or not _has_number(text):
        return True
    # Writers put a negative number for a filter that is off.
    values = re.findall(rf"(?<![\w.,-]){_VALUE}", re.sub(_STEEPNESS, " ", text[:2000].lower()))
    cut_offs_hz = {cut_off_hz(*value) or 0 for value in values} - {band.high_hz}
    return not any(1 < hz < _DIVIDE_HZ["high"] for hz in cut_offs_hz)
