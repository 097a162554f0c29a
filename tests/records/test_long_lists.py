"""The phone's lists, a page at a time."""

import html
import re

import pytest

from strokebox.store.labels import label_patient
from strokebox.store.visit_facts import enter_facts
from strokebox.store.visits import begin_visit


def pages_of(nurse, path, kind):
    """Follow each page's link to the next. Return the numbers of the rows on each."""
    pages, query = [], ""
    for _ in range(5):
        text = nurse.get(path + query).text
        pages.append([int(number) for number in re.findall(rf'<li id="{kind}-(\d+)"', text)])
        if not (more := re.search(r'(\?skip=[^"]*)"', text)):
            break
        query = html.unescape(more[1])
    return pages


@pytest.mark.parametrize(("count", "sizes"), [(30, [30]), (61, [30, 30, 1])])
@pytest.mark.parametrize("path", ["/visits", "/visits/awaiting-outcome"])
def test_every_referral_is_on_exactly_one_page(nurse, database, clock, path, count, sizes):
    for number in range(count):
        patient = label_patient(database, f"p{number}", {}, clock)
        visit = begin_visit(database, patient.id, clock.moment())
        enter_facts(database, visit, {"arm": "yes"}, clock)
    pages = pages_of(nurse, path, "visit")
    assert [len(page) for page in pages] == sizes
    assert sorted(number for page in pages for number in page) == list(range(1, count + 1))


def test_every_patient_is_on_exactly_one_page(nurse, database, clock):
    for number in range(99):  # the box has two already
        label_patient(database, f"p{number}", {}, clock)
    first, second = pages_of(nurse, "/patients", "patient")
    assert (len(first), sorted(first + second)) == (100, list(range(1, 102)))
