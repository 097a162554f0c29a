"""The times, sides and units that the server is given, as literal values."""

from datetime import timedelta

import pytest

from strokebox.core.sides import BrainSide
from strokebox.simulation.lesion import Lesion
from support.recordings import simulate, store


@pytest.fixture
def upload(run, nurse, server):
    nurse.post("/patients/1", consent="yes")

    def by_code():
        run("sync", "--url", server.url)
        found = {one["code"]["coding"][0]["code"]: one for one in server.all("Observation")}
        parts = [part for one in found.values() for part in one.get("component", [])]
        return found | {part["code"]["coding"][0]["code"]: part for part in parts}

    return by_code


def answer(nurse, **facts):
    nurse.open_form("/patients/1/visit", "visit")(**facts)


def tags(resource):
    return [tag["code"] for tag in resource["meta"].get("tag", [])]


def test_each_time_is_the_one_that_its_record_is_about(nurse, upload, server, database, clock):
    clock.synchronise()
    answer(nurse, arm="yes", weak_side="right", last_well_minutes="50")
    clock.sleep(600)
    store(database, clock)
    clock.sleep(600)
    nurse.post("/patients/1", nihss="4")
    nurse.post("/patients/1", fugl_meyer="30", date="2026-01-05")
    held = upload()
    assert held["last_well"]["valueDateTime"] == "2026-03-02T08:10:00+00:00"
    assert server.all("Encounter")[0]["period"]["start"] == "2026-03-02T09:00:00+00:00"
    assert [
        held[code]["effectiveDateTime"][:16] for code in ("assessment", "finding", "72089-6")
    ] == [
        "2026-03-02T09:00",
        "2026-03-02T09:10",
        "2026-03-02T09:20",
    ]
    assert held["fugl_meyer"]["effectiveDateTime"][:10] == "2026-01-05"
    assert held["weak_side"]["valueCodeableConcept"]["coding"][0]["code"] == "right"
    assert tags(held["assessment"]) == []


def test_an_unverified_time_is_tagged_gives_no_minutes_and_is_sent_again_when_mended(
    nurse, upload, clock
):
    answer(nurse, arm="yes", last_well="2026-03-02T07:00:00Z")
    held = upload()
    assert (tags(held["assessment"]), "last_well_minutes" in held) == (["unverified_time"], False)
    nurse.post("/clock", seconds=(clock.now() + timedelta(hours=3)).timestamp())
    held = upload()
    assert held["last_well_minutes"]["valueQuantity"]["value"] == 300
    assert held["assessment"]["effectiveDateTime"] == "2026-03-02T12:00:00+00:00"


def test_an_eeg_makes_its_visit_urgent_on_the_server_until_it_is_moved(
    nurse, upload, server, database, clock, run
):
    answer(nurse, face="no")
    upload()
    store(database, clock, recording=simulate(lesion=Lesion(BrainSide.LEFT, 2)))
    held = upload()
    assert server.all("Encounter")[0]["priority"]["coding"][0]["code"] == "refer_urgently"
    assert held["side"]["valueCodeableConcept"]["coding"][0]["code"] == "left"
    units = {"clean_seconds": "s", "peak_alpha_hz": "Hz", "dar": "{ratio}", "relative_delta": "%"}
    assert {code: held[code]["valueQuantity"]["code"] for code in units} == units
    assert held["clean_seconds"]["valueQuantity"]["value"] == 60
    shares = [one["valueQuantity"]["value"] for code, one in held.items() if "relative_" in code]
    assert sum(shares) == pytest.approx(100, abs=0.1)
    run("correct", 1, "--move-to", "budi")
    upload()
    assert "priority" not in server.all("Encounter")[0]
