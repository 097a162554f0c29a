"""What a visit's history adds to an analysis."""

from dataclasses import replace

from strokebox.analysis.options import Options
from strokebox.store.visits import Visit


def with_history(options: Options, visit: Visit | None) -> Options:
    """Add what a visit says of head surgery. It is read anew, so that a correction counts."""
    answer = {"yes": True, "no": False}.get(visit.assessment.head_surgery or "") if visit else None
    return options if answer is None else replace(options, head_surgery=answer)
