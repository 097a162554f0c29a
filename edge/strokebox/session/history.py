"""What a patient's history adds to an analysis."""

import msgspec

from strokebox.analysis.options import Options
from strokebox.store.database import Database
from strokebox.store.visits import list_visits


def with_history(
    options: Options, database: Database, patient_id: int, visit_id: int | None
) -> Options:
    """Add what is known of head surgery. It is read anew each time, so that a correction counts.

    The visit's own answer comes first. A yes at an earlier visit still holds, and a no does not.
    """
    answers = {one.id: one.assessment.head_surgery for one in list_visits(database, patient_id)}
    if visit_id and (own := answers.get(visit_id)) in ("yes", "no"):
        return msgspec.structs.replace(options, head_surgery=own == "yes")
    earlier = [answer for number, answer in answers.items() if not visit_id or number < visit_id]
    if options.head_surgery is None and "yes" in earlier:
        return msgspec.structs.replace(options, head_surgery=True)
    return options
