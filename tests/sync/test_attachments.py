"""What a site's own protocol and its choice of attachments put on the server."""

import base64
from dataclasses import replace

import pytest

from strokebox.core.recording import Annotation
from support.recordings import simulate, store


@pytest.mark.parametrize("attach", [("report",), ("report", "edf")])
def test_the_signal_leaves_only_if_asked_and_a_cue_never(run, database, clock, server, attach):
    phases = (Annotation(0, 60, "rest"), Annotation(60, 20, "pinch_right"))
    cues = (Annotation(60, 20, "Pinch, Mrs Siti"),)
    run("label", "--patient", "ana", "--consent", "yes")
    recording = replace(simulate("movement"), annotations=phases, cues=cues)
    store(database, clock, recording=recording, attach=attach)
    run("sync", "--url", server.url)
    attached = [
        base64.b64decode(one["content"][0]["attachment"]["data"])
        for one in server.all("DocumentReference")
    ]
    (report,) = (data for data in attached if data.startswith(b"<!doctype"))
    assert (b'"samples"' in report, len(attached)) == ("edf" in attach, len(attach))
    assert {(b"Pinch" in data, b"Mrs Siti" in data) for data in attached} == {(True, False)}
    codes = [part["code"] for one in server.all("Observation") for part in one.get("component", [])]
    own = [code["coding"][0]["code"] for code in codes if code.get("text") == "pinch_right"]
    assert own == ["erd_own_right"]
