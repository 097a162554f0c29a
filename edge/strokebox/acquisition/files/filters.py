"""The filters that a header says were applied."""

import math
import re
from typing import NamedTuple

_NUMBER = r"(\d{1,6}(?:[.,]\d{1,9})?|[.,]\d{1,9})"
_VALUE = rf"(?:[ _]?filter)?[\s:=\"]*{_NUMBER}\s*(mhz|khz|hz|s(?:ec)?\b)?"
_HIGH_PASS = re.compile(
    rf"\b(?:hpf?|high[ _-]?pass|lff?|low[ _-]?cut(?:off)?){_VALUE}", re.IGNORECASE
)
_LOW_PASS = re.compile(
    rf"\b(?:lpf?|low[ _-]?pass|hff?|high[ _-]?cut(?:off)?){_VALUE}", re.IGNORECASE
)
_TIME_CONSTANT = re.compile(rf"\b(?:tc|time constant){_VALUE}", re.IGNORECASE)
_BAND = re.compile(
    rf"(?:\bbpf?|band[ _-]?pass|(?<!notch )(?<!stop )\bfilter(?:ed)?|^)[\s:=]*{_NUMBER}"
    rf"\s*(?:hz)?\s*(?:-|\u2013|to)\s*{_NUMBER}\s*hz",
    re.IGNORECASE,
)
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
    if (unit := (unit or "hz").lower()).startswith("s"):
        return 1 / (2 * math.pi * value)
    return value * {"mhz": 1e-3, "khz": 1e3}.get(unit, 1.0)


def read_passband(text: str, label: str | None = None) -> Passband:
    """Read free text such as `HP:0.1Hz LP:75Hz N:50Hz`, `TC 0.3s` or `Bandpass 5-50 Hz`."""
    high_pass_hz = low_pass_hz = None
    if band := _BAND.search(text):
        high_pass_hz, low_pass_hz = (cut_off_hz(number, "hz") for number in band.groups())
    if found := _TIME_CONSTANT.search(text):
        high_pass_hz = cut_off_hz(found[1], "s")
    if found := _HIGH_PASS.search(text):
        high_pass_hz = cut_off_hz(found[1], found[2])
    if found := _LOW_PASS.search(text):
        low_pass_hz = cut_off_hz(found[1], found[2])
    return Passband.between(high_pass_hz, low_pass_hz, label)
