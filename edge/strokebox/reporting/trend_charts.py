"""The figures of a progress report. Sessions are spaced evenly, as the clock may be wrong."""

from collections.abc import Sequence

from markupsafe import Markup

from strokebox.analysis.rehabilitation.shifts import BASELINE_SESSIONS
from strokebox.analysis.rehabilitation.trends import Course
from strokebox.reporting.svg import BAND, GRID, INK, LEFT, element, figure, label, line

_WIDTH = 230
_HEIGHT = 92
_LEFT = 36
_RIGHT = 222
_TOP = 7
_BOTTOM = 76
_MOST_DOTS = 60
_MOST_POINTS = 400  # of a line, which is more than the chart is wide


def course_chart(
    title: str, course: Course, dates: Sequence[str], scale: tuple[float, float] | None = None
) -> Markup:
    """Draw one measure over its sessions.

    Hollow dots are the baseline, the band is its noise, and a diamond marks a change.
    """
    known = [(place, value) for place, value in enumerate(course.values) if value is not None]
    band = () if course.low is None or course.high is None else (course.low, course.high)
    levels = [*(value for _, value in known), *band]
    # Without a band to give the scale, a tiny wobble would fill the chart and look like a change.
    margin = 0.05 * (max(levels) - min(levels)) if band else 0.3 * max(map(abs, levels))
    low, high = scale or (min(levels) - margin - 1e-6, max(levels) + margin + 1e-6)

    def x_of(place: int) -> float:
        return (
            _LEFT
            + 6
            + (_RIGHT - _LEFT - 12) * (place / (len(dates) - 1) if len(dates) > 1 else 0.5)
        )

    def y_of(value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (value - low) / (high - low)

    parts = [line([(_LEFT, _TOP), (_LEFT, _BOTTOM), (_RIGHT, _BOTTOM)], GRID)]
    if band:
        top = y_of(band[1])
        bottom = y_of(band[0])
        parts.append(
            element("rect", x=_LEFT, y=top, width=_RIGHT - _LEFT, height=bottom - top, fill=BAND)
        )
    parts += [
        label(
            _LEFT - 3,
            y_of(level) + 3,
            f"{level:.3g}" if abs(level) >= 1 else f"{level:.2f}",
            "end",
            8,
        )
        for level in band or (low, high)
    ]
    parts += [
        label(_LEFT, _HEIGHT - 4, dates[0], "start", 8),
        label(_RIGHT, _HEIGHT - 4, dates[-1], "end", 8),
    ]
    drawn = known[:: -(-len(known) // _MOST_POINTS)] + known[-1:]
    parts.append(line([(x_of(place), y_of(value)) for place, value in drawn], LEFT, 1.2))
    for number, (place, value) in enumerate(known if len(known) <= _MOST_DOTS else ()):
        fill = "white" if scale is None and number < BASELINE_SESSIONS else LEFT
        parts.append(
            element("circle", cx=x_of(place), cy=y_of(value), r=2.3, fill=fill, stroke=LEFT)
        )
    if course.has_changed and course.recent is not None:
        parts.append(
            element("path", d=f"M{_RIGHT} {y_of(course.recent) - 5:.1f}l5 5-5 5-5-5z", fill=INK)
        )
    return figure(_WIDTH, _HEIGHT, title, *parts)
