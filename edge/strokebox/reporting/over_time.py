"""A long recording's finding over time, in sentences."""

import itertools
from collections.abc import Sequence

from strokebox.analysis.finding.over_time import shows_slowing
from strokebox.analysis.result import Period
from strokebox.core.phrases import phrase
from strokebox.core.recording import format_elapsed
from strokebox.core.sides import BrainSide
from strokebox.reporting.wording import Translate, english

_MOST_SPANS_LISTED = 4


def name_period(period: Period, _: Translate = english) -> str:
    if period.side:
        is_left = period.side == BrainSide.LEFT
        return _("Slowing: LEFT side of brain") if is_left else _("Slowing: RIGHT side of brain")
    if period.doubt == "unequal_sides":
        return _("Sides are unequal")
    return {
        "diffuse_slowing": _("Slowing: both sides of brain"),
        "within_reference": _("Stroke not ruled out"),
        "not_measurable": _("Could not measure"),
        "no_reference": _("No reference fits"),
    }.get(period.finding or "", _("No waking rest"))


def spells(timeline: Sequence[Period]) -> list[list[Period]]:
    """Group the pieces that follow each other with the same finding."""
    return [list(run) for _, run in itertools.groupby(timeline, name_period)]


def span_of(spell: Sequence[Period]) -> str:
    return f"{format_elapsed(spell[0].start_s)}-{format_elapsed(spell[-1].end_s)}"


def describe_timeline(timeline: Sequence[Period]) -> list[str]:
    """Say which piece a result is of, and when each kind of slowing was seen."""
    sentences = [
        phrase(
            "It was judged in {count} pieces. The figures and traces are of {span}.",
            count=len(timeline),
            span=span_of([period for period in timeline if period.is_shown]),
        )
    ]
    spans: dict[str, list[str]] = {}
    for spell in spells(timeline):
        if shows_slowing(spell[0]):
            spans.setdefault(name_period(spell[0]), []).append(span_of(spell))
    for name, found in spans.items():
        listed = ", ".join(found[:_MOST_SPANS_LISTED]) + ", ..." * (len(found) > _MOST_SPANS_LISTED)
        sentences.append(
            phrase(
                "During {spans}, it showed: {finding_phrase}.", spans=listed, finding_phrase=name
            )
        )
    if any(period.finding == "diffuse_slowing" for period in timeline):
        sentences.append(phrase("Sleep that is not marked looks like slowing of both sides."))
    return sentences
