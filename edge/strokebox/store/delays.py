"""How long after they were last well a patient reached the clinic, and was referred."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from strokebox.core.moments import between
from strokebox.store.sessions import SessionRow
from strokebox.store.visits import Visit


class Bounds(NamedTuple):
    """The least and the most minutes that a delay can be."""

    least: float
    most: float


_BANDS: dict[str | None, Bounds] = {
    "under_1_h": Bounds(0, 60),
    "1_to_4.5_h": Bounds(60, 270),
    "4.5_to_24_h": Bounds(270, 1440),
    "over_24_h": Bounds(1440, math.inf),
}


def _after_last_well(visit: Visit, into_visit: Bounds) -> Bounds | None:
    found = visit.assessment
    if (minutes := found.last_well_minutes) is not None:
        before: Bounds | None = Bounds(minutes, math.inf if found.last_well_unverified else minutes)
    else:
        before = _BANDS.get(found.last_well_band)
    # Signs may begin in the clinic.
    return before and Bounds(*(max(0.0, sum(end)) for end in zip(before, into_visit, strict=True)))


def delay_to_arrival(visit: Visit) -> Bounds | None:
    """Return the time to the start of the visit, or None if it is not known."""
    return _after_last_well(visit, Bounds(0, 0))


def delay_to_referral(visit: Visit, sessions: Sequence[SessionRow]) -> Bounds | None:
    """Return the time until the box first called for a referral, for the signs or for an EEG."""
    calls = [
        one.moment.earlier_by(0 if one.is_imported else -one.seconds)
        for one in sessions
        if one.is_urgent
    ]
    if visit.refer_for_signs:
        if "referral" not in visit.assessment.times:  # an earlier release did not note it
            return None
        calls.append(visit.assessment.times["referral"])
    spans = [between(visit.moment, moment) for moment in calls]
    if (first := min(spans, key=lambda span: span.seconds, default=None)) is None:
        return None
    minutes = max(0.0, first.seconds / 60)
    return _after_last_well(visit, Bounds(minutes, minutes if first.is_exact else math.inf))
