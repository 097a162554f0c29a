"""What a patient's history adds to an analysis."""

from dataclasses import replace

from strokebox.analysis.options import Options
from strokebox.store.database import Database
from strokebox.store.visits import Visit, list_visits


def with_history(
    options: Options, database: Database, patient_id: int, visit: Visit | None
) -> Options:
    """Add what is known of head surgery. It is read anew each time, so that a correction counts.

    The visit's own answer comes first. A yes at an earlier visit still holds, and a no does not.
    """
    if visit and visit.assessment.head_surgery in ("yes", "no"):
        return replace(options, head_surgery=visit.assessment.head_surgery == "yes")
    earlier = (one for one in list_visits(database, patient_id) if not visit or one.id < visit.id)
    if options.head_surgery is None and any(
        one.assessment.head_surgery == "yes" for one in earlier
    ):
        return replace(options, head_surgery=True)
    return options
