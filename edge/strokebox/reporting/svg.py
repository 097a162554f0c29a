"""Just enough SVG for the reports. Every text and attribute is escaped."""

import itertools
from collections.abc import Iterable

from markupsafe import Markup

from strokebox.core.sides import BrainSide

INK = "#1b2530"
FAINT = "#5b6875"
GRID = "#dde3e9"
LEFT = "#0b62a4"
RIGHT = "#c2570c"
BAND = "#dbe7f2"
FLAG = "#b3151b"
SIDE_COLOURS = {BrainSide.LEFT: LEFT, BrainSide.RIGHT: RIGHT, None: INK}


def element(name: str, /, *children: str, **attributes: str | float) -> Markup:
    """Write an SVG element. `stroke_width=2` becomes `stroke-width="2"`."""
    written = Markup("").join(
        Markup(' {}="{}"').format(
            key.replace("_", "-"), f"{value:.2f}" if isinstance(value, float) else value
        )
        for key, value in attributes.items()
    )
    return Markup("<{0}{1}>{2}</{0}>").format(name, written, Markup("").join(children))


def figure(width: float, height: float, description: str, *children: str) -> Markup:
    return element(
        "svg", *children, viewBox=f"0 0 {width} {height}", role="img", aria_label=description
    )


def label(
    x: float, y: float, text: str, anchor: str = "middle", size: float = 9, fill: str = FAINT
) -> Markup:
    return element("text", text, x=x, y=y, text_anchor=anchor, font_size=size, fill=fill)


def line(
    points: Iterable[tuple[float, float]], stroke: str, width: float = 1, dashes: str = "none"
) -> Markup:
    written = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return element(
        "polyline",
        points=written,
        fill="none",
        stroke=stroke,
        stroke_width=width,
        stroke_dasharray=dashes,
    )


def waveform(x: float, y: float, spacing: float, drops: Iterable[float], stroke: str) -> Markup:
    """Draw evenly spaced samples, each so far below `y`, in a third of the text of a `line`."""
    tenths = [round(10 * drop) for drop in drops]
    steps = "".join(f" 1 {later - earlier}" for earlier, later in itertools.pairwise(tenths))
    return element(
        "path",
        d=f"M0 {tenths[0]}l{steps}",
        transform=f"translate({x} {y:.2f}) scale({spacing:.5f} 0.1)",
        fill="none",
        stroke=stroke,
        stroke_width=0.7,
        vector_effect="non-scaling-stroke",
    )
