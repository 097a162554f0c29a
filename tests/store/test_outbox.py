import pytest

from strokebox.store import outbox
from strokebox.store.erasure import erase_patient
from strokebox.store.labels import label_patient
from strokebox.store.patients import require_patient
from support.recordings import queue_sessions, simulate, store


def counts(database, emulated_too=False):
    backlog = outbox.backlog(database, emulated_too=emulated_too)
    listed = list(outbox.waiting(database, emulated_too=emulated_too))
    assert len(listed) == backlog.waiting
    return backlog.waiting, backlog.parked, backlog.held


@pytest.mark.parametrize("is_erased", [False, True])
def test_consent_is_read_again_just_before_each_record(database, clock, is_erased):
    queue_sessions(database, clock, ["ana", "budi", "citra"])
    entries = outbox.waiting(database, emulated_too=False)
    next(entries)
    if is_erased:
        erase_patient(database, require_patient(database, "budi"))
    else:
        label_patient(database, "budi", {"consent": "no"}, clock)
    assert [entry.patient for entry in entries] == [require_patient(database, "citra").id]


@pytest.mark.parametrize(
    ("consent", "expected"), [(None, (0, 0, 1)), ("no", (0, 0, 1)), ("yes", (1, 0, 0))]
)
def test_only_a_yes_releases_a_record(database, clock, consent, expected):
    store(database, clock)
    label_patient(database, "ana", {"consent": consent}, clock)
    assert counts(database) == expected


def test_an_emulated_record_waits_for_the_setting_as_well_as_for_consent(database, clock):
    store(database, clock, recording=simulate(emulated=True))
    assert counts(database, emulated_too=True) == (0, 0, 1)
    label_patient(database, "ana", {"consent": "yes"}, clock)
    assert (counts(database), counts(database, emulated_too=True)) == ((0, 0, 1), (1, 0, 0))


def test_a_rejected_record_is_held_once_consent_is_withdrawn(database, clock):
    queue_sessions(database, clock, ["ana"])
    outbox.park(database, 1, "HTTP 400")
    assert counts(database) == (0, 1, 0)
    label_patient(database, "ana", {"consent": "no"}, clock)
    assert counts(database) == (0, 0, 1)
    assert outbox.backlog(database, emulated_too=False).parked_reasons == []


def test_urgent_records_go_first_and_attachments_last(database, clock):
    label_patient(database, "ana", {"consent": "yes"}, clock)
    for kind, is_urgent in (("edf", True), ("report", False), ("score", False), ("visit", True)):
        outbox.add(database, kind, 1, urgent=is_urgent)
    assert [entry.kind for entry in outbox.waiting(database, emulated_too=False)] == [
        "visit",
        "score",
        "edf",
        "report",
    ]
