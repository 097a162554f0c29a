"""A long recording's finding over time, as a chart."""

import math
from collections.abc import Sequence

from markupsafe import Markup

from strokebox.analysis.result import Period
from strokebox.core.recording import format_elapsed
from strokebox.reporting import svg
from strokebox.reporting.wording import Translate

_WIDTH = 612
_LEFT = 74
_RIGHT = 594
_MIDDLE = 52.0  # of the bars
_REACH = 44.0
_LARGEST_SCORE = 4.0  # a clear lesion; a larger one is drawn as this
_STRIP_TOP = 102.0
_STRIP_HEIGHT = 12.0
_TICKS_MIN = (5, 10, 15, 30, 60, 120, 240, 480, 720)
_MOST_TICKS = 10
_COLOURS = {"diffuse_slowing": "#6b3fa0", "within_reference": "#9aa7b4", None: "#ffffff"}


def colour_of(period: Period) -> str:
    if period.side:
        return svg.SIDE_COLOURS[period.side]
    if period.doubt == "unequal_sides":
        return svg.FLAG
    return _COLOURS.get(period.finding, "#f3dca0")


def timeline_chart(timeline: Sequence[Period], _: Translate) -> Markup:
    """Draw each piece's side score, with left upwards, over a strip of its finding."""
    start_s = timeline[0].start_s
    end_s = timeline[-1].end_s

    def x_at(time_s: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (time_s - start_s) / (end_s - start_s)

    def y_at(score: float) -> float:
        return _MIDDLE + _REACH * max(-1, min(1, score / _LARGEST_SCORE))

    def box(period: Period, top: float, height: float, fill: str, stroke: str = "none") -> Markup:
        x = x_at(period.start_s)
        width = x_at(period.end_s) - x
        return svg.element("rect", x=x, y=top, width=width, height=height, fill=fill, stroke=stroke)

    whole = Period(start_s=start_s, end_s=end_s)
    parts = [box(whole, y_at(-1), y_at(1) - y_at(-1), svg.BAND)]
    for period in timeline:
        top, bottom = sorted((_MIDDLE, y_at(period.side_score or 0)))
        parts.append(box(period, top, bottom - top, svg.SIDE_COLOURS[period.side]))
        parts.append(box(period, _STRIP_TOP, _STRIP_HEIGHT, colour_of(period)))
    parts.append(box(whole, _STRIP_TOP, _STRIP_HEIGHT, "none", svg.FAINT))
    parts += [
        box(period, 4.0, _STRIP_TOP + _STRIP_HEIGHT - 2, "none", svg.INK)
        for period in timeline
        if period.is_shown
    ]
    names = (
        (_("Left slower"), y_at(-2.6), svg.LEFT),
        (_("Right slower"), y_at(3), svg.RIGHT),
        (_("Finding"), _STRIP_TOP + 9, svg.FAINT),
    )
    parts += [svg.label(_LEFT - 5, y, name, "end", fill=colour) for name, y, colour in names]
    steps_s = (60 * minutes for minutes in _TICKS_MIN)
    step_s = next((one for one in steps_s if end_s - start_s <= _MOST_TICKS * one), 86400)
    for time_s in range(math.ceil(start_s / step_s) * step_s, int(end_s) + 1, step_s):
        x = x_at(time_s)
        parts.append(svg.line([(x, 114), (x, 119)], svg.FAINT))
        parts.append(svg.label(x, 129, format_elapsed(time_s)[:-3]))
    return svg.figure(_WIDTH, 134, _("The finding over time"), *parts)
