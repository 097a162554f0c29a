"""The figure of a person's repetitions. Days are spaced evenly, as the clock may be wrong."""

from collections.abc import Sequence

from markupsafe import Markup

from strokebox.core.practice import PracticeDay
from strokebox.reporting.practice import name_date
from strokebox.reporting.svg import FLAG, GRID, INK, LEFT, element, figure, label, line
from strokebox.reporting.wording import Translate

_WIDTH = 360
_HEIGHT = 130
_LEFT = 28
_RIGHT = 356
_TOP = 14
_BOTTOM = 112
_FEWEST_PLACES = 14  # so that one day's bar does not fill the chart


def repetitions_chart(days: Sequence[PracticeDay], _: Translate) -> Markup:
    """Draw a bar for each day, the oldest first, a dash at its goals and a cross over pain."""
    goals = [sum(day.goals.values()) for day in days]
    counts = [day.tally.repetitions for day in days]
    most = max(1, *goals, *counts)
    step = (_RIGHT - _LEFT) / max(_FEWEST_PLACES, len(days))

    def y_of(count: int) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * count / most

    parts = []
    for level in {0, most // 2, most}:
        parts.append(line([(_LEFT, y_of(level)), (_RIGHT, y_of(level))], GRID))
        parts.append(label(_LEFT - 3, y_of(level) + 3, str(level), "end", 10))
    for place, (day, goal, count) in enumerate(zip(days, goals, counts, strict=True)):
        x = _LEFT + place * step
        bar = {"x": x + 0.12 * step, "y": y_of(count), "height": _BOTTOM - y_of(count)}
        parts.append(element("rect", width=0.76 * step, fill=LEFT, **bar))
        if goal:
            parts.append(line([(x, y_of(goal)), (x + step, y_of(goal))], INK, 1.6))
        if day.feeling == "pain":
            parts.append(label(x + step / 2, y_of(max(goal, count)) - 3, "x", size=12, fill=FLAG))
    first, last = (name_date(day.date, is_dated=day.is_dated) for day in (days[0], days[-1]))
    parts.append(label(_LEFT, _HEIGHT - 4, first, "start", 10))
    if len(days) >= _FEWEST_PLACES // 2:
        parts.append(label(_LEFT + step * len(days), _HEIGHT - 4, last, "end", 10))
    return figure(_WIDTH, _HEIGHT, _("Repetitions on each day of practice"), *parts)
