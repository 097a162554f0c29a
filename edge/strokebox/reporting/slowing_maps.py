"""The slowing at each electrode of two sessions on one scale, and the change between them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from strokebox.analysis.measures.indices import RestSummary, slowing
from strokebox.core.sites import POSITIONS
from strokebox.reporting.head_map import outline, place
from strokebox.reporting.svg import FAINT, INK, element, figure, label
from strokebox.reporting.wording import Translate

# Slow waves three times as large as fast ones, or a third, reach its ends. On a scale that shrank
# to fit, two healthy heads would look as different as a lesion makes them.
_LEAST_REACH = 2.2
# All three take dark text.
_FASTER = (110, 165, 215)
_WHITE = (255, 255, 255)
_SLOWER = (235, 105, 85)
_LEGEND_STEPS = 11
_MOST_LABELLED = 20


class SlowingMaps(NamedTuple):
    sessions: list[Markup | None]
    change: Markup | None


def _colour(share: float) -> str:
    """Return the colour of a share, from -1 (faster) through white to 1 (slower)."""
    levels = (
        np.interp(share, (-1, 0, 1), ends) for ends in zip(_FASTER, _WHITE, _SLOWER, strict=True)
    )
    return "#" + "".join(f"{round(level):02x}" for level in levels)


def _by_site(summary: RestSummary) -> dict[str, float]:
    sites = (site for pair in summary.pairs for site in pair)
    return dict(zip(sites, slowing(summary.band_power).ravel().tolist(), strict=True))


def _draw(values: Mapping[str, float], reach: float, title: str, _: Translate) -> Markup:
    parts = outline("white", _)
    is_labelled = len(values) <= _MOST_LABELLED
    for site, value in values.items():
        x, y = place(*POSITIONS[site])
        dot = {"r": 10.5 if is_labelled else 6, "fill": _colour(value / reach), "stroke": FAINT}
        parts.append(element("circle", element("title", f"{site} {value:+.1f}"), cx=x, cy=y, **dot))
        if is_labelled:
            parts.append(label(x, y - 2, site, size=6, fill=INK))
            parts.append(label(x, y + 5.5, f"{value:+.1f}", size=7.5, fill=INK))
    for step, share in enumerate(np.linspace(-1, 1, _LEGEND_STEPS).tolist()):
        box = {"x": 22 + 16 * step, "y": 208, "width": 16, "height": 7}
        parts.append(element("rect", fill=_colour(share), stroke=FAINT, stroke_width=0.3, **box))
    parts.append(label(22, 226, f"{-reach:+.1f} " + _("faster"), "start"))
    parts.append(label(198, 226, _("slower") + f" {reach:+.1f}", "end"))
    return figure(220, 230, title, *parts)


def slowing_maps(
    summaries: Sequence[RestSummary | None], _: Translate, *, with_change: bool
) -> SlowingMaps:
    """Draw the earlier and the later session, and the later less the earlier, all on one scale."""
    earlier, later = (_by_site(summary) if summary else {} for summary in summaries)
    change = {
        site: later[site] - earlier[site] for site in later if with_change and site in earlier
    }
    sizes = (abs(value) for values in (earlier, later, change) for value in values.values())
    reach = max([_LEAST_REACH, *sizes])
    title = _("Slowing at each electrode")
    return SlowingMaps(
        [_draw(values, reach, title, _) if values else None for values in (earlier, later)],
        _draw(change, reach, _("Difference"), _) if change else None,
    )
