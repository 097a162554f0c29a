"""Choosing a file's rate, from its header, its timestamps, its device and the user."""

import numpy as np

from strokebox.acquisition.files import timing
from strokebox.acquisition.files.contents import Contents
from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_EMOTIV_SLOW_TOP_COUNT = 128  # an Emotiv's counter passes this only at its faster rate
_EMOTIV_FAST_HZ = 256.0
# Chosen, with no fit on record.
_LEAST_FAST_SHARE = 0.25  # of the counters; at the faster rate, half pass
# The share by which two rates may differ, and still be taken for the same.
_GIVEN_SLACK = 1e-3
_DEVICE_SLACK = 0.01
_HEADER_SLACK = 0.05
_ARRIVAL_SLACK = 0.2  # rows that are stamped on arrival come in bursts


def settle_rate(contents: Contents, given_hz: float | None) -> None:
    if contents.rate_hz:
        own_hz: float | None = contents.rate_hz if given_hz else _check(contents, contents.rate_hz)
    else:
        own_hz = _infer(contents, given_hz)
    if given_hz and own_hz and abs(given_hz / own_hz - 1) > _GIVEN_SLACK:
        contents.warnings.append(
            phrase(
                "The file says {stated:g} Hz, but {rate:g} Hz was used as asked.",
                stated=own_hz,
                rate=given_hz,
            )
        )
    contents.rate_hz = given_hz or own_hz


def _infer(contents: Contents, given_hz: float | None) -> float | None:
    tags = contents.tags
    measured_hz = None if tags.times_s is None else timing.estimate_rate(tags.times_s)
    usual_hz = tags.device_rate_hz
    counters = tags.counters
    if (
        contents.device == "emotiv"
        and counters is not None
        and np.mean(counters > _EMOTIV_SLOW_TOP_COUNT) > _LEAST_FAST_SHARE
    ):
        usual_hz = _EMOTIV_FAST_HZ
    slack = _ARRIVAL_SLACK if tags.is_stamped_on_arrival else _DEVICE_SLACK
    if usual_hz and measured_hz and abs(measured_hz / usual_hz - 1) < slack:
        measured_hz = usual_hz
    if given_hz:
        return measured_hz
    if measured_hz:
        contents.warnings.append(
            phrase("A rate of {rate:g} Hz was taken from the timestamps.", rate=measured_hz)
        )
    elif usual_hz:
        contents.warnings.append(
            phrase("The device's usual {rate:g} Hz was assumed", rate=usual_hz) + " (see --rate)."
        )
    return measured_hz or usual_hz


def _check(contents: Contents, stated_hz: float) -> float:
    """Hold a header's rate to the timestamps, and return the rate to use.

    A wrong rate moves every frequency, and nothing in the result would show it.
    """
    tags = contents.tags
    times_s = tags.times_s
    measured_hz = None if times_s is None else timing.sustained_rate(times_s, tags.counters)
    slack = _ARRIVAL_SLACK if tags.is_stamped_on_arrival else _HEADER_SLACK
    if measured_hz is None or abs(measured_hz / stated_hz - 1) < slack:
        return stated_hz
    usual_hz = tags.device_rate_hz
    if usual_hz and abs(measured_hz / usual_hz - 1) < slack / 2:
        contents.warnings.append(
            phrase(
                "The header says {stated:g} Hz, but the timestamps give the device's usual "
                "{usual:g} Hz, which was used",
                stated=stated_hz,
                usual=usual_hz,
            )
            + " (see --rate)."
        )
        return usual_hz
    raise InputError(
        f"Its header says {stated_hz:g} Hz, but its timestamps give {measured_hz:g} Hz. "
        "Say which is right with --rate."
    )
