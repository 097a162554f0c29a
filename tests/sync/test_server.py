"""What the box relies on in a real FHIR server."""

import json

import pytest

from support.recordings import queue_sessions


@pytest.fixture
def bundle(run, database, clock, proxy):
    """Give the transaction that the box sends for one session, which no server has seen."""

    def keep_transactions_back(exchange):
        if json.loads(exchange.body)["type"] == "transaction" and b'"resource"' in exchange.body:
            return exchange.reply(503)
        return exchange.pass_on()

    queue_sessions(database, clock, ["ana"])
    proxy.behave = keep_transactions_back
    run("sync", "--url", proxy.url, status=1)
    return json.loads(proxy.seen[-1].body)


def count_stored(server):
    kinds = ("Patient", "Device", "Observation", "DiagnosticReport")
    return [len(server.all(kind)) for kind in kinds]


def test_a_transaction_with_one_bad_entry_is_rolled_back_whole(hapi, bundle):
    resources = [entry["resource"] for entry in bundle["entry"]]
    (report,) = [one for one in resources if one["resourceType"] == "DiagnosticReport"]
    # The parser lets a dangling reference by, so the server fails only once it is writing.
    report["performer"] = [{"reference": "Practitioner/nobody"}]
    refusal = hapi.send("POST", "", bundle)
    assert refusal.status == 400
    assert "Practitioner/nobody not found" in refusal.json()["issue"][0]["diagnostics"]
    assert count_stored(hapi) == [0, 0, 0, 0]

    del report["performer"]
    assert hapi.send("POST", "", bundle).status == 200
    assert count_stored(hapi) == [1, 1, 5, 1]


def test_the_store_lists_what_is_there_now_across_pages(hapi):
    assert hapi.all("Patient") == []
    entry = {
        "resource": {"resourceType": "Patient"},
        "request": {"method": "POST", "url": "Patient"},
    }
    hapi.send(
        "POST", "", {"resourceType": "Bundle", "type": "transaction", "entry": [entry] * 1001}
    )
    ids = [patient["id"] for patient in hapi.all("Patient")]
    assert (len(ids), len(set(ids))) == (1001, 1001)
