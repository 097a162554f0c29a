"""The one finding of a long recording, from those of its pieces.

Among a hundred pieces, one will be flagged by chance. So a finding counts if it holds in two judged
pieces in a row, or in the last, which is the person as they were left. Pieces in the state of the
eyes that was asked for are also such a row by themselves, as eyes open shows less.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from strokebox.analysis.result import Period, Result
from strokebox.core.phases import EYES_CLOSED

_JUDGED = ("within_reference", "focal_slowing", "diffuse_slowing")
_PLAIN = "plain"
_DIFFUSE = "diffuse"
_UNEQUAL = "unequal"


def summarise_period(period: Period, result: Result) -> Period:
    side = result.reference.ranges.get("side") if result.reference else None
    return replace(
        period,
        finding=result.finding,
        phase=result.quality.phase,
        side=result.side,
        borderline=result.borderline,
        doubt=result.doubt,
        clean_seconds=result.quality.clean_seconds,
        side_score=side.value if side else None,
        dar=result.indices.dar if result.indices else None,
    )


def _kind(period: Period) -> str:
    if period.side:
        return period.side
    if period.doubt == "unequal_sides":
        return _UNEQUAL
    return _DIFFUSE if period.finding == "diffuse_slowing" else _PLAIN


def _seriousness(period: Period) -> int:
    return {_PLAIN: 0, _DIFFUSE: 1, _UNEQUAL: 2}.get(_kind(period), 3)


def shows_slowing(period: Period) -> bool:
    return _kind(period) != _PLAIN


def with_timeline(result: Result, timeline: Sequence[Period]) -> Result:
    """Add the other pieces to the chosen one's result. Slowing in any makes it borderline."""
    is_near = result.finding == "within_reference" and any(map(shows_slowing, timeline))
    return replace(result, timeline=list(timeline), borderline=result.borderline or is_near)


def _lasting(timeline: Sequence[Period], places: Sequence[int]) -> set[int]:
    """Return those of some pieces whose finding is also a neighbour's, and the last."""
    kinds = [_kind(timeline[place]) for place in places]
    return {
        place
        for order, place in enumerate(places)
        if kinds[max(0, order - 1) : order + 2].count(kinds[order]) > 1 or place == places[-1]
    }


def choose_period(timeline: Sequence[Period], wanted: str = EYES_CLOSED) -> int:
    """Return the place of the piece that shows the most serious finding that counts."""
    judged = [place for place, period in enumerate(timeline) if period.finding in _JUDGED]
    if not judged:
        return max(range(len(timeline)), key=lambda place: timeline[place].clean_seconds)
    preferred = [place for place in judged if timeline[place].phase == wanted]
    lasting = _lasting(timeline, judged) | _lasting(timeline, preferred)
    pieces_of = Counter(_kind(timeline[place]) for place in lasting)

    def rank(place: int) -> tuple[int, int, bool, float, int]:
        period = timeline[place]
        strength = abs(period.side_score or 0) if period.side else 0
        is_wanted = period.phase == wanted
        return _seriousness(period), pieces_of[_kind(period)], is_wanted, strength, place

    return max(lasting, key=rank)
