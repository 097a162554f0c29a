from datetime import UTC, datetime, timedelta

import pytest

from strokebox.acquisition.files.edf.export import encode_edf
from strokebox.core.sides import BrainSide
from strokebox.simulation.lesion import Lesion
from support.recordings import simulate


def test_a_visit_is_listed_referred_first_with_every_fact(run):
    last_well = (datetime.now(UTC) - timedelta(minutes=95)).isoformat()
    facts = ["--weak-side", "right", "--last-well", last_well, "--glucose-mg-dl", 50, "--age", 71]
    facts += [
        "--blood-pressure",
        "180/100",
        "--oxygen",
        91,
        "--fast-ed",
        "1,2,1,0,0",
        "--done",
        "sent",
    ]
    said = run(
        "visit", "--patient", "ana", "--signs", "Face,arm", "--not-checked", "eyes", *facts
    ).out
    run("visit", "--patient", "budi", "--signs", "none")
    ana, budi = run("visits", "--json").json
    assert (ana["refer"], ana["signs"], ana["sessions"], ana["synced"]) == (
        "now",
        ["face", "arm"],
        [],
        False,
    )
    assert (ana["answers"]["eyes"], ana["answers"]["speech"], budi["refer"]) == (
        "not_checked",
        "no",
        None,
    )
    assert (ana["last_well_minutes"], ana["glucose_mmol"], ana["fast_ed_total"]) == (95, 2.78, 4)
    text = run("report", "--visit", ana["id"], "--text").out
    for words in (
        "REFER NOW",
        "RIGHT side of body",
        "1 h 35 min",
        "LOW GLUCOSE",
        "LOW OXYGEN",
        "FAST-ED is high",
        "180/100",
        "Not checked: Loss of vision",
    ):
        assert (words in said, words in text) == (True, True), words


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--glucose-mmol", "nan"], "Glucose"),
        (["--last-well", "noon"], "such as"),
        (["--last-well", "2999-01-01T00:00"], "future"),
        (["--done", "danced"], "danced"),
        (["--fast-ed", "2,0,0,0,0"], "Face"),
        (["--not-checked", "legs"], "not a sign"),
        (["--visit", 9], "no visit 9"),
    ],
)
def test_a_slip_stores_nothing_but_still_says_refer_now(run, flags, complaint):
    message = run("visit", "--patient", "ana", "--signs", "face", *flags, status=2).err
    assert (complaint in message, "REFER NOW" in message) == (True, True)
    assert run("patients", "--json").json == []


@pytest.mark.parametrize(("weak_side", "words"), [("right", "This fits"), ("left", "does NOT fit")])
def test_the_note_says_whether_the_eeg_fits_the_weak_side(run, tmp_path, weak_side, words):
    (edf := tmp_path / "left.edf").write_bytes(encode_edf(simulate(lesion=Lesion(BrainSide.LEFT))))
    run("visit", "--patient", "ana", "--signs", "none", "--weak-side", weak_side)
    run("import", edf, "--patient", "ana")
    assert [(one["refer"], one["sessions"]) for one in run("visits", "--json").json] == [
        ("urgently", [1])
    ]
    assert "(simulated)" in run("show").out
    run("label", "--patient", "ana", "--nihss", 14)
    run("report", "--visit", 1, "-o", note := tmp_path / "note.html")
    run("report", 1, "-o", report := tmp_path / "report.html")
    for page in (note.read_text(), report.read_text()):
        assert all(part in page for part in (words, "LEFT side of brain", "NIHSS", ">14<"))
    assert "simulated" not in note.read_text() + report.read_text() + run("show").out


def test_ids_that_differ_in_case_are_two_people_with_a_warning(run):
    run("label", "--patient", "Ana", "--consent", "no")
    assert "already a patient 'Ana'" in run("label", "--patient", "ana", "--nihss", 2).err
    assert "already" not in run("label", "--patient", "ANA", "--new").err
    run("label", "--patient", "ana", "--nihss", 3)
    assert {one["patient"]: one["nihss"] for one in run("patients", "--json").json} == {
        "Ana": None,
        "ana": 3,
        "ANA": None,
    }


def test_a_demonstration_is_kept_apart_from_real_patients(run):
    run("visit", "--patient", "ana", "--signs", "none")
    run("demo", "--speed", 0, "--protocol", "eyes-closed", "--lesion", "left")
    assert [(one["patient"], one["demo"]) for one in run("patients", "--json").json] == [
        ("ana", False),
        ("demo", True),
    ]
    assert run("history").out.startswith("Demonstrations")
    assert [one["patient"] for one in run("visits", "--json").json] == ["ana"]
