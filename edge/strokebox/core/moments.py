"""Points in time, and the one way to tell how far apart two of them are.

A Pi has no battery, so its date may be wrong, and may be set at any time. A duration is therefore
never the difference of two dates that could come from different clocks.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

ONE_STAY_S = 12 * 3600  # at the clinic: a visit stays open for this long
MOST_YEARS_BEHIND = 5  # the date of a box that has lain in a cupboard
# A box that ran for longer than a visit takes was more likely switched off for the day than cut.
_AROUND_A_CUT_S = 3 * 3600


@dataclass(frozen=True)
class Moment:
    """A date, with the counts that tell how long ago it was even if the date is wrong."""

    at: str
    trusted: bool  # the date came from the network or from a phone
    boot: str = ""
    monotonic_s: float = 0.0  # within that boot
    from_network: bool = False
    counter: str = ""  # names the card's count of seconds, which goes on from boot to boot
    counted_s: float = 0.0

    @property
    def date(self) -> datetime:
        return datetime.fromisoformat(self.at)

    def earlier_by(self, seconds: float) -> "Moment":
        return replace(
            self,
            at=(self.date - timedelta(seconds=round(seconds))).isoformat(),
            monotonic_s=self.monotonic_s - seconds,
            counted_s=self.counted_s - seconds,
        )


@dataclass(frozen=True)
class Span:
    """A duration. Unless it `is_exact`, it is the least that the duration can be."""

    seconds: float
    is_exact: bool
    likely_s: float  # which may go by the dates, and so is never shown as a fact


def between(earlier: Moment, later: Moment) -> Span:
    """Return the time from one moment to another. Only an exact span can be negative."""
    by_date_s = (later.date - earlier.date).total_seconds()
    if earlier.boot and earlier.boot == later.boot:
        seconds = later.monotonic_s - earlier.monotonic_s
        return Span(seconds, True, seconds)
    if earlier.from_network and later.from_network:
        return Span(by_date_s, True, by_date_s)
    if earlier.counter and earlier.counter == later.counter:
        seconds = max(0.0, later.counted_s - earlier.counted_s)
        are_verified = earlier.trusted and later.trusted
        return Span(seconds, False, max(seconds, by_date_s) if are_verified else seconds)
    # The moment is from another card, or from a release that kept no count.
    return Span(0.0, False, abs(by_date_s))


def is_surely_within(seconds: float, one: Moment, other: Moment) -> bool:
    span = between(one, other)
    return span.is_exact and abs(span.seconds) < seconds


def may_be_one_stay(one: Moment, other: Moment) -> bool:
    """Tell whether two moments, in either order, can be taken as being of one stay."""
    if between(one, other).is_exact:
        return is_surely_within(ONE_STAY_S, one, other)
    return max(between(one, other).likely_s, between(other, one).likely_s) < _AROUND_A_CUT_S
