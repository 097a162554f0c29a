from dataclasses import replace
from datetime import timedelta

import pytest
from fhir.resources.R4B.bundle import Bundle

from strokebox.core.sides import BrainSide
from strokebox.reporting.report import stored_report
from strokebox.simulation.lesion import Lesion
from strokebox.site.config import Config
from strokebox.store import outbox, sessions
from strokebox.store.patients import require_patient
from strokebox.store.progress import load_progress
from strokebox.sync.bundles import build_bundle
from support.recordings import simulate, store

LEFT = Lesion(BrainSide.LEFT)


@pytest.fixture
def add(database, clock):
    seeds = iter(range(100))

    def store_one(protocol="eyes-closed", patient="ana", days_ago=None, **person):
        recording = simulate(protocol, seed=next(seeds), **person)
        date = None if days_ago is None else clock.now() - timedelta(days=days_ago)
        return sessions.latest_result(
            database, store(database, clock, patient, replace(recording, started_at=date))
        )

    return store_one


@pytest.mark.parametrize("protocol", ["eyes-closed", "movement"])
def test_an_alarm_stays_out_of_the_baseline_until_it_is_accepted(run, add, protocol):
    assert [add(protocol).change for _ in range(3)] == [None] * 3
    assert add(protocol).change.verdict == "none_seen"
    alarms = [add(protocol, lesion=LEFT).change for _ in range(5)]
    assert {(one.verdict, one.side, one.baseline_sessions) for one in alarms} == {
        ("new_slowing", "left", 4)
    }
    assert run("show", 5).out.count("New slowing: LEFT side of brain") == 1
    assert run("show", 5, "--again", "--json").json["change"]["side"] == "left"
    assert "A stroke can be missed" in run("show", 4).out
    assert "no alarm" in run("accept", 4, "--by", "Dr B", status=2).err
    run("accept", 9, "--by", "Dr B")
    assert add(protocol, lesion=LEFT).change.verdict == "none_seen"
    listed = run("trend", "--patient", "ana", "--json").json["alarms"]
    assert [(one["id"], one["accepted_by"]) for one in listed[:2]] == [(9, "Dr B"), (8, None)]


def test_an_alarm_is_uploaded_first_and_shaded_on_its_side(run, database, add):
    run("label", "--patient", "ana", "--consent", "yes")
    for lesion in (None, None, None, Lesion(BrainSide.RIGHT)):
        add("movement", lesion=lesion)
    first = next(outbox.waiting(database, emulated_too=False))
    bundle = build_bundle(database, first, Config(), "")
    Bundle.model_validate(bundle)
    finding, report = bundle["entry"][2]["resource"], bundle["entry"][-1]["resource"]
    codes = [
        [part[key]["coding"][0]["code"] for key in ("code", "valueCodeableConcept")]
        for part in finding["component"]
    ]
    assert (first.session, codes) == (4, [["change", "new_slowing"], ["change_side", "right"]])
    assert report["conclusion"].startswith("New slowing: RIGHT side of brain")
    before, _, after = stored_report(database, 4, "en").partition('<ellipse cx="')
    assert "New slowing: RIGHT" in before
    assert float(after.split('"')[0]) > 110


@pytest.mark.parametrize(
    "other", [{"device": "clinical"}, {"emulated": True}, {"protocol": "movement"}]
)
def test_another_headset_or_eye_state_starts_a_new_baseline_and_says_so(add, other):
    for _ in range(3):
        add()
    result = add(lesion=LEFT, **other)
    assert result.change is None
    assert any("not compared with earlier sessions" in warning for warning in result.warnings)


def test_files_go_by_when_they_were_recorded(database, clock, add):
    for days_ago in (10, 30, 20):
        add(days_ago=days_ago)
    assert add(days_ago=40).change is None
    assert add(days_ago=5).change.baseline_sessions == 4
    (series,) = load_progress(database, require_patient(database, "ana"), clock.peek(), 3).series
    assert [session.id for session in series.sessions] == [4, 2, 3, 1, 5]


def test_a_moved_session_is_compared_with_its_true_patient(run, database, add):
    for _ in range(3):
        add(patient="ana", lesion=LEFT)
        add(patient="budi")
    assert add(patient="ana", lesion=LEFT).new_slowing is None
    run("correct", 7, "--move-to", "budi")
    assert sessions.require_session(database, 7).new_slowing == "left"
    run("correct", 7, "--move-to", "ana")
    assert sessions.require_session(database, 7).new_slowing is None
