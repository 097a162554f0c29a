"""A range of days, in the box's own time zone."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime

from strokebox.core.errors import InputError
from strokebox.core.phrases import phrase

_MONTH = len("2026-03")


@dataclass(frozen=True)
class Period:
    """A run of days that includes both ends. An end that is None is open."""

    first: date | None = None
    last: date | None = None

    def __bool__(self) -> bool:
        return bool(self.first or self.last)

    def holds(self, moment: str) -> bool:
        day = datetime.fromisoformat(moment).astimezone().date()
        return (self.first or date.min) <= day <= (self.last or date.max)


def _read_day(text: str, *, is_last: bool) -> date | None:
    if not text:
        return None
    is_month = len(text) == _MONTH
    try:
        day = date.fromisoformat(text + "-01" * is_month)
    except ValueError:
        raise InputError(
            phrase("A date must be like 2026-03-02 or 2026-03, not '{text}'.", text=text)
        ) from None
    return day.replace(day=monthrange(day.year, day.month)[1]) if is_month and is_last else day


def read_period(first: str, last: str) -> Period:
    """Read two days or whole months, either of which may be empty."""
    period = Period(_read_day(first.strip(), is_last=False), _read_day(last.strip(), is_last=True))
    if period.first and period.last and period.first > period.last:
        raise InputError(phrase("The first day is after the last. Swap them."))
    return period
