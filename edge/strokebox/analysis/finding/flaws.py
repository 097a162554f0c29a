"""What is left of a result when its whole signal is flawed, as by a filter or a wrong rate."""

from dataclasses import replace

from strokebox.analysis.notes import Note, Topic
from strokebox.analysis.result import Result

# These explain a comparison or a grade, and neither is given.
_MOOT = {
    Topic.BORROWED_REFERENCE,
    Topic.NO_BASELINE,
    Topic.NO_MODEL,
    Topic.MODEL_NEEDS_SIGNAL,
    Topic.UNFAMILIAR,
}


def withhold(result: Result, notes: list[Note]) -> tuple[Result, list[Note]]:
    """Keep only what calls for a referral, as a flaw that both sides share cannot make a side."""
    are_sides_known = "sides" not in result.quality.flaws
    change = result.change if result.change and result.change.side and are_sides_known else None
    result = replace(result, models={}, change=change)
    notes = [note for note in notes if note.topic not in _MOOT]
    is_one_sided = bool(result.side or result.doubt == "unequal_sides")
    if is_one_sided and are_sides_known:
        return result, notes
    result = replace(
        result,
        finding="not_measurable",
        side=None,
        region=None,
        borderline=False,
        doubt=None,
        reference=None,
    )
    if not are_sides_known:
        result = replace(result, indices=None, erd=None, movement=None)
    return result, [*notes, Note(Topic.SIDE_UNKNOWN if is_one_sided else Topic.WITHHELD)]
