"""The question on head surgery, wherever and whenever it is answered."""

from dataclasses import replace

import pytest

from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.acquisition.headsets.emulated import person_on_cyton
from strokebox.core.sides import BrainSide
from strokebox.core.sites import CYTON_8
from strokebox.simulation.person import Person
from strokebox.store.sessions import add_result, latest_result
from strokebox.store.visits import list_visits
from support.box import NO_SIGNS, make_box, operate
from support.headsets import wire_cyton
from support.recordings import simulate


@pytest.fixture
def faint_left(tmp_path):
    recording = simulate()
    recording.signal_uv[::2] *= 0.3
    (path := tmp_path / "faint.edf").write_bytes(encode_edf(recording))
    return path


def test_an_answer_before_or_after_the_eeg_decides_and_a_correction_undoes_it(run, faint_left):
    def after(answer):
        run("visit", "--patient", "ana", "--visit", 1, "--head-surgery", answer)
        shown = run("show", 1, "--json").json
        return shown["side"], shown["doubt"], run("visits", "--json").json[0]["refer"]

    run("visit", "--patient", "ana", "--signs", "none", "--head-surgery", "no")
    run("import", faint_left, "--patient", "ana")
    assert run("show", 1, "--json").json["side"] == "left"
    assert after("unknown") == (None, "unequal_sides", "urgently")
    assert "Sides are unequal. One side has faded" in run("report", "--visit", 1, "--text").out
    assert "(unequal_sides)" in run("history").out
    assert after("no") == ("left", None, "urgently")
    assert after("yes") == (None, None, None)
    after("yes")
    assert len(run("show", 1, "--all", "--json").json) == 4, "The same answer adds no result."


def test_a_file_takes_the_answer_as_a_flag(run, faint_left):
    assert run("analyze", faint_left, "--head-surgery", "no", "--json").json["side"] == "left"


def test_the_panel_asks_when_the_finding_hangs_on_it(home, clock, database):
    def connect(protocol):
        signal_uv = person_on_cyton(Person(), protocol.annotations(), CYTON_8)
        signal_uv[::2] *= 0.3
        return wire_cyton(signal_uv, clock)[0]

    script = [
        ">New visit",
        ">New patient",
        *NO_SIGNS,
        ">Screening",
        "Contact is good",
        "Sides are unequal",
    ]
    box = make_box(home, clock, [*script, ">No", "Slowing: LEFT", ">Finish"], connect=connect)
    operate(box)
    (visit,) = list_visits(database)
    assert (visit.assessment.head_surgery, visit.refer) == ("no", "urgently")
    assert "Add an eyes-closed minute?" not in box.panel.words()


def test_an_answer_that_changes_nothing_leaves_an_older_models_referral_alone(
    run, database, tmp_path
):
    (path := tmp_path / "healthy.edf").write_bytes(encode_edf(simulate()))
    run("visit", "--patient", "ana", "--signs", "none")
    run("import", path, "--patient", "ana")
    older = replace(latest_result(database, 1), finding="focal_slowing", side=BrainSide.LEFT)
    add_result(database, 1, older, ())
    for answer in ("unknown", "no", "yes"):
        run("visit", "--patient", "ana", "--visit", 1, "--head-surgery", answer)
        assert run("visits", "--json").json[0]["refer"] == "urgently"


def test_a_yes_holds_at_later_visits_and_stays_with_its_patient(run, faint_left):
    run("visit", "--patient", "ana", "--head-surgery", "yes")
    run("visit", "--patient", "ana", "--signs", "none")
    run("visit", "--patient", "budi", "--signs", "none")
    run("import", faint_left, "--patient", "ana")
    assert run("show", 1, "--json").json["doubt"] is None
    run("correct", 1, "--move-to", "budi")
    assert run("show", 1, "--json").json["doubt"] == "unequal_sides"
