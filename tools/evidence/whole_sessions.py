"""The standard lesion in whole Emotiv recordings, which are about as long as a screening."""

from functools import partial
from pathlib import Path

from evidence.judging import EMOTIV_CLOSED, Person
from strokebox.api import read
from strokebox.session.marking import mark_phases
from strokebox.simulation.cases import add_lesion
from strokebox.simulation.head import Head
from strokebox_lab.parallel import run_all
from strokebox_lab.shipped.unseen_head import real_head, standard_lesions


def _count(head: Head, person: Person) -> tuple[int, int, int, int]:
    """Return the lesions tried, found and put on the wrong side, and 1 if flagged without one."""
    recording = mark_phases(read(person.path), None, None)
    random = person.random()
    lesions = standard_lesions(head)
    named = [(one.side, person.judge(add_lesion(recording, one, random)).side) for one in lesions]
    return (
        len(lesions),
        sum(found == side for side, found in named),
        sum(found == side.other for side, found in named),
        person.judge(recording).finding in ("focal_slowing", "diffuse_slowing"),
    )


def whole_sessions(data: Path) -> str:
    people = EMOTIV_CLOSED.people(data)
    counts = run_all(partial(_count, real_head()), people, "Whole sessions")
    tried, correct, wrong, flagged = map(sum, zip(*counts, strict=True))
    return (
        f"Whole Emotiv recordings: {correct / tried:.0%} on the correct side, {wrong} of {tried} "
        f"on the wrong one; {flagged} of {len(people)} flagged with no lesion."
    )
