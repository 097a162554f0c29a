"""The head from above, shaded where the finding is. It never shows more than the finding says."""

from markupsafe import Markup

from strokebox.analysis.result import Region, Result
from strokebox.core.sides import BrainSide
from strokebox.core.sites import POSITIONS
from strokebox.reporting.svg import FAINT, FLAG, INK, element, figure, label, line
from strokebox.reporting.wording import Translate

_SHADE = "#f0a79c"
# On the right side, in the units of POSITIONS: the centre, then the half width and half height.
_AREAS: dict[Region, tuple[float, float, float, float]] = {
    "frontal": (0.5, 0.5, 0.42, 0.42),
    "central": (0.5, 0.0, 0.4, 0.36),
    "temporal": (0.88, 0.0, 0.28, 0.5),
    "parietal": (0.55, -0.45, 0.42, 0.38),
    "occipital": (0.42, -0.8, 0.36, 0.28),
    "widespread": (0.62, 0.0, 0.53, 0.86),
}


def place(x: float, y: float) -> tuple[float, float]:
    return 110 + 78 * x, 108 - 78 * y


def _shading(result: Result, side: BrainSide, _: Translate) -> list[Markup]:
    x, y, width, height = _AREAS[result.focus[1] or "widespread"]
    is_left = side == BrainSide.LEFT
    centre_x, centre_y = place(-x if is_left else x, y)
    area = {"cx": centre_x, "cy": centre_y, "rx": 78 * width, "ry": 78 * height}
    return [
        element("ellipse", **area, fill=_SHADE, stroke=FLAG, stroke_width=2.5),
        label(2 if is_left else 218, 200, _("SLOW"), "start" if is_left else "end", 13, FLAG),
    ]


def outline(fill: str, _: Translate) -> list[Markup]:
    """Draw the head from above, with its nose and its sides named."""
    return [
        line([(100, 16), (110, 3), (120, 16)], FAINT, 1.5),
        *(element("circle", cx=x, cy=108, r=11, fill="white", stroke=FAINT) for x in (17, 203)),
        element("circle", cx=110, cy=108, r=93, fill=fill, stroke=FAINT, stroke_width=1.5),
        line([(110, 15), (110, 201)], FAINT, 0.6, "3 3"),
        label(2, 22, _("LEFT"), "start", 11, INK),
        label(218, 22, _("RIGHT"), "end", 11, INK),
        label(124, 9, _("nose"), "start"),
    ]


def head_map(result: Result, _: Translate) -> Markup:
    sites = result.provenance.sites
    side = result.focus[0]
    is_diffuse = result.finding == "diffuse_slowing" or result.new_slowing == "both"
    fill = _SHADE if is_diffuse and not side else "white"
    radius = 9 if len(sites) <= 21 else 5
    parts = [*outline(fill, _), *(_shading(result, side, _) if side else [])]
    for site in sites:
        x, y = place(*POSITIONS[site])
        parts.append(element("circle", cx=x, cy=y, r=radius, fill="white", stroke=FAINT))
        parts.append(label(x, y + radius / 4, site, size=0.8 * radius, fill=INK))
        if site in result.quality.dropped_channels:
            parts.append(line([(x - radius, y + radius), (x + radius, y - radius)], INK))
    return figure(220, 204, _("Head map"), *parts)
